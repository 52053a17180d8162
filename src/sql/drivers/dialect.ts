import {
  CompiledQuery,
  type DatabaseConnection,
  type Dialect,
  type Driver as KyselyDriver,
  type QueryResult,
} from "kysely";
import { wholeNumber } from "../../support/numbers.js";
import { ignore } from "../../support/results.js";
import type { Family } from "../text/family.js";
import { ListValue } from "../values.js";
import { kindOf } from "./classify.js";
import {
  BATCH_ROWS,
  type Callback,
  type Connection,
  type Cursor,
  type Driver,
  NO_ROWS,
  type Reply,
  type Request,
  type TransactionMode,
} from "./driver.js";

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

class DialectConnection implements Connection {
  broken = false;
  inTransaction = false;
  readonly keyStep = 1;
  idleSince = 0;
  #released: Promise<void> | undefined;

  constructor(
    private readonly driver: KyselyDriver,
    private readonly connection: DatabaseConnection,
    readonly family: Family,
  ) {}

  #compiled({ sql, values }: Request): CompiledQuery {
    const plain = (value: unknown) => {
      if (value instanceof ListValue) return value.items;
      return typeof value === "boolean" && this.family === "sqlite" ? Number(value) : value;
    };
    return CompiledQuery.raw(sql, values.map(plain));
  }

  #answer(work: () => Promise<QueryResult<unknown> | undefined>, done: Callback): void {
    (async () => {
      // The dialect's pool may have handed it to somebody else by now.
      if (this.broken) throw new Error("it was dropped");
      return replyOf(await work());
    })().then(
      (reply) => done(undefined, reply),
      (error) => {
        if (kindOf(error) === "ConnectionLost") this.broken = true;
        done(error);
      },
    );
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
      close: async () => void (await batches?.return?.().catch(ignore)),
    };
  }

  async begin({ isolation, readOnly }: TransactionMode): Promise<void> {
    await this.driver.beginTransaction(this.connection, {
      isolationLevel: isolation,
      accessMode: readOnly ? "read only" : undefined,
    });
    this.inTransaction = true;
  }

  async end(verb: "commit" | "rollback"): Promise<void> {
    await this.driver[`${verb}Transaction`](this.connection);
    this.inTransaction = false;
  }

  async check(): Promise<void> {
    throw new Error("a Kysely dialect has no way to prepare a statement without running it");
  }

  async cancel(): Promise<void> {}

  close(): Promise<void> {
    this.broken = true;
    // Kysely's drivers cannot drop a connection, so the most we can do is not to hand it back in a transaction.
    this.#released ??= (this.inTransaction ? this.end("rollback") : Promise.resolve())
      .catch(ignore)
      .then(() => this.driver.releaseConnection(this.connection))
      .catch(ignore);
    return this.#released;
  }

  destroy(): void {
    void this.close();
  }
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
