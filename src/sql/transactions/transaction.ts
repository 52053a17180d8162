import { flushes, type Region } from "../caching.js";
import { perform } from "../connections/perform.js";
import type { Pool } from "../connections/pool.js";
import { ROLLS_BACK } from "../drivers/classify.js";
import {
  type Begun,
  type Callback,
  type Connection,
  type Cursor,
  type Request,
  type TransactionMode,
  within,
} from "../drivers/driver.js";
import { GRACE_MS, interrupt } from "../drivers/interrupt.js";
import { type DataError, statementError } from "../errors.js";
import type { Unseen } from "./unseen.js";

/** Gets the connection to itself until it calls `Transaction.free`, unless it is told why not. */
export type Job = (refusal: DataError | undefined) => void;
export type Hook = { readonly on: "commit" | "rollback" | "always"; readonly run: () => unknown };

/** A transaction, or one savepoint of it. */
export class Unit {
  /** Set when its work has returned, or it is given up: it takes no new job. */
  closed = false;
  /** Why the jobs in its queue must not run. */
  refusal: DataError | undefined = undefined;
  /** Why it must not commit, although it may go on running statements. */
  rollbackOnly: { readonly cause: unknown } | undefined = undefined;
  /** Joined runs that have sent a statement and have not returned. */
  unfinished = 0;
  hooks: Hook[] = [];
  unseen: Unseen | undefined = undefined;
  cursors: Set<Cursor> | undefined = undefined;
  readonly jobs: Job[] = [];
  /** How many of `jobs` have been taken. */
  taken = 0;

  constructor(
    readonly transaction: Transaction,
    readonly parent: Unit | undefined,
    /** The time limit of the statement that it was opened for, if it was not the user who opened it. */
    readonly stepMs: number | undefined,
  ) {}
}

export const CLOSED: DataError = {
  kind: "TransactionClosed",
  message: "its transaction has already ended, so it was not run. Await every call inside transactions.run.",
};

export const STREAM_IS_OPEN: DataError = {
  kind: "IllegalTransactionState",
  message:
    "a stream is open on this connection, and this database takes nothing else until it ends. Run the statement after the loop.",
};

/** A step of our own, such as COMMIT, around a statement that has a time limit: it gets as long, and some more. */
export function step<T>(connection: Connection, stepMs: number | undefined, running: Promise<T>): Promise<T> {
  return stepMs === undefined ? running : within(connection, stepMs + GRACE_MS, running);
}

/**
 * One connection in a transaction, with one queue for statements, savepoints, commit and rollback. Only the innermost
 * unit's jobs run, so sibling savepoints follow one another and a parent's statements stay out of them.
 */
export class Transaction {
  readonly root: Unit;
  top: Unit;
  readonly begun: Begun | undefined;
  /** Its level, once that has been asked for. */
  isolation: string | undefined = undefined;
  /** Why it can no longer commit, whatever is rolled back to a savepoint. */
  doom: DataError | undefined = undefined;
  /** The caches that its writes make stale. */
  flushed: Set<Region> | undefined = undefined;
  /** Moves a transaction that has done nothing yet to another connection, after this error. Gives whether it did. */
  failOver: ((error: DataError) => Promise<boolean>) | undefined = undefined;
  #busy = false;
  #pumping = false;
  #running = false;
  #interrupted: (() => Promise<void>) | undefined;
  #grace: NodeJS.Timeout | undefined;
  #ended = false;

  constructor(
    public connection: Connection,
    public pool: Pool,
    readonly mode: TransactionMode,
    stepMs: number | undefined,
  ) {
    this.begun = connection.begun;
    this.top = this.root = new Unit(this, undefined, stepMs);
  }

  /** Queues a job of the user's. The unit's state is checked again when its turn comes. */
  submit(unit: Unit, job: Job, own?: Cursor): void {
    if (unit.closed) return void job(unit.refusal ?? CLOSED);
    this.enqueue(unit, (refusal) => {
      if (refusal !== undefined) return job(refusal);
      const objection = unit.refusal ?? this.#objection(own);
      if (objection === undefined) return job(undefined);
      job(objection);
      this.free();
    });
  }

