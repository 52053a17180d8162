// Notices an `Err` that nobody looked at. Reading its `error`, or asking it what it is, counts as looking. Passing it on
// through `map` or `andThen` does not, since the end of the chain may be dropped too.

import { Err, type Result, ResultAsync } from "neverthrow";
import type { DataError } from "../errors.js";

type Answer = Result<unknown, unknown>;

const watched = new WeakSet<object>();
const PASSING = ["map", "andThen", "andTee", "andThrough"] as const;
const PASSING_ASYNC = ["asyncMap", "asyncAndThen", "asyncAndThrough"] as const;

/** The statement that failed: its own, or the one that doomed a savepoint. */
function statementOf(error: unknown): string | undefined {
  const { kind, statement, cause } = Object(error) as Partial<DataError>;
  return statement ?? (kind === "UnexpectedRollback" ? Object(cause).statement : undefined);
}

/** The calls in one transaction or savepoint whose failure may yet go unseen. */
export class Unseen {
  running = 0;
  readonly errors = new Set<DataError>();

  watch(answer: PromiseLike<Answer>): ResultAsync<unknown, unknown> {
    this.running++;
    return new Watched(answer.then(this.#note) as Promise<Answer>);
  }

  readonly #note = (result: Answer): Answer => {
    this.running--;
    if (!(result instanceof Err) || statementOf(result.error) === undefined) return result;
    const error = result.error as DataError;
    this.errors.add(error);
    return watchedErr(error, () => this.errors.delete(error));
  };
}

function watchedErr(error: DataError, onSeen: () => void): Answer {
  const result = new Err(error);
  const seen = <T>(answer: T) => {
    onSeen();
    return answer;
  };
  const methods = {
    isOk: () => seen(false),
    isErr: () => seen(true),
    unwrapOr: seen,
    ...Object.fromEntries(PASSING.map((name) => [name, () => result])),
    ...Object.fromEntries(PASSING_ASYNC.map((name) => [name, () => new Watched(Promise.resolve(result))])),
    [Symbol.for("nodejs.util.inspect.custom")]: () => seen(new Err(error)),
  };
  for (const key of Reflect.ownKeys(methods)) Object.defineProperty(result, key, { value: Reflect.get(methods, key) });
  watched.add(Object.defineProperty(result, "error", { enumerable: true, get: () => seen(error) }));
  return result;
}

function through(
  value: unknown,
  step: (value: unknown) => Answer | PromiseLike<Answer>,
): ResultAsync<unknown, unknown> {
  return new ResultAsync(Promise.resolve(step(value)).then((result) => result.map(() => value)));
}

/** neverthrow's own steps would look at the `Err`, and pass on a copy. */
class Watched extends ResultAsync<unknown, unknown> {
  static {
    for (const name of PASSING) {
      const step = ResultAsync.prototype[name] as (this: unknown, callback: unknown) => PromiseLike<Answer>;
      function passing(this: Watched, callback: unknown) {
        if (name === "andThrough")
          return this.andThen((value) => through(value, callback as (value: unknown) => Answer));
        const next = (result: Answer) =>
          watched.has(result) ? result : step.call(new ResultAsync(Promise.resolve(result)), callback);
        return new Watched(this.then(next) as Promise<Answer>);
      }
      Object.defineProperty(Watched.prototype, name, { value: passing });
    }
  }
}

/** What becomes of a transaction in which an error went unseen. */
export class IgnoredErrors {
  readonly #warned = new Set<string | undefined>();

  constructor(private readonly policy: "warn" | "rollback") {}

  /** The reason to roll back, if there is one. */
  judge({ errors }: Unseen): DataError | undefined {
    for (const error of errors) {
      const [statement, { message }] = [statementOf(error), error];
      if (this.policy === "rollback") {
        const reason = `The work returned Ok, but was rolled back: nobody looked at the Err of ${message}`;
        return { kind: "UnexpectedRollback", message: reason, statement: statement as string, cause: error };
      }
      if (this.#warned.has(statement)) continue;
      this.#warned.add(statement);
      const advice = 'Handle the Result, or set ignoredErrors: "rollback" on the database.';
      process.emitWarning(
        `A transaction went on after ${statement} had failed with ${error.kind}, and nobody looked at that Err. ${advice}`,
        "BeaneryWarning",
      );
    }
    return undefined;
  }
}
