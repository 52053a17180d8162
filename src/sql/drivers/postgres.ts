import type { Client, ClientConfig, QueryArrayResult } from "pg";
import { ignore } from "../../support/results.js";
import { Refusal } from "../errors.js";
import { kindOf } from "./classify.js";
import {
  BATCH_ROWS,
  type Callback,
  CONNECT_TIMEOUT_MS,
  type Connection,
  type Cursor,
  command,
  type Driver,
  fromAside,
  importClient,
  type Request,
  type TransactionMode,
} from "./driver.js";
import { description, JSON_TYPES, listFor, typesFor } from "./postgres-types.js";
import type { Server } from "./url.js";
import { ListValue } from "./values.js";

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
    const connection = new PostgresConnection(client, connect);
    try {
      await client.connect();
      const setup = `select pg_backend_pid(), set_config('TimeZone', 'UTC', false), set_config('DateStyle', 'ISO', false),
        set_config('search_path', coalesce($1, current_setting('search_path')), false)`;
      connection.pid = (await command(connection, setup, [server.schema ?? null])).rows[0]?.[0];
      return connection;
    } catch (cause) {
      connection.destroy();
      throw cause;
    }
  }
  return { family: "postgres", connect };
}

class PostgresConnection implements Connection {
  broken = false;
  inTransaction = false;
  readonly keyStep = 1;
  idleSince = 0;
  pid: unknown;
  readonly #names = new Map<string, string>();
  readonly #parameterTypes = new Map<string, number[]>();
  #serial = 0;
  #ready = true;
  #onReady: (() => void) | undefined;

  constructor(
    private readonly client: Client,
    private readonly connectAnother: () => Promise<Connection>,
  ) {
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
    if (this.#ready || this.broken) queueMicrotask(then);
    else this.#onReady = then;
  }

  run(request: Request, done: Callback): void {
    const { sql, values } = request;
    if (!values.some((value) => value instanceof ListValue)) return void this.#query(request, values, done);
    this.check(sql)
      .then((types) =>
        values.map((value, at) => (value instanceof ListValue ? listFor(value, types[at], at + 1) : value)),
      )
      .then((typed) => this.#query(request, typed, done), done);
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
    return {
      exclusive: false,
      next: (done) => {
        declared ??= declare();
        declared
          .then(() => command(this, `fetch ${BATCH_ROWS} from ${name}`))
          .then((reply) => done(undefined, reply), done);
      },
      close: async () => {
        if (declared !== undefined && !this.broken)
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

  async check(sql: string): Promise<number[]> {
    const known = this.#parameterTypes.get(sql);
    if (known !== undefined) return known;
    this.#ready = false;
    const types = await new Promise<number[]>((resolve, reject) => {
      this.client.query(
        description(sql, (error, found = []) => (error ? this.#fail(error, () => reject(error)) : resolve(found))),
      );
    });
    if (this.#parameterTypes.size < PREPARED_STATEMENTS) this.#parameterTypes.set(sql, types);
    return types;
  }

  cancel(): Promise<void> {
    return fromAside(this.connectAnother, "select pg_cancel_backend($1)", [this.pid]);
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
