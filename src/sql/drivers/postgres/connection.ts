import type { Client, ClientConfig, QueryArrayResult } from "pg";
import { ignore } from "../../../support/results.js";
import { Refusal } from "../../errors.js";
import { ListValue } from "../../values.js";
import { kindOf } from "../classify.js";
import {
  BATCH_ROWS,
  type Callback,
  CONNECT_TIMEOUT_MS,
  type Connection,
  type Cursor,
  command,
  type Driver,
  importClient,
  type Request,
  type TransactionMode,
} from "../driver.js";
import type { Server } from "../server.js";
import { cancelRequest } from "./cancel.js";
import { description, JSON_TYPES, listFor, typesFor } from "./types.js";

/** For each connection. Statements beyond these are parsed on every call. */
const PREPARED_STATEMENTS = 256;

export async function postgresDriver(server: Server): Promise<Driver> {
  const pg = await importClient("pg", () => import("pg"));
  const ssl = server.ssl();
  const options: ClientConfig = {
    host: server.socket ?? server.host,
    port: server.port,
    user: server.user,
    password: server.password,
    database: server.database,
    ssl:
      ssl === undefined
        ? false
        : { host: server.host, ...ssl, ...(ssl.verifyIdentity === false && { checkServerIdentity: () => undefined }) },
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    types: typesFor(pg.types),
  };

  async function connect(): Promise<Connection> {
    const client = new pg.Client(options);
    const connection = new PostgresConnection(client);
    try {
      await client.connect();
      const setup = `select set_config('TimeZone', 'UTC', false), set_config('DateStyle', 'ISO', false),
        set_config('search_path', coalesce($1, current_setting('search_path')), false)`;
      await command(connection, setup, [server.schema ?? null]);
      return connection;
    } catch (cause) {
      connection.destroy();
      throw cause;
    }
  }
  return { family: "postgres", connect };
}

class PostgresConnection implements Connection {
  readonly family = "postgres";
  broken = false;
  inTransaction = false;
  readonly keyStep = 1;
  idleSince = 0;
  readonly #names = new Map<string, string>();
  /** For a statement that was given a list: which of its parameters are arrays. */
  readonly #arrayParameters = new Map<string, boolean[]>();
  #serial = 0;
  #ready = true;
  #onReady: (() => void) | undefined;

  constructor(private readonly client: Client) {
    const lost = () => {
      this.broken = true;
      this.#resume();
    };
    client.on("error", lost).on("end", lost);
    client.connection.on("readyForQuery", ({ status }: { status: string }) => {
      this.inTransaction = status !== "I";
      this.#ready = true;
      this.#resume();
    });
  }

  #resume(): void {
    if (this.#onReady !== undefined) queueMicrotask(this.#onReady);
    this.#onReady = undefined;
  }

  /** pg reports an error before the server has said what became of the transaction, or of the connection. */
  #fail(error: unknown, then: () => void): void {
    if (kindOf(error) === "ConnectionLost") this.broken = true;
    this.#arrayParameters.clear();
    // Somebody has discarded the session's state: its prepared statements, and its time zone too.
    if ((error as { code?: string }).code === "26000") this.destroy();
    if (this.#ready || this.broken) queueMicrotask(then);
    else this.#onReady = then;
  }

