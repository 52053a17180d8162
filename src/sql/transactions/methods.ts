// A method in a transaction answers in its own manner: with a Result, or with a value or a throw.

import { err, type Result, ResultAsync } from "neverthrow";
import { orThrow } from "../../support/or-throw.js";
import { isResult } from "../../support/results.js";
import type { Transactions } from "./manager.js";
import type { TransactionOptions } from "./options.js";

type Answer = Result<unknown, unknown>;

/** Serves a method that is declared to return a `ResultAsync` and one that is declared to return a promise. */
class Outcome extends ResultAsync<unknown, unknown> {
  constructor(
    answer: Promise<Answer>,
    /** What `await` gives. */
    private readonly awaited: (answer: Answer) => unknown,
  ) {
    super(answer);
  }
  // biome-ignore lint/suspicious/noThenProperty: it stands for a promise
  override then<A, B>(
    onValue?: (value: never) => A | PromiseLike<A>,
    onThrow?: (reason: unknown) => B | PromiseLike<B>,
  ) {
    return super.then(this.awaited).then(onValue as (value: unknown) => A, onThrow);
  }
  catch(handler: (reason: unknown) => unknown) {
    return Promise.resolve(this).catch(handler);
  }
  finally(handler: () => void) {
    return Promise.resolve(this).finally(handler);
  }
}

const isAsync = (method: unknown) => Reflect.get(method as object, Symbol.toStringTag) === "AsyncFunction";

export function inTransaction(
  method: () => unknown,
  self: object,
  transactions: Transactions,
  options: TransactionOptions,
) {
  /**
   * Types are gone at run time, so this is known only from what the method has returned. Until then an async function
   * counts as an ordinary one, since a throw cannot go unseen, and an `Err` in place of nothing would.
   */
  let gives: "results" | "values" | undefined;

  return (...args: unknown[]) => {
    let thrown: { cause: unknown } | undefined;
    let own: typeof gives;
    let isPromise = isAsync(method) || gives === "values";
    const work = () => {
      thrown = undefined;
      const returned: unknown = Reflect.apply(method, self, args);
      isPromise = returned instanceof Promise;
      if (!(returned instanceof Promise)) return returned;
      return returned.then(
        (value) => {
          gives = own = isResult(value) ? "results" : "values";
          return value;
        },
        (cause) => {
          thrown = { cause };
          throw cause;
        },
      );
    };
    const awaited = (answer: Answer) => {
      if (!isPromise || (own ?? gives) === "results") return answer;
      if (answer.isOk()) return answer.value;
      // What became of the transaction matters more than why it was given up.
      const isGraver = ["OutcomeUnknown", "RollbackFailed"].includes(Object(answer.error).kind);
      if (thrown !== undefined && !isGraver) throw thrown.cause;
      return orThrow(err(answer.error));
    };
    return new Outcome(Promise.resolve(transactions.run(work, options)), awaited);
  };
}
