// The one connection that a migration runs on, with the transaction around it.

import type { CompiledQuery, DatabaseConnection, Dialect, Driver, QueryResult, TransactionSettings } from "kysely";
import { Kysely } from "kysely";
import { messageOf } from "../../../support/wording.js";
import type { Connection, Reply, Request } from "../../drivers/driver.js";
import { command } from "../../drivers/driver.js";
import { rowReader } from "../../rows/reader.js";
import type { Executor, Hold } from "../../statements/executor.js";
import { analyse } from "../../text/analysis.js";
import { withDriver } from "../kysely.js";
import { kyselyDriver, modeOf, requestFor, resultOf } from "../kysely-driver.js";

export class Workbench {
  readonly connection: Connection;
  readonly db: Kysely<never>;
  /** A transaction of ours is open, as far as we have ended none. */
  #isOurs = false;
  #isWhole = false;
  #hasWritten = false;
  /** The error that ended it. */
  #loss: unknown;
  /** For each `db.transaction()` that is open: whether it is a savepoint. */
  readonly #inner: boolean[] = [];
  /** Kysely lets several queries run at once. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    hold: Hold,
    executor: Executor,
    dialect: Dialect,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.connection = hold.connection;
    const read = rowReader({ camelCase: false, varied: true });
    const executeQuery = async <R>(query: CompiledQuery): Promise<QueryResult<R>> => {
      const given = requestFor(query, executor);
      // That MySQL commits at DDL is no fault here.
      const request = { ...given, text: { ...given.text, mayCommit: false } };
      return resultOf(
        await this.#inTurn(() => this.#around(request.text, () => executor.senderOn(hold)(request))),
        read,
      );
    };
    const channel: DatabaseConnection = {
      executeQuery,
      async *streamQuery<R>(query: CompiledQuery) {
        yield await executeQuery<R>(query);
      },
    };
    const driver: Driver = {
      ...kyselyDriver(executor, this.connection.family),
      acquireConnection: async () => channel,
      releaseConnection: async () => undefined,
      beginTransaction: (_, settings) => this.#inTurn(() => this.#beginInner(settings)),
      commitTransaction: () => this.#inTurn(() => this.#endInner("commit")),
      rollbackTransaction: () => this.#inTurn(() => this.#endInner("rollback")),
    };
    this.db = new Kysely({ dialect: withDriver(dialect, () => driver) });
    // As under Kysely's migrator.
    Object.defineProperty(this.db, "isTransaction", {
      get: () => this.#isOurs && this.connection.family === "postgres",
    });
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(work);
    this.#turn = result.catch(() => undefined);
    return result;
  }

  run(sql: string): Promise<Reply> {
    return this.#around(analyse(sql, this.connection.family), () => command(this.connection, sql));
  }

  /**
   * Our transaction makes way for what could not run in it. SQLite refuses a second BEGIN, and passes over
   * `pragma foreign_keys` in silence, so that rebuilding a table would delete the rows that refer to it. MySQL refuses
   * some settings.
   */
  async #around(text: Request["text"], send: () => Promise<Reply>): Promise<Reply> {
    const { connection } = this;
    const { family, isProxied } = connection;
    this.#assertGoesOn();
    if (this.#isOurs && isProxied && text.endsTransaction)
      throw new Error("behind a pooler, its lock would end with that transaction. Give it `transaction: false`");
    const isOpen = this.#isOurs && this.#inner.length === 0 && connection.inTransaction;
    const standsAside =
      family === "sqlite" ? text.standsAlone : family === "mysql" && text.verb === "set" && !this.#hasWritten;
    const makesWay = isOpen && (standsAside || (family === "sqlite" && text.verb === "begin"));
    if (makesWay) await connection.end("commit");
    if (text.endsTransaction || (makesWay && this.#hasWritten)) this.#isWhole = false;
    if (text.endsTransaction) this.#isOurs = false;
    this.#hasWritten ||= !/^(select|set|pragma|show)$/.test(text.verb);
    const reply = await send().catch((thrown) => {
      if (this.#isOurs && !makesWay && !connection.inTransaction) this.#loss = thrown;
      throw thrown;
    });
    if (makesWay && standsAside) await connection.begin({});
    this.#isOurs &&= connection.inTransaction;
    this.#isWhole &&= connection.inTransaction;
    return reply;
  }

  /** A migration may catch an error, and go on as if what came before were still there. */
  #assertGoesOn(): void {
    this.signal?.throwIfAborted();
    if (this.#loss !== undefined) throw new Error(`an error has rolled its transaction back: ${messageOf(this.#loss)}`);
  }

  async #beginInner(settings: TransactionSettings): Promise<void> {
    const { connection } = this;
    const isSavepoint = connection.inTransaction;
    await (isSavepoint
      ? command(connection, `savepoint migration_${this.#inner.length}`)
      : connection.begin(modeOf(settings)));
    this.#inner.push(isSavepoint);
  }

  async #endInner(verb: "commit" | "rollback"): Promise<void> {
    const { connection } = this;
    const isSavepoint = this.#inner.pop();
    // MySQL commits at DDL, and its savepoints go with that.
    if (!connection.inTransaction) return;
    if (!isSavepoint) await connection.end(verb);
    else
      await command(
        connection,
        `${verb === "commit" ? "release" : "rollback to"} savepoint migration_${this.#inner.length}`,
      );
  }

  async begin(): Promise<void> {
    if (!this.connection.inTransaction) await this.connection.begin({});
    this.#isOurs = this.#isWhole = true;
  }

  /** Whether all that has run since `begin` can still be rolled back. */
  get isWhole(): boolean {
    return this.#isWhole;
  }

  async end(verb: "commit" | "rollback"): Promise<void> {
    await this.#turn;
    if (verb === "commit") this.#assertGoesOn();
    if (this.connection.inTransaction && !this.connection.broken) await this.connection.end(verb);
  }
}
