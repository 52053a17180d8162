import { Refusal } from "../../errors.js";
import type { Analysis } from "../../text/analysis.js";
import { importClient } from "../client.js";
import {
  BATCH_ROWS,
  type Begun,
  type Callback,
  type Connection,
  type Cursor,
  type Driver,
  NO_ROWS,
  type Reply,
  type Request,
  Stumble,
  type TransactionMode,
} from "../driver.js";
import type { SqliteFile } from "../server.js";
import { describedColumns } from "./describe.js";
import { columnsOf, type Handle, type Prepared, read, readAll, toSqlite } from "./values.js";

const PREPARED_STATEMENTS = 256;
/** How long to wait for another process's lock. The wait blocks the event loop. */
const BUSY_TIMEOUT_MS = 5000;

export async function sqliteDriver({ file, pragmas }: SqliteFile): Promise<Driver> {
  const Database = await importClient<new (file: string) => Handle>("libsql", () => import("libsql" as string));
  const handle = new Database(file);
  handle.defaultSafeIntegers(true);
  // Reading the schema finds out now if the file is not a database.
  const setUp = [`pragma busy_timeout = ${BUSY_TIMEOUT_MS}`, "pragma foreign_keys = on", ...pragmas];
  handle.exec([...setUp, "select count(*) from sqlite_master"].join("; "));
  const connection = new SqliteConnection(handle, file === ":memory:");
  return {
    family: "sqlite",
    embedded: true,
    max: 1,
    connect: async () => connection,
    close: async () => connection.shut(),
  };
}

/** The one connection. It is never really dropped before the end: an in-memory database would go with it. */
class SqliteConnection implements Connection {
  readonly family = "sqlite";
  broken = false;
  readonly returns = true;
  readonly maxValues = 32_766;
  readonly tables: Connection["tables"] = new Map();
  roams = false;
  begun: Begun | undefined;
  spent: Connection["spent"];
  idleSince = 0;
  readonly #cache = new Map<string, Prepared>();
  /** Undoes the pragmas that the open transaction has set. */
  #restore = "";

  constructor(
    private readonly handle: Handle,
    /** It is in memory, where no other process can hold a lock. */
    private readonly isPrivate: boolean,
  ) {}

  get inTransaction(): boolean {
    return !this.broken && this.handle.inTransaction;
  }