  #objection(own: Cursor | undefined): DataError | undefined {
    if (this.doom !== undefined) return aborted(this.doom);
    if (this.pool.closed) return this.pool.closedError();
    for (let unit: Unit | undefined = this.top; unit !== undefined; unit = unit.parent) {
      for (const cursor of unit.cursors ?? []) {
        if (cursor.exclusive && cursor !== own) return STREAM_IS_OPEN;
      }
    }
    return undefined;
  }

  /** Queues a job of our own, which runs whatever the state. */
  enqueue(unit: Unit, job: Job): void {
    unit.jobs.push(job);
    this.#pump();
  }

  free(): void {
    this.#busy = false;
    this.#pump();
  }

  #pump(): void {
    // A loop, so that a long queue of refused jobs does not deepen the stack.
    if (this.#pumping) return;
    this.#pumping = true;
    while (!this.#busy && this.top.taken < this.top.jobs.length) {
      const unit = this.top;
      const job = unit.jobs[unit.taken++] as Job;
      if (unit.taken === unit.jobs.length) unit.taken = unit.jobs.length = 0;
      this.#busy = true;
      job(undefined);
    }
    this.#pumping = false;
  }

  /** Gives up the savepoints inside `unit`, whose work is still running. Returns the outermost of them. */
  abandonInside(unit: Unit, refusal: DataError): Unit | undefined {
    let outermost: Unit | undefined;
    for (; this.top !== unit; this.top = this.top.parent as Unit) {
      outermost = this.top;
      outermost.closed = true;
      outermost.refusal = refusal;
      unit.hooks.push(...rolledBack(outermost.hooks.splice(0)));
      for (const cursor of outermost.cursors ?? []) unit.cursors = (unit.cursors ?? new Set()).add(cursor);
      for (const job of outermost.jobs.splice(0).slice(outermost.taken)) job(refusal);
    }
    return outermost;
  }

  /** Runs a statement inside a job, and notes what its outcome means for the transaction. */
  perform(unit: Unit, request: Request, cursor: Cursor | undefined, done: Callback<DataError>): void {
    const { family } = this.pool.driver;
    if (request.text.endsTransaction) {
      const reason = "it would commit or end the open transaction. Run it outside transactions.run.";
      return void queueMicrotask(() => done(statementError("IllegalTransactionState", request.id, reason)));
    }
    const { caching } = request;
    if (caching !== undefined && flushes(caching, request.text))
      this.flushed = (this.flushed ?? new Set()).add(caching.region);
    this.#running = true;
    perform(this.connection, request, cursor, (error, reply) => {
      this.#running = false;
      const { failOver } = this;
      this.failOver = undefined;
      if (error?.kind === "OutcomeUnknown") this.doom = error;
      const settling = this.#settling();
      if (settling !== undefined) return void settling.then(() => done(about(request.id, this.doom as DataError)));
      if (error?.kind === "OutcomeUnknown") return done(error);
      if (error?.kind === "ConnectionLost" && failOver !== undefined && cursor === undefined) {
        return void failOver(error).then((moved) =>
          moved ? this.perform(unit, request, cursor, done) : done(this.#note(unit, error)),
        );
      }
      const { inTransaction, broken } = this.connection;
      // Any other error that ends a MySQL transaction comes from something that committed it first.
      const explained = error !== undefined && (family !== "mysql" || broken || ROLLS_BACK.includes(error.kind));
      if (inTransaction || explained)
        return error === undefined ? done(undefined, reply) : done(this.#note(unit, error));
      const reason =
        "it ended the transaction on the server, so the work before it may be committed. Nothing after it is run.";
      this.doom = statementError("OutcomeUnknown", request.id, reason, { cause: error });
      done(this.doom);
    });
  }

  #note(unit: Unit, error: DataError): DataError {
    const fatal = error.kind === "Deadlock" || error.kind === "SerializationFailure";
    if (fatal || this.connection.broken || !this.connection.inTransaction) this.doom ??= error;
    else if (this.pool.driver.family === "postgres") {
      // PostgreSQL accepts nothing after an error, until a rollback to a savepoint before it.
      unit.refusal ??= aborted(error);
      unit.rollbackOnly ??= { cause: error };
    }
    return error;
  }

  /** COMMIT, which a time limit cancels as it would a statement. */
  commit(): Promise<unknown> {
    this.#running = true;
    return step(this.connection, this.root.stepMs, this.connection.end("commit"));
  }

  /** Nothing is running any more. If a cancel is on its way, gives the time at which it can hit nothing else. */
  #settling(): Promise<void> | undefined {
    const interrupted = this.#interrupted;
    this.#interrupted = undefined;
    return interrupted?.();
  }

  /**
   * Its time is up: dooms it, and cancels what is running. The connection has a short while to roll back, and is then
   * closed in any case, so that the session's locks go too.
   */
  abort(reason: DataError): void {
    if (this.#ended) return;
    this.doom ??= reason;
    this.connection.spent ??= "retired";
    if (this.#running) this.#interrupted ??= interrupt(this.connection);
    if (!this.pool.driver.embedded) this.#grace ??= setTimeout(() => this.connection.destroy(), GRACE_MS);
  }

  /** Gives the connection back. */
  end(clean: boolean): void {
    this.#ended = true;
    clearTimeout(this.#grace);
    void this.#settling();
    if (clean) this.pool.release(this.connection);
    else this.pool.discard(this.connection);
  }
}

/** The hooks of work that was rolled back to a savepoint, whatever the transaction then does. */
export function rolledBack(hooks: readonly Hook[]): Hook[] {
  return hooks.filter(({ on }) => on !== "commit").map(({ run }) => ({ on: "always", run }));
}

function aborted(cause: DataError): DataError {
  if (cause.kind === "Timeout" || cause.kind === "ConnectionLost" || cause.kind === "OutcomeUnknown") return cause;
  const message = `it was not run, as an earlier error has ended the transaction: ${cause.message}`;
  return { kind: "UnexpectedRollback", message, cause };
}

/** A refusal, told about one statement. */
export function about(statement: string, error: DataError): DataError {
  return error.statement === undefined ? { ...error, statement, message: `${statement}: ${error.message}` } : error;
}
