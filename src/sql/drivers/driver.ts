import type { Caching } from "../caching.js";
import type { Refusal } from "../errors.js";
import { type Analysis, analyse } from "../text/analysis.js";
import type { Family } from "../text/family.js";
import type { Host } from "./server.js";

export interface Column {
  readonly name: string;
  /** The database says that it holds JSON. The value is still text. */
  readonly json: boolean;
}

/** A column of a statement that has not run. */
export interface Described extends Column {
  /** As the database spells it; "" if it does not say. */
  readonly type: string;
  readonly isArray?: boolean;
  /** These two are known only for the column of a table. */
  readonly origin?: string;
  readonly nullable?: boolean;
}

/**
 * What a statement gave. Every driver gives the same values: a whole number as a `number`, or a `bigint` beyond
 * 2^53; DECIMAL, dates (in UTC) and JSON as text; binary as a `Buffer`.
 */
export interface Reply {
  readonly columns: readonly Column[];
  readonly rows: unknown[][];
  readonly affected: number;
  readonly insertId: number | bigint | undefined;
  /** For a request with `keys`: the values of each that is known, one for each row that was written. */
  readonly keys?: readonly Key[];
  /** MySQL's count of the rows of a multi-row insert that met an existing one. */
  readonly duplicates?: number | undefined;
  /** For a request with `items`: the reply to each of the first so many, which is at least one. */
  readonly each?: readonly Reply[];
  /** The result sets after the first, from a stored procedure. */
  readonly more?: readonly Reply[];
}

export type Key = readonly [property: string, values: readonly unknown[]];

/** Which generated values to hand back, and under which names. With no property, it asks for `insertId` alone. */
export interface KeySpec {
  readonly properties: readonly string[];
  readonly columns: readonly string[];
  /** A property that is named like no column gets none. */
  readonly byName?: boolean;
}

/** What the catalog says of a table, as far as its keys need it. */
export interface Table {
  readonly columns: readonly TableColumn[];
  /** SQLite numbers its rows. */
  readonly hasRowId?: boolean;
}

export interface TableColumn {
  readonly name: string;
  /** It takes its value from a counter. */
  readonly generated: boolean;
  /** It is the whole primary key. */
  readonly primary: boolean;
  readonly unsigned?: boolean;
  /** What the user may do with it, on MySQL. */
  readonly privileges?: readonly string[];
  /** On MySQL: it holds a whole number of 32 bits as well if that comes as a double. */
  readonly isNumeric?: boolean;
}

/** One statement, ready to send. */
export interface Request {
  readonly id: string;
  readonly sql: string;
  /** What is known of `sql`. */
  readonly text: Analysis;
  /** Made by `bindable`. */
  readonly values: readonly unknown[];
  /** The text is the same on every call, so it is worth keeping prepared. */
  readonly fixed: boolean;
  readonly timeoutMs?: number | undefined;
  readonly keys?: KeySpec | undefined;
  /** Which of the values were declared to be DECIMAL. */
  readonly decimals?: readonly number[] | undefined;
  /** It is an update whose `<set>` came out empty, so there is nothing to send. */
  readonly isEmpty?: boolean;
  /** It is several statements, to be sent one by one, all or none. Those whose `<set>` is empty are left out. */
  readonly several?: boolean;
  /** It is one of several, after a SET that a later one may be meant to undo. If it fails, the session is unfit. */
  readonly followsSet?: boolean;
  /** For a JDBC call: which of the values stand for OUT parameters. */
  readonly outs?: readonly number[] | undefined;
  readonly caching?: Caching | undefined;
  /** The values of a batch's items that have this text, from this one on. As many go together as the database allows. */
  readonly items?: readonly (readonly unknown[])[] | undefined;
  /** Those items may be joined into one statement. */
  readonly mayJoin?: boolean;
  /** It is such a statement. The server keeps much memory for it, so few stay prepared. */
  readonly isJoined?: boolean;
  /** Its whole numbers go straight into numeric columns, so MySQL need not be told that they are whole. */
  readonly isUntyped?: boolean;
  /** It is ours, and no work of the application's. It has no span, and no change of schema can make it stale. */
  readonly isOwn?: boolean;
}

/** Called once, and never before the call that it was given to has returned. */
export type Callback<E = unknown> = (error: E | undefined, reply?: Reply) => void;

/** Rows in batches. A batch with no rows is the end. */
export interface Cursor {
  /** Nothing else can use the connection until it is closed. */
  readonly exclusive: boolean;
  next(done: Callback): void;
  /** Never rejects. */
  close(): Promise<void>;
}

export interface TransactionMode {
  readonly isolation?: "read uncommitted" | "read committed" | "repeatable read" | "serializable" | undefined;
  readonly readOnly?: boolean | undefined;
}

