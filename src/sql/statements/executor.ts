import { err } from "neverthrow";
import type { Zone } from "../../support/zones.js";
import { perform } from "../connections/perform.js";
import type { Pool } from "../connections/pool.js";
import type { Callback, Connection, Cursor, Reply, Request } from "../drivers/driver.js";
import { caught, type DataError, toThrow } from "../errors.js";
import type { Family } from "../text/family.js";
import { type Frame, holding, markStarted } from "../transactions/frame.js";
import type { TransactionManager } from "../transactions/manager.js";
import { about, CLOSED } from "../transactions/transaction.js";
import { type Interceptor, intercept } from "./interceptors.js";
import type { Send } from "./program.js";
import { sendEach } from "./several.js";

/** The sole use of a connection: a turn in a transaction's queue, or one taken from the pool. */
export interface Hold {
  readonly connection: Connection;
  perform(request: Request, cursor: Cursor | undefined, done: Callback<DataError>): void;
  release(): void;
}

export const LEFT_OPEN: DataError = {
  kind: "IllegalTransactionState",
  message:
    "it left a transaction open on a pooled connection, which was rolled back. Use transactions.run, and leave autocommit on.",
};

/** Sends each statement to the caller's transaction, or else to a pooled connection of the primary. */
export class Executor {
  constructor(
    readonly manager: TransactionManager,
    readonly interceptors: readonly Interceptor[],
    readonly zone: Zone | undefined,
  ) {}

  get family(): Family {
    return this.manager.servers.primary.driver.family;
  }

  send(frame: Frame | undefined, request: Request, done: Callback<DataError>): void {
    if (request.several) this.#sendSeveral(request, done);
    else if (this.interceptors.length === 0) this.#route(frame, request, done);
    else intercept(this, request, (changed, answer) => this.#route(frame, changed, answer), done);
  }

  /** In a transaction of their own, or in a savepoint of the caller's. */
  #sendSeveral(request: Request, done: Callback<DataError>): void {
    const { manager } = this;
    if (manager.current()?.unit?.closed) return void queueMicrotask(() => done(about(request.id, CLOSED)));
    const work = () =>
      sendEach(request, this.family, this.sender(manager.current())).catch((thrown) => err(caught(request.id, thrown)));
    void manager
      .run(work, { propagation: "nested" }, { timeoutMs: request.timeoutMs })
      .then((outcome) => (outcome.isOk() ? done(undefined, outcome.value as Reply) : done(outcome.error as DataError)));
  }

  #route(frame: Frame | undefined, request: Request, done: Callback<DataError>): void {
    const { caching } = request;
    if (caching === undefined || frame?.unit !== undefined) this.#run(frame, request, done);
    else this.manager.caches.serve(request, caching, (answer) => this.#run(frame, request, answer), done);
  }

  /** The same callback, which first tells the observer, if there is one. */
  observed(frame: Frame | undefined, request: Request, done: Callback<DataError>): Callback<DataError> {
    const { observer, servers } = this.manager;
    if (observer === undefined) return done;
    const end = observer.statement(request, () => (frame?.unit?.transaction.pool ?? servers.primary).destination);
    return (error, reply) => {
      end(error);
      done(error, reply);
    };
  }

  #run(frame: Frame | undefined, request: Request, then: Callback<DataError>): void {
    const done = this.observed(frame, request, then);
    this.hold(frame, (error, hold) => {
      if (hold === undefined) return done(about(request.id, error as DataError));
      hold.perform(request, undefined, (failure, reply) => {
        const leftOpen = frame?.unit === undefined && reply !== undefined && hold.connection.inTransaction;
        hold.release();
        if (leftOpen) done(about(request.id, LEFT_OPEN));
        else done(failure, reply);
      });
    });
  }

  hold(frame: Frame | undefined, granted: (error: DataError | undefined, hold?: Hold) => void, own?: Cursor): void {
    const unit = frame?.unit;
    if (unit !== undefined) {
      const { transaction } = unit;
      if (!unit.closed) markStarted(frame as Frame);
      return void transaction.submit(
        unit,
        (refusal) => {
          if (refusal !== undefined) return granted(refusal);
          granted(undefined, {
            connection: transaction.connection,
            perform: (request, cursor, done) => transaction.perform(unit, request, cursor, done),
            release: () => transaction.free(),
          });
        },
        own,
      );
    }
    if (frame?.undecided) return void queueMicrotask(() => this.hold(frame, granted));
    const pool = this.manager.servers.primary;
    pool.acquire(holding(frame, pool), (error, connection) =>
      granted(error, connection && pooledHold(pool, connection)),
    );
  }

  /** Rejects if there is no connection to be had. `own` is the caller's open cursor, which does not stand in its way. */
  take(frame: Frame | undefined, id: string, own?: Cursor): Promise<Hold> {
    return new Promise((resolve, reject) => {
      this.hold(frame, (error, hold) => (hold ? resolve(hold) : reject(toThrow(about(id, error as DataError)))), own);
    });
  }

  sender(frame: Frame | undefined): Send {
    return (request) => asPromise((done) => this.send(frame, request, done));
  }

  senderOn(hold: Hold): Send {
    const send = (request: Request, done: Callback<DataError>) =>
      hold.perform(request, undefined, request.isOwn ? done : this.observed(this.manager.current(), request, done));
    const one: Send = (request) =>
      asPromise((done) =>
        this.interceptors.length === 0 ? send(request, done) : intercept(this, request, send, done),
      );
    return (request) => (request.several ? sendEach(request, this.family, one) : one(request));
  }
}

export function pooledHold(pool: Pool, connection: Connection): Hold {
  return {
    connection,
    perform: (request, cursor, done) =>
      perform(connection, request, cursor, (failure, reply) => done(failure && uncertain(failure), reply)),
    release: () => pool.release(connection),
  };
}

export function asPromise(send: (done: Callback<DataError>) => void): Promise<Reply> {
  return new Promise((resolve, reject) =>
    send((error, reply) => (reply ? resolve(reply) : reject(toThrow(error as DataError)))),
  );
}

/** Outside a transaction, nobody can tell whether the server got to the end of the statement. It is never sent again. */
function uncertain(error: DataError): DataError {
  if (error.kind !== "ConnectionLost") return error;
  return { ...error, message: `${error.message} If it was a write, its outcome is unknown.` };
}
