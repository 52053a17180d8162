import type {
  CompiledQuery,
  DatabaseConnection,
  Dialect,
  Driver as KyselyDriver,
  OperationNode,
  QueryResult,
  RawNode,
} from "kysely";
import { wholeNumber } from "../../support/numbers.js";
import { ignore } from "../../support/results.js";
import type { Family } from "../text/family.js";
import { decimalText, ListValue } from "../values.js";
import { kindOf } from "./classify.js";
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
  type TransactionMode,
} from "./driver.js";
import { needsNumeric } from "./postgres/decimals.js";

/** Most dialects build on one of Kysely's own adapters. Told by name, as it may be another copy of Kysely. */
export function familyOf(dialect: Dialect): Family {
  for (let each = dialect.createAdapter(); each !== null; each = Object.getPrototypeOf(each)) {
    const family = /^(Mysql|Postgres|Sqlite)Adapter$/.exec(each.constructor.name)?.[1];
    if (family !== undefined) return family.toLowerCase() as Family;
  }
  return "other";
}

/** Any Kysely dialect as a driver. Values come as that dialect gives them, and statements cannot be cancelled. */
export async function dialectDriver(dialect: Dialect): Promise<Driver> {
  const driver = dialect.createDriver();
  const family = familyOf(dialect);
  // From Kysely 0.29, such a driver hands its one connection to everybody, and leaves the queueing to its caller.
  const single = family === "sqlite" || Reflect.get(dialect.createAdapter(), "supportsMultipleConnections") === false;
  await driver.init();
  return {
    family,
    pooled: true,
    max: single ? 1 : undefined,
    connect: async () => new DialectConnection(driver, await driver.acquireConnection(), family),
    close: () => driver.destroy(),
  };
}

/** A dialect hands out the same connections again and again, and what is known of their tables stays with them. */
const knownTables = new WeakMap<DatabaseConnection, Pick<Connection, "tables" | "roams">>();

/** Made by hand, so that planning need not load Kysely. */
function rawNode(sqlFragments: string[], parameters: OperationNode[]): RawNode {
  return { kind: "RawNode", sqlFragments, parameters };
}

/** How a kind of database, or a dialect, writes the n-th bound value: `?`, `$n`, `@n`. */
export function markOf(
  database: { readonly label: string; readonly family: Family } | Dialect,
): (position: number) => string {
  const value = { kind: "ValueNode", value: 0 } as const;
  const first =
    "label" in database
      ? database.family === "postgres"
        ? "$1"
        : "?"
      : database.createQueryCompiler().compileQuery(rawNode(["", ""], [value]), { queryId: "mark" }).sql;
  const prefix = first.replace(/1$/, "");
  return prefix === first ? () => first : (position) => prefix + position;
}

class DialectConnection implements Connection {
  readonly maxValues: number;
  readonly returns: boolean;
  readonly #known: Pick<Connection, "tables" | "roams">;
  broken = false;
  inTransaction = false;
  begun: Begun | undefined;
  spent: Connection["spent"];
  idleSince = 0;
  #running: Promise<unknown> = Promise.resolve();
  #abandon: ((reason: Error) => void) | undefined;
  #released: Promise<void> | undefined;

  constructor(
    private readonly driver: KyselyDriver,
    private readonly connection: DatabaseConnection,
    readonly family: Family,
  ) {
    // The limit of the other two depends on the client.
    this.maxValues = family === "postgres" ? 65_535 : Number.POSITIVE_INFINITY;
    this.returns = family === "postgres" || family === "sqlite";
    this.#known = knownTables.get(connection) ?? { tables: new Map(), roams: false };
    knownTables.set(connection, this.#known);
  }

  get tables() {
    return this.#known.tables;
  }

  get roams() {
    return this.#known.roams;
  }

  set roams(roams) {
    this.#known.roams = roams;
  }

  #compiled(request: Request): CompiledQuery {
    const plain = (value: unknown) => {
      if (value instanceof ListValue) return value.items;
      return typeof value === "boolean" && this.family === "sqlite" ? Number(value) : value;
    };
    const sql = withDecimalCasts(request, this.family);
    return {
      sql,
      query: rawNode([sql], []),
      parameters: request.values.map(plain),
      queryId: { queryId: crypto.randomUUID() },
    };
  }

