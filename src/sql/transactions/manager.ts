import { AsyncLocalStorage } from "node:async_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { err, Ok, ok, type Result, ResultAsync } from "neverthrow";
import { errorBehind } from "../../support/or-throw.js";
import { type Failure, ignore, isResult, isThenable, type Success } from "../../support/results.js";
import { messageOf, sortOf } from "../../support/wording.js";
import type { Caches } from "../cache/caches.js";
import { Limit } from "../connections/limit.js";
import { isStalePlan } from "../drivers/classify.js";
import { carriedBy, type DataError } from "../errors.js";
import type { Observer } from "../observer.js";
import { begin, type Servers } from "./begin.js";
import { finish, type Outcome } from "./finish.js";
import type { Frame } from "./frame.js";
import { optionsFault, type TransactionOptions } from "./options.js";
import { about, type Hook, Transaction, Unit } from "./transaction.js";
import { enter, weakness } from "./turns.js";
import { type IgnoredErrors, Unseen } from "./unseen.js";

/** The transactions of one database. */
export interface Transactions {
  /**
   * Runs `work` in a transaction that mappers, the session and `db.kysely` join with nothing passed along.
   * An `Err` or a throw rolls back; anything else commits.
   *
   * @example transactions.run(() => accounts.debit(from).andThen(() => accounts.credit(to)), { retry: 3 })
   */
  run<R>(work: () => R, options?: TransactionOptions): ResultAsync<Success<R>, Failure<R> | DataError>;
  /** Runs `hook` once the current transaction has committed, outside it. */
  afterCommit(hook: () => unknown): Result<void, DataError>;
  /** Runs `hook` once the current transaction has ended, if the work that registered it was rolled back. */
  afterRollback(hook: () => unknown): Result<void, DataError>;
}

type Work = () => unknown;
type End = (outcome: Outcome) => Outcome | Promise<Outcome>;
const NO_OPTIONS: TransactionOptions = {};

/** One call of `run`. */
interface Run {
  readonly work: Work;
  readonly options: TransactionOptions;
  readonly outer: Frame | undefined;
  readonly limit: Limit | undefined;
  readonly implicit: Implicit | undefined;
}

/** For a transaction that a mapper's method opens by itself, around its own statements. */
export interface Implicit {
  /** The time limit of each of them. */
  readonly timeoutMs: number | undefined;
}

const illegal = (message: string) => err<never, DataError>({ kind: "IllegalTransactionState", message });

/** Propagation: decides for each run whether it joins, nests, begins or suspends. */
export class TransactionManager {
  readonly #context = new AsyncLocalStorage<Frame>();
  #disposed = false;

  constructor(
    readonly servers: Servers,
    private readonly onHookError: (error: DataError) => void,
    readonly caches: Caches,
    readonly ignoredErrors: IgnoredErrors,
    readonly observer: Observer | undefined,
  ) {}

  current(): Frame | undefined {
    return this.#context.getStore();
  }

  readonly api: Transactions = Object.freeze({
    run: (work: Work, options?: TransactionOptions) => {
      const answer = new ResultAsync(this.run(work, options));
      // Any other run that fails takes the transaction with it, or has nothing to do with it.
      return (options?.propagation === "nested" ? this.watch(answer) : answer) as ResultAsync<never, never>;
    },
    afterCommit: (run: Work) => this.#hook({ on: "commit", run }),
    afterRollback: (run: Work) => this.#hook({ on: "rollback", run }),
  });

  /** The same answer. Inside a transaction, it is noticed if that is an `Err` which nobody looks at. */
  watch(answer: ResultAsync<unknown, unknown>): ResultAsync<unknown, unknown> {
    const unit = this.current()?.unit;
    if (unit === undefined || unit.closed) return answer;
    unit.unseen ??= new Unseen();
    return unit.unseen.watch(answer);
  }

  /** On Node 20 an `AsyncLocalStorage` stays hooked into every promise of the process until it is disabled. */
  dispose(): void {
    this.#disposed = true;
    this.#context.disable();
    this.observer?.close();
  }