  run(request: Request, done: Callback): void {
    const { sql, values } = request;
    // pg cannot feed one, and the server would wait for ever.
    if (request.text.copiesWithClient) {
      const refusal = new Refusal(
        "BadSql",
        "COPY from STDIN or to STDOUT is not supported. Dump with pg_dump --inserts.",
      );
      return void queueMicrotask(() => done(refusal));
    }
    if (!values.some((value) => value instanceof ListValue)) return void this.#query(request, values, done);
    this.#arraysOf(sql)
      .then((arrays) =>
        values.map((value, at) => (value instanceof ListValue ? listFor(value, arrays[at], at + 1) : value)),
      )
      .then((typed) => this.#query(request, typed, done), done);
  }

  async #arraysOf(sql: string): Promise<boolean[]> {
    const known = this.#arrayParameters.get(sql);
    if (known !== undefined) return known;
    const types = await this.check(sql);
    // A domain has the category of the type that it is built on.
    const { rows } = await command(this, "select oid from pg_type where typcategory = 'A' and oid = any($1)", [
      `{${[...new Set(types)]}}`,
    ]);
    const arrays = types.map((type) => rows.some(([oid]) => oid === type));
    if (this.#arrayParameters.size < PREPARED_STATEMENTS) this.#arrayParameters.set(sql, arrays);
    return arrays;
  }

  #query(request: Request, values: readonly unknown[], done: Callback): void {
    const { sql: text, fixed } = request;
    if (fixed && !this.#names.has(text) && this.#names.size < PREPARED_STATEMENTS)
      this.#names.set(text, `b${this.#serial++}`);
    const name = this.#names.get(text);
    // The extended protocol takes one statement, even when there are no values.
    const query = { text, name, values: values as unknown[], rowMode: "array" as const, queryMode: "extended" };
    this.#ready = false;
    this.client.query(query, (error: (Error & { routine?: string }) | null, result: QueryArrayResult) => {
      if (error) {
        // After a change of schema, a prepared `select *` is refused before it runs.
        const stale = error.routine === "RevalidateCachedQuery" && this.#names.delete(text);
        return this.#fail(error, () =>
          stale && !this.inTransaction ? this.#query(request, values, done) : done(error),
        );
      }
      if (text === "commit" && result.command === "ROLLBACK") {
        return done(new Refusal("UnexpectedRollback", "an earlier error made the database roll the transaction back."));
      }
      const columns = result.fields.map((field) => ({ name: field.name, json: JSON_TYPES.has(field.dataTypeID) }));
      done(undefined, { columns, rows: result.rows, affected: result.rowCount ?? 0, insertId: undefined });
    });
  }

  /** A cursor on the server, between whose fetches the transaction may run other statements. */
  open(request: Request): Cursor {
    const name = `beanery_${this.#serial++}`;
    const ownsTransaction = !this.inTransaction;
    let declared: Promise<unknown> | undefined;
    const declare = async () => {
      if (ownsTransaction) await this.begin({});
      await command(this, `declare ${name} no scroll cursor for ${request.sql}`, [...request.values]);
    };
    const fetch = async () => {
      const reply = await command(this, `fetch ${BATCH_ROWS} from ${name}`);
      // Here, and not on closing, so that the loop hears of it if what a function wrote cannot be committed.
      if (ownsTransaction && reply.rows.length === 0) await this.end("commit");
      return reply;
    };
    return {
      exclusive: false,
      next: (done) => {
        declared ??= declare();
        declared.then(fetch).then((reply) => done(undefined, reply), done);
      },
      close: async () => {
        if (declared !== undefined && !this.broken && this.inTransaction)
          await command(this, ownsTransaction ? "commit" : `close ${name}`).catch(ignore);
      },
    };
  }

  begin({ isolation, readOnly }: TransactionMode): Promise<unknown> {
    return command(this, `begin${isolation ? ` isolation level ${isolation}` : ""}${readOnly ? " read only" : ""}`);
  }

  end(verb: string): Promise<unknown> {
    return command(this, verb);
  }

  /** Gives the types of its parameters. */
  check(sql: string): Promise<number[]> {
    this.#ready = false;
    return new Promise<number[]>((resolve, reject) => {
      this.client.query(
        description(sql, (error, found = []) => (error ? this.#fail(error, () => reject(error)) : resolve(found))),
      );
    });
  }

  cancel(): Promise<void> {
    return cancelRequest(this.client);
  }

  async close(): Promise<void> {
    if (!this.broken) await this.client.end().catch(ignore);
    this.destroy();
  }

  destroy(): void {
    this.broken = true;
    this.client.connection.stream.destroy();
  }
}
