import { Refusal } from "../errors.js";
import {
  BATCH_ROWS,
  type Callback,
  type Column,
  type Connection,
  type Cursor,
  type Driver,
  importClient,
  NO_ROWS,
  type Reply,
  type Request,
  type TransactionMode,
  wholeNumber,
} from "./driver.js";
import { splitScript } from "./lexer.js";

// The part of libsql that we use. It is an optional dependency, so the build does not rely on its types.
interface Handle {
  readonly inTransaction: boolean;
  prepare(sql: string): Statement;
  exec(sql: string): void;
  defaultSafeIntegers(on: boolean): void;
  close(): void;
}
interface Statement {
  raw(): Statement;
  columns(): { name: string; type: string | null }[];
  run(values: unknown[]): { changes: number; lastInsertRowid: number };
  get(values: unknown[]): unknown[] | undefined;
  iterate(values: unknown[]): Iterator<unknown[]>;
}
interface Prepared {
  readonly statement: Statement;
  readonly columns: readonly (Column & { readonly scale: number | undefined })[];
  readonly verb: string;
}

const PREPARED_STATEMENTS = 256;
/** How long to wait for another process's lock. The wait blocks the event loop. */
const BUSY_TIMEOUT_MS = 5000;

export async function sqliteDriver(file: string): Promise<Driver> {
  const Database = await importClient<new (file: string) => Handle>("libsql", () => import("libsql" as string));
  const handle = new Database(file);
  handle.defaultSafeIntegers(true);
  // Reading the schema finds out now if the file is not a database.
  handle.exec(`pragma busy_timeout = ${BUSY_TIMEOUT_MS}; pragma foreign_keys = on; select count(*) from sqlite_master`);
  const connection = new SqliteConnection(handle);
  return { family: "sqlite", embedded: true, connect: async () => connection, close: async () => connection.shut() };
}

/** The one connection. It is never really dropped before the end: an in-memory database would go with it. */
class SqliteConnection implements Connection {
  broken = false;
  readonly keyStep = 1;
  idleSince = 0;
  readonly #cache = new Map<string, Prepared>();
  #readOnly = false;

  constructor(private readonly handle: Handle) {}

  get inTransaction(): boolean {
    return !this.broken && this.handle.inTransaction;
  }

  run({ sql, values }: Request, done: Callback): void {
    this.#answer(done, () => {
      const prepared = this.#cache.get(sql) ?? this.#prepare(sql);
      const { statement, columns, verb } = prepared;
      // Any other statement may change the schema, and with it the columns of what is cached.
      if (!/^(select|with|values|insert|replace|update|delete|savepoint|release|rollback)$/.test(verb))
        this.#cache.clear();
      else if (!this.#cache.has(sql)) {
        if (this.#cache.size === PREPARED_STATEMENTS) this.#cache.delete(this.#cache.keys().next().value as string);
        this.#cache.set(sql, prepared);
      }
      if (columns.length > 0) return read(statement.iterate(values.map(toSqlite)), prepared, Number.POSITIVE_INFINITY);
      const { changes, lastInsertRowid } = statement.run(values.map(toSqlite));
      const inserted = changes > 0 && (verb === "insert" || verb === "replace");
      return { ...NO_ROWS, affected: changes, insertId: inserted ? this.#rowId(lastInsertRowid) : undefined };
    });
  }

