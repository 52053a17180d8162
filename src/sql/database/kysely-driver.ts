import type { CompiledQuery, DatabaseConnection, Driver, QueryResult, TransactionSettings } from "kysely";
import { classify } from "../drivers/classify.js";
import type { Reply, Request, TransactionMode } from "../drivers/driver.js";
import { caught, statementError, toThrow } from "../errors.js";
import { rowReader } from "../rows/reader.js";
import { assertStreamable, batches } from "../statements/batches.js";
import { asPromise, type Executor, type Hold, LEFT_OPEN } from "../statements/executor.js";
import { renderedFrom } from "../statements/inline.js";
import { analyse } from "../text/analysis.js";
import type { Family } from "../text/family.js";
import { quotedName } from "../text/names.js";
import type { Frame } from "../transactions/frame.js";
import { about, STREAM_IS_OPEN } from "../transactions/transaction.js";

const ID = "kysely";

export function modeOf({ isolationLevel, accessMode }: TransactionSettings): TransactionMode {
  return { isolation: isolationLevel as TransactionMode["isolation"], readOnly: accessMode === "read only" };
}

export function requestFor(query: CompiledQuery, { family, zone }: Executor): Request {
  try {
    const { sql, values } = renderedFrom(query, { family, zone });
    return { id: ID, sql, text: analyse(sql, family), values, fixed: false };
  } catch (thrown) {
    throw toThrow(caught(ID, thrown));
  }
}

export function resultOf<R>(reply: Reply, read: (reply: Reply) => unknown[]): QueryResult<R> {
  const insertId = reply.insertId === undefined ? undefined : BigInt(reply.insertId);
  return { rows: read(reply) as R[], insertId, numAffectedRows: BigInt(reply.affected) };
}

/** What Kysely takes for a connection: the caller's transaction, or else a pooled connection, taken on first use. */
class Channel implements DatabaseConnection {
  #hold: Promise<Hold> | undefined;
  #streaming = false;
  /** Whether a transaction that it began is open; `undefined` if it has begun none. */
  #began: boolean | undefined;
  /** Kysely lets several queries run at once on one connection; ours take one at a time. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly executor: Executor,
    private readonly frame: Frame | undefined,
    private readonly read: (reply: Reply) => unknown[],
  ) {}

  #onHold<T>(work: (hold: Hold) => Promise<T>, ofStream = false): Promise<T> {
    if (this.#streaming && !ofStream) return Promise.reject(toThrow(about(ID, STREAM_IS_OPEN)));
    this.#hold ??= this.executor.take(this.frame, ID);
    const hold = this.#hold;
    const result = this.#turn.then(() => hold).then(work);
    this.#turn = result.catch(() => undefined);
    return result;
  }

  /** A `trx` that is used inside a savepoint of its own transaction belongs to that savepoint. */
  #frameNow(): Frame | undefined {
    const now = this.executor.manager.current();
    return this.frame?.unit !== undefined && now?.unit?.transaction === this.frame.unit.transaction ? now : this.frame;
  }

  #assertStillOpen({ connection }: Hold): void {
    if (!this.#began || connection.inTransaction) return;
    throw toThrow(
      statementError("UnexpectedRollback", ID, "the database has ended this transaction, as it does after a deadlock."),
    );
  }

  async executeQuery<R>(query: CompiledQuery): Promise<QueryResult<R>> {
    const request = requestFor(query, this.executor);
    const { executor } = this;
    const frame = this.#frameNow();
    const reply = await (frame?.unit
      ? executor.sender(frame)(request)
      : this.#onHold(async (hold) => {
          this.#assertStillOpen(hold);
          return executor.senderOn(hold)(request);
        }));
    return resultOf(reply, this.read);
  }

  async *streamQuery<R>(query: CompiledQuery): AsyncIterableIterator<QueryResult<R>> {
    const request = requestFor(query, this.executor);
    if (this.#hold === undefined) {
      for await (const batch of batches(this.executor, this.#frameNow(), request))
        yield { rows: this.read(batch) as R[] };
      return;
    }
    assertStreamable(request);
    // Inside connection() or startTransaction(), the stream must stay on that connection.
    const cursor = await this.#onHold(async (hold) => hold.connection.open(request));
    this.#streaming = cursor.exclusive;
    try {
      for (;;) {
        const batch = await this.#onHold((hold) => asPromise((done) => hold.perform(request, cursor, done)), true);
        if (batch.rows.length === 0) return;
        yield { rows: this.read(batch) as R[] };
      }
    } finally {
      await this.#onHold(() => cursor.close(), true);
      this.#streaming = false;
    }
  }

  /** Inside one of our transactions, Kysely's joins it. */
  async control(verb: "begin" | "commit" | "rollback", settings: TransactionSettings = {}): Promise<void> {
    const unit = this.frame?.unit;
    if (unit !== undefined) {
      if (verb === "rollback") unit.rollbackOnly ??= { cause: new Error("a Kysely transaction was rolled back") };
      return;
    }
    await this.#onHold(async (hold) => {
      const { connection } = hold;
      if (verb === "commit") this.#assertStillOpen(hold);
      this.#began = verb === "begin";
      try {
        if (verb === "begin") await connection.begin(modeOf(settings));
        else if (verb === "commit" || (connection.inTransaction && !connection.broken)) await connection.end(verb);
      } catch (cause) {
        const error = classify(verb, cause, connection.broken);
        const unknown = verb === "commit" && error.kind === "ConnectionLost";
        throw toThrow(
          unknown
            ? {
                kind: "OutcomeUnknown",
                message: `The outcome of the transaction is unknown. ${error.message}`,
                cause: error,
              }
            : error,
        );
      }
    });
  }

  async release(): Promise<void> {
    if (this.#hold === undefined) return;
    const release = async (hold: Hold) => {
      const leftOpen = this.#began === undefined && !hold.connection.broken && hold.connection.inTransaction;
      hold.release();
      return leftOpen;
    };
    if (await this.#onHold(release, true).catch(() => false)) throw toThrow(about(ID, LEFT_OPEN));
  }
}

/** Our connections as a Kysely driver, so that `db.kysely` and the mappers share transactions. */
export function kyselyDriver(executor: Executor, family: Family): Driver {
  const read = rowReader({ camelCase: false, varied: true });
  const savepoint = (verb: string) => async (channel: DatabaseConnection, name: string) => {
    const sql = `${verb} ${quotedName(name, family)}`;
    await channel.executeQuery({ sql, parameters: [] } as unknown as CompiledQuery);
  };
  return {
    init: async () => undefined,
    // The container owns the connections, and closes them when it stops.
    destroy: async () => undefined,
    acquireConnection: async () => new Channel(executor, executor.manager.current(), read),
    releaseConnection: (channel) => (channel as Channel).release(),
    beginTransaction: (channel, settings) => (channel as Channel).control("begin", settings),
    commitTransaction: (channel) => (channel as Channel).control("commit"),
    rollbackTransaction: (channel) => (channel as Channel).control("rollback"),
    savepoint: savepoint("savepoint"),
    rollbackToSavepoint: savepoint("rollback to savepoint"),
    releaseSavepoint: savepoint("release savepoint"),
  };
}