  run({ sql, text, values }: Request, done: Callback): void {
    this.#answer(done, () => {
      const prepared = this.#cached(sql, text);
      const bound = values.map(toSqlite);
      // libsql does not reset a statement that has met another process's lock, and SQLite then commits nothing more on
      // this connection. So whatever has to wait for the write lock goes through exec(), which leaves nothing behind.
      if (!prepared.changes && prepared.columns.length === 0 && bound.length === 0) {
        this.handle.exec(sql);
        return NO_ROWS;
      }
      if (!prepared.changes || this.isPrivate || this.handle.inTransaction) return this.#step(prepared, bound);
      this.handle.exec("begin immediate");
      try {
        const reply = this.#step(prepared, bound);
        this.handle.exec("commit");
        return reply;
      } finally {
        if (this.handle.inTransaction) this.handle.exec("rollback");
      }
    });
  }

  async runEach({ sql, text }: Request, lists: readonly (readonly unknown[])[]): Promise<Reply[]> {
    const replies: Reply[] = [];
    try {
      if (this.broken) throw new Error("the database is closed");
      const prepared = this.#cached(sql, text);
      for (const list of lists) replies.push(this.#step(prepared, list.map(toSqlite)));
      return replies;
    } catch (cause) {
      throw new Stumble(cause, replies.length);
    }
  }

  #step(prepared: Prepared, values: unknown[]): Reply {
    const { statement, columns, inserts } = prepared;
    if (columns.length > 0) return readAll(prepared, values);
    const { changes, lastInsertRowid } = statement.run(values);
    return {
      columns: NO_ROWS.columns,
      rows: NO_ROWS.rows,
      affected: changes,
      insertId: changes > 0 && inserts ? this.#rowId(lastInsertRowid) : undefined,
    };
  }

  #cached(sql: string, text: Analysis): Prepared {
    const known = this.#cache.get(sql);
    if (known !== undefined) return known;
    const prepared = this.#prepare(sql, text);
    // Some pragmas take effect when they are prepared.
    if (text.verb === "pragma") return prepared;
    prepared.isHasty = text.verb === "select" && !prepared.changes;
    if (prepared.isHasty) prepared.statement.safeIntegers(false);
    if (this.#cache.size === PREPARED_STATEMENTS) this.#cache.delete(this.#cache.keys().next().value as string);
    this.#cache.set(sql, prepared);
    return prepared;
  }

  /** libsql rounds the id to a double. */
  #rowId(reported: number): number | bigint | undefined {
    if (Number.isSafeInteger(reported)) return reported || undefined;
    return this.handle.prepare("select last_insert_rowid()").raw().get([])?.[0] as bigint;
  }

  #prepare(sql: string, text: Analysis): Prepared {
    // libsql would run the first statement and pass over the rest without a word.
    if (text.statements !== 1) throw new Refusal("BadSql", "the SQL must be exactly one statement.");
    const statement = this.handle.prepare(sql);
    const columns = columnsOf(statement);
    return {
      statement: columns.length > 0 ? statement.raw() : statement,
      columns,
      starred: text.starred,
      changes: text.write !== undefined,
      inserts: text.write?.inserts ?? false,
      isHasty: false,
    };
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

  open({ sql, text, values }: Request): Cursor {
    let prepared: Prepared | undefined;
    let rows: Iterator<unknown[]> | undefined;
    let ended = false;
    return {
      exclusive: false,
      next: (done) =>
        this.#answer(done, () => {
          if (ended) return NO_ROWS;
          ended = true;
          prepared ??= this.#prepare(sql, text);
          rows ??= prepared.statement.iterate(values.map(toSqlite));
          const reply = read(rows, prepared, BATCH_ROWS);
          ended = reply.rows.length < BATCH_ROWS;
          return reply;
        }),
      close: async () => {
        if (ended || this.broken || prepared === undefined || rows === undefined) return;
        ended = true;
        // An unfinished statement keeps its lock. libsql resets one only at its end, or after the step of get().
        try {
          prepared.statement.get(values.map(toSqlite));
        } catch {
          // A statement that fails is reset too.
        }
      },
    };
  }

  async begin({ readOnly = false }: TransactionMode, waitMs?: number): Promise<void> {
    this.begun = { readOnly };
    if (waitMs !== undefined && !this.isPrivate) {
      const usual = Number(this.handle.prepare("pragma busy_timeout").raw().get([])?.[0]);
      this.handle.exec(`pragma busy_timeout = ${Math.min(usual, Math.ceil(waitMs))}`);
      this.#restore = `pragma busy_timeout = ${usual};`;
    }
    if (readOnly) this.#restore += "pragma query_only = off;";
    // "immediate" takes the write lock now, so that another process cannot make a later write fail halfway.
    this.handle.exec(readOnly ? "begin; pragma query_only = on" : "begin immediate");
  }

  async end(verb: string): Promise<void> {
    if (this.broken) throw new Error("the database is closed");
    this.handle.exec(verb);
    this.#reset();
  }

  #reset(): void {
    if (this.#restore !== "") this.handle.exec(this.#restore);
    this.#restore = "";
    this.begun = this.spent = undefined;
  }

  async describe({ sql, text }: Request) {
    return describedColumns(this.handle, this.#prepare(sql, text));
  }

  async cancel(): Promise<void> {}

  async close(): Promise<void> {
    this.destroy();
  }

  destroy(): void {
    if (this.broken) return;
    if (this.inTransaction) this.handle.exec("rollback");
    this.#reset();
  }

  shut(): void {
    this.destroy();
    this.broken = true;
    this.#cache.clear();
    this.handle.close();
  }
}