  /** A dialect's work cannot be stopped, but `destroy` ends the wait for it. */
  #attempt<T>(work: () => Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      // The dialect's pool may have handed it to somebody else by now.
      if (this.broken) throw new Error("it was dropped");
      this.#abandon = reject;
      this.#running = work().then(resolve, (error) => {
        if (kindOf(error) === "ConnectionLost") this.broken = true;
        reject(error);
      });
    });
  }

  #answer(work: () => Promise<QueryResult<unknown> | undefined>, done: Callback): void {
    this.#attempt(async () => replyOf(await work())).then((reply) => done(undefined, reply), done);
  }

  run(request: Request, done: Callback): void {
    this.#answer(() => this.connection.executeQuery(this.#compiled(request)), done);
  }

  open(request: Request): Cursor {
    let batches: AsyncIterableIterator<QueryResult<unknown>> | undefined;
    const next = async () => {
      batches ??= this.connection.streamQuery(this.#compiled(request), BATCH_ROWS);
      for (;;) {
        const { done, value } = await batches.next();
        if (done || value.rows.length > 0) return value;
      }
    };
    return {
      exclusive: true,
      next: (done) => this.#answer(next, done),
      close: async () => {
        const closing = this.#running.then(() => batches?.return?.()).catch(ignore);
        this.#running = closing;
        if (!this.broken) await closing;
      },
    };
  }

  async begin({ isolation, readOnly = false }: TransactionMode): Promise<void> {
    this.begun = { readOnly };
    const settings = { isolationLevel: isolation, accessMode: readOnly ? ("read only" as const) : undefined };
    await this.#attempt(async () => {
      await this.driver.beginTransaction(this.connection, settings);
      this.inTransaction = true;
    });
  }

  end(verb: "commit" | "rollback"): Promise<void> {
    this.begun = undefined;
    return this.#attempt(async () => {
      await this.driver[`${verb}Transaction`](this.connection);
      this.inTransaction = false;
    });
  }

  async describe(): Promise<never> {
    throw new Error("a Kysely dialect has no way to prepare a statement without running it");
  }

  async cancel(): Promise<void> {}

  close(): Promise<void> {
    this.broken = true;
    this.#abandon?.(new Error("it was dropped"));
    // Kysely's drivers cannot drop a connection, so the most we can do is not to hand it back busy, or in a transaction.
    this.#released ??= this.#running
      .then(() => (this.inTransaction ? this.driver.rollbackTransaction(this.connection) : undefined))
      .catch(ignore)
      .then(() => this.driver.releaseConnection(this.connection))
      .catch(ignore);
    return this.#released;
  }

  destroy(): void {
    void this.close();
  }
}

/** A dialect binds a value by its JavaScript type alone, so the text has to say what is DECIMAL. */
function withDecimalCasts(request: Request, family: Family): string {
  const { sql, text, values, decimals } = request;
  if (decimals === undefined) return sql;
  return text.marks.reduceRight((cast, mark) => {
    const { index, start, end, use } = mark;
    const digits = decimals.includes(index) ? decimalText(values[index]) : undefined;
    const needed = family === "mysql" ? use !== "stored" : family === "postgres" && needsNumeric(request, mark);
    if (digits === undefined || !needed) return cast;
    const scale = /e/i.test(digits) ? 30 : Math.min(30, digits.split(".")[1]?.length ?? 0);
    const type = family === "mysql" ? `decimal(65, ${scale})` : "numeric";
    return `${cast.slice(0, start)}cast(${cast.slice(start, end)} as ${type})${cast.slice(end)}`;
  }, sql);
}

function replyOf(result: QueryResult<unknown> | undefined): Reply {
  if (result === undefined) return NO_ROWS;
  const rows = result.rows as Record<string, unknown>[];
  const names = Object.keys(rows[0] ?? {});
  return {
    columns: names.map((name) => ({ name, json: false })),
    rows: rows.map((row) => names.map((name) => row[name])),
    affected: Number(result.numAffectedRows ?? rows.length),
    insertId: result.insertId ? wholeNumber(result.insertId) : undefined,
  };
}