  #within<T>(frame: Frame, work: () => T): T {
    return this.#disposed ? work() : this.#context.run(frame, work);
  }

  /**
   * Runs the build of a singleton outside the caller's transaction. For as long as the caller waits for it, the caller's
   * connections count as its own, so that a statement that could never get one is refused at once.
   */
  suspend(build: () => Promise<void> | undefined): void {
    const outer = this.current();
    if (outer === undefined) return void build();
    const frame: Frame = { unit: undefined, outer: undefined, joined: undefined, undecided: true };
    const building = this.#within(frame, build);
    frame.undecided = false;
    frame.outer = building && outer;
    void building?.then(() => {
      frame.outer = undefined;
    });
  }

  run(work: Work, options = NO_OPTIONS, implicit?: Implicit): Promise<Outcome> {
    const refuse = (message: string) => Promise.resolve(illegal(message));
    if (typeof work !== "function")
      return refuse(`transactions.run needs a function, not ${sortOf(work)}. Write run(() => ...).`);
    const fault = options === NO_OPTIONS ? undefined : optionsFault(options);
    if (fault !== undefined) return refuse(`transactions.run: ${fault}`);
    const frame = this.current();
    // A timer may outlive the transaction that it was set in; an explicit run from there starts afresh.
    const unit = frame?.unit?.closed === false ? frame.unit : undefined;
    const { propagation = "required" } = options;

    if (propagation === "never" && unit !== undefined)
      return refuse('Propagation "never" was used inside a transaction.');
    if (propagation === "mandatory" && unit === undefined) {
      return refuse('Propagation "mandatory" needs an open transaction. Call it inside transactions.run.');
    }
    if (
      propagation === "never" ||
      propagation === "notSupported" ||
      (propagation === "supports" && unit === undefined)
    ) {
      return this.#call({ unit: undefined, outer: frame, joined: undefined }, work);
    }

    const run: Run = { work, options, outer: frame, limit: limitOf(options), implicit };
    const running = unit === undefined || propagation === "requiresNew" ? this.#observed(run) : this.#inside(unit, run);
    return run.limit === undefined ? running : running.finally(() => run.limit?.clear());
  }

  #inside(unit: Unit, run: Run): Promise<Outcome> {
    const proceed = (refusal: DataError | undefined) => {
      if (refusal !== undefined) return Promise.resolve(err(refusal));
      return run.options.propagation === "nested" ? this.#nested(unit, run) : this.#join(unit, run);
    };
    const refusal = weakness(unit, run.options.isolation, run.limit);
    return refusal instanceof Promise ? refusal.then(proceed) : proceed(refusal);
  }

  /** Runs the work in a frame, and turns whatever it does into an outcome. */
  #call(frame: Frame, work: Work): Promise<Outcome> {
    return new Promise((resolve) => {
      const threw = (cause: unknown) => resolve(err(errorBehind(cause, errorFor)));
      const returned = (value: unknown) => resolve(isResult(value) ? value : new Ok(value));
      // `then` is called inside the frame, so that a lazy thenable runs in the transaction too.
      this.#within(frame, () => {
        try {
          const value = work();
          if (isThenable(value)) value.then(returned, threw);
          else returned(value);
        } catch (cause) {
          threw(cause);
        }
      });
    });
  }

  /** With a time limit, does not wait for work that overruns it: its later statements are refused. */
  #limited(frame: Frame & { unit: Unit }, { work, limit }: Run, end: End): Promise<Outcome> {
    if (limit === undefined) return this.#call(frame, work).then(end);
    const { unit } = frame;
    let unwatch = ignore;
    const outcome = new Promise<Outcome>((resolve) => {
      const expire = () => {
        // Work that its transaction has given up, or left behind, must not take that transaction down.
        if (!unit.closed || unit.transaction.top === unit) unit.transaction.abort(limit.error);
        resolve(err(limit.error));
      };
      if (limit.remainingMs === 0) return expire();
      unwatch = limit.watch(expire);
      void this.#call(frame, work).then((returned) =>
        returned.isOk() && limit.remainingMs === 0 ? expire() : resolve(returned),
      );
    });
    // The limit holds through `end`: the statements that the work did not await, and COMMIT or ROLLBACK.
    return outcome.then(end).finally(() => unwatch());
  }

  async #join(unit: Unit, run: Run): Promise<Outcome> {
    const frame: Frame & { unit: Unit } = { unit, outer: run.outer, joined: "idle" };
    const outcome = await this.#limited(frame, run, (returned) => returned);
    const started = frame.joined === "started";
    frame.joined = "returned";
    if (unit.closed) {
      // It is left counted as unfinished, so the transaction rolls back, and an Ok would be untrue.
      const message = "The transaction that this work joined ended first, and was rolled back. Await the inner run.";
      return started && outcome.isOk() ? err({ kind: "TransactionClosed", message }) : outcome;
    }
    if (started) unit.unfinished--;
    if (outcome.isErr()) unit.rollbackOnly ??= { cause: outcome.error };
    return outcome;
  }

  async #nested(parent: Unit, run: Run): Promise<Outcome> {
    const unit = new Unit(parent.transaction, parent, run.implicit?.timeoutMs);
    const refusal = await enter(unit, run.limit);
    return refusal === undefined ? this.#inUnit(unit, run) : err(about("savepoint", refusal));
  }

  #inUnit(unit: Unit, run: Run): Promise<Outcome> {
    return this.#limited({ unit, outer: run.outer, joined: undefined }, run, (outcome) => finish(unit, outcome, this));
  }

  #observed(run: Run): Promise<Outcome> {
    return this.observer === undefined ? this.#outermost(run) : this.observer.transaction(() => this.#outermost(run));
  }

  async #outermost(run: Run): Promise<Outcome> {
    const { options, outer, limit, implicit } = run;
    if (outer?.undecided) await undefined;
    for (let attempt = 0; ; attempt++) {
      const transaction = await begin(this.servers, {
        mode: options,
        frame: outer,
        limit,
        stepMs: implicit?.timeoutMs,
      });
      if (!(transaction instanceof Transaction)) return err(transaction);
      const unit = transaction.root;
      const result = await this.#inUnit(unit, run);
      const { doom } = transaction;
      if (doom?.kind === "ConnectionLost") this.servers.replicas.failed(transaction.pool);
      if (doom?.kind === "OutcomeUnknown") return result;
      if (unit.hooks.length > 0) await this.#runHooks(unit.hooks, result.isOk() ? "commit" : "rollback", outer);
      if (result.isOk() || !(isConflict(doom) || isConflict(result.error))) return result;
      // The caller of a mapper's method knows of no transaction, and so cannot have asked for a retry.
      const retries = implicit !== undefined && isStalePlan(doom) ? 1 : (options.retry ?? 0);
      const pause = Math.random() * Math.min(500, 10 * 2 ** attempt);
      if (attempt >= retries || (limit !== undefined && limit.remainingMs <= pause)) return result;
      await sleep(pause);
    }
  }

  #hook(hook: Hook): Result<void, DataError> {
    const unit = this.current()?.unit;
    if (unit === undefined || unit.closed) return illegal(`An after-${hook.on} hook needs an open transaction.`);
    unit.hooks.push(hook);
    return ok();
  }

  /** A hook that fails cannot change the result, which must tell what became of the transaction. */
  async #runHooks(hooks: readonly Hook[], ending: Hook["on"], outer: Frame | undefined): Promise<void> {
    for (const { on, run } of hooks) {
      if (on !== ending && on !== "always") continue;
      const outcome = await this.#call({ unit: undefined, outer, joined: undefined }, run);
      if (outcome.isOk()) continue;
      const message = `A hook failed after the ${ending}: ${messageOf(outcome.error)}`;
      await this.#call({ unit: undefined, outer, joined: undefined }, () =>
        this.onHookError({ kind: "CallbackThrew", message, cause: outcome.error }),
      );
    }
  }
}

function errorFor(cause: unknown): DataError {
  return carriedBy(cause) ?? { kind: "CallbackThrew", message: `The work threw: ${messageOf(cause)}`, cause };
}

function limitOf({ timeoutMs }: TransactionOptions): Limit | undefined {
  if (timeoutMs === undefined) return undefined;
  return new Limit(timeoutMs, {
    kind: "Timeout",
    message: `The transaction took longer than ${timeoutMs} ms, and was rolled back.`,
  });
}

function isConflict(error: unknown): boolean {
  const { kind, statement } = Object(error) as Partial<DataError>;
  return (kind === "Deadlock" || kind === "SerializationFailure") && statement !== undefined;
}