/** The transaction that `begin` opened. */
export interface Begun {
  readonly readOnly: boolean;
  /** MySQL's counts of statements, from before the first one in it that might commit. */
  counts?: ReadonlyMap<string, number>;
  /** Why its work may have been committed. */
  doubt?: Refusal;
}

/** One connection. Its user sends one thing at a time. */
export interface Connection {
  readonly family: Family;
  /** What the server says that it is, where the family has several: "mysql" or "mariadb". */
  readonly product?: string;
  /** Something stands between it and its session, and may hand that round. */
  readonly isProxied?: boolean;
  /** It must not be used again. */
  readonly broken: boolean;
  /** As the server last reported it. */
  readonly inTransaction: boolean;
  readonly begun: Begun | undefined;
  /** Its writes may have a RETURNING clause; on MariaDB, just its inserts. */
  readonly returns: boolean;
  /** The most values that a statement can have. */
  readonly maxValues: number;
  /** The most bytes that a statement's values can take. Absent if rows are not to be joined. */
  readonly maxBytes?: number;
  /** The tables that it has written to, by their names as they were written. */
  readonly tables: Map<string, { readonly table: Table; readonly readIn: Begun | undefined }>;
  /** Its search path has been changed, so one name may stand for different tables from call to call. */
  roams: boolean;
  /** Why it must be closed, and not handed out again, once its present user is done. */
  spent: "retired" | "demoted" | undefined;
  /** When it last went back to the pool. */
  idleSince: number;
  run(request: Request, done: Callback): void;
  /** Runs a statement once for each of `lists`, in a transaction, with no wait between them. Rejects with `Stumble`. */
  runEach?(request: Request, lists: readonly (readonly unknown[])[]): Promise<Reply[]>;
  open(request: Request): Cursor;
  /** `waitMs` is for a database whose waits no timer can end. */
  begin(mode: TransactionMode, waitMs?: number): Promise<unknown>;
  end(verb: "commit" | "rollback"): Promise<unknown>;
  /** Has the server parse a statement without running it, and gives its columns. */
  describe(request: Request): Promise<Described[]>;
  /** Asks the server to stop the running statement. Never rejects. */
  cancel(): Promise<void>;
  /** Says goodbye. Never rejects. */
  close(): Promise<void>;
  /** Drops it at once; whatever is running fails. */
  destroy(): void;
}

export interface Driver {
  readonly family: Family;
  /** There is one connection, in this process. */
  readonly embedded?: boolean;
  /** The driver has a pool of its own, to which connections go back at once. */
  readonly pooled?: boolean;
  /** The most connections that it can have, whatever the pool's options say. */
  readonly max?: number | undefined;
  /** Of several hosts, the one that is in use. */
  readonly host?: Host | undefined;
  connect(): Promise<Connection>;
  close?(): Promise<void>;
}

/** What went wrong among statements that travelled together. */
export class Stumble {
  constructor(
    readonly cause: unknown,
    /** Which of them failed. `undefined` if they were joined, and must be rolled back and run apart to tell. */
    readonly item: number | undefined,
  ) {}
}

/** The values of each item of a batch. */
export type Lists = NonNullable<Request["items"]>;

export const NO_ROWS: Reply = Object.freeze({ columns: [], rows: [], affected: 0, insertId: undefined });
export const ONE_ROW: Reply = Object.freeze({ ...NO_ROWS, affected: 1 });
export const BATCH_ROWS = 500;

/** A request for SQL of our own. */
export function plainRequest(sql: string, family: Family, values: readonly unknown[] = []): Request {
  return { id: sql, sql, text: analyse(sql, family), values, fixed: false };
}

export function send(connection: Connection, request: Request): Promise<Reply> {
  return new Promise((resolve, reject) => {
    connection.run(request, (error, reply) => (reply ? resolve(reply) : reject(error)));
  });
}

/** Runs SQL of our own, such as `commit`. */
export function command(connection: Connection, sql: string, values?: readonly unknown[]): Promise<Reply> {
  return send(connection, plainRequest(sql, connection.family, values));
}

/** The least work that a server must be able to do. A Galera node that refuses work still answers a bare select. */
export function probeOf(family: Family): string {
  return family === "mysql" ? "do (select 1)" : "select 1";
}

export class Overdue extends Error {}

/** The result of `work`, which waits on the connection. If that takes longer, the connection is dropped and it rejects. */
export async function within<T>(connection: Connection, ms: number, work: Promise<T>): Promise<T> {
  let late = false;
  const timer = setTimeout(
    () => {
      late = true;
      connection.destroy();
    },
    Math.min(ms, 2 ** 31 - 1),
  );
  try {
    return await work;
  } catch (cause) {
    throw late ? new Overdue(`the server did not answer in ${ms} ms`, { cause }) : cause;
  } finally {
    clearTimeout(timer);
  }
}