  /** libsql rounds the id to a double. */
  #rowId(reported: number): number | bigint | undefined {
    if (Number.isSafeInteger(reported)) return reported || undefined;
    return this.handle.prepare("select last_insert_rowid()").raw().get([])?.[0] as bigint;
  }

  #prepare(sql: string): Prepared {
    // libsql would run the first statement and pass over the rest without a word.
    const [first, second] = splitScript(sql, "sqlite");
    if (first === undefined || second !== undefined)
      throw new Refusal("BadSql", "the SQL must be exactly one statement.");
    const statement = this.handle.prepare(sql);
    const columns = statement.columns().map(({ name, type }) => {
      const scale = /^(?:decimal|numeric)\s*\(\s*\d+\s*,\s*(\d+)/i.exec(type ?? "")?.[1];
      return { name, json: /^jsonb?$/i.test(type ?? ""), scale: scale === undefined ? undefined : Number(scale) };
    });
    const verb = /^\w*/.exec(first.sql)?.[0].toLowerCase() ?? "";
    return { statement: columns.length > 0 ? statement.raw() : statement, columns, verb };
  }

  #answer(done: Callback, work: () => Reply): void {
    try {
      if (this.broken) throw new Error("the database is closed");
      const reply = work();
      queueMicrotask(() => done(undefined, reply));
    } catch (error) {
      queueMicrotask(() => done(error));
    }
  }

  open({ sql, values }: Request): Cursor {
    let prepared: Prepared | undefined;
    let rows: Iterator<unknown[]> | undefined;
    let ended = false;
    return {
      exclusive: false,
      next: (done) =>
        this.#answer(done, () => {
          if (ended) return NO_ROWS;
          ended = true;
          prepared ??= this.#prepare(sql);
          rows ??= prepared.statement.iterate(values.map(toSqlite));
          const reply = read(rows, prepared, BATCH_ROWS);
          ended = reply.rows.length < BATCH_ROWS;
          return reply;
        }),
      close: async () => {
        if (ended || this.broken || prepared === undefined || rows === undefined) return;
        ended = true;
        // An unfinished statement keeps its lock, and libsql resets one only at its end, or after the step that get() takes.
        try {
          prepared.statement.get(values.map(toSqlite));
        } catch {
          // A statement that fails is reset too.
        }
      },
    };
  }

  async begin({ readOnly = false }: TransactionMode): Promise<void> {
    // "immediate" takes the write lock now, so that another process cannot make a later write fail halfway.
    this.handle.exec(readOnly ? "begin; pragma query_only = on" : "begin immediate");
    this.#readOnly = readOnly;
  }

  async end(verb: string): Promise<void> {
    if (this.broken) throw new Error("the database is closed");
    this.#writable();
    this.handle.exec(verb);
  }

  #writable(): void {
    if (this.#readOnly) this.handle.exec("pragma query_only = off");
    this.#readOnly = false;
  }

  async check(sql: string): Promise<void> {
    this.#prepare(sql);
  }

  async cancel(): Promise<void> {}

  async close(): Promise<void> {
    this.destroy();
  }

  destroy(): void {
    if (this.broken) return;
    this.#writable();
    if (this.inTransaction) this.handle.exec("rollback");
  }

  shut(): void {
    this.destroy();
    this.broken = true;
    this.#cache.clear();
    this.handle.close();
  }
}

/** libsql panics on a boolean, binds a `number` as REAL, and refuses a bigint beyond 64 bits. */
function toSqlite(value: unknown): unknown {
  if (typeof value === "boolean" || Number.isSafeInteger(value)) return BigInt(value as number);
  return typeof value === "bigint" && BigInt.asIntN(64, value) !== value ? value.toString() : value;
}

function read(iterator: Iterator<unknown[]>, { columns }: Prepared, limit: number): Reply {
  const rows: unknown[][] = [];
  while (rows.length < limit) {
    const { done, value: row } = iterator.next();
    if (done) break;
    for (let index = 0; index < row.length; index++) {
      const value = row[index];
      const scale = columns[index]?.scale;
      if (scale !== undefined && (typeof value === "number" || typeof value === "bigint"))
        row[index] = decimalText(value, scale);
      else if (typeof value === "bigint") row[index] = wholeNumber(value);
      else if (value instanceof ArrayBuffer) row[index] = Buffer.from(value);
    }
    rows.push(row);
  }
  return { columns, rows, affected: rows.length, insertId: undefined };
}

/** SQLite keeps a DECIMAL(8,2) as a number; the servers give it as text with two places. Pads, and never rounds. */
function decimalText(value: number | bigint, scale: number): string {
  const text = String(value);
  if (text.includes("e"))
    return Number((value as number).toFixed(scale)) === value ? (value as number).toFixed(scale) : text;
  const [whole, fraction = ""] = text.split(".");
  return scale === 0 && fraction === "" ? text : `${whole}.${fraction.padEnd(scale, "0")}`;
}
