import { err, ok, type Result, ResultAsync } from "neverthrow";
import type { DataError } from "../sql/errors.js";
import type { Transactions } from "../sql/transactions/manager.js";
import { type Failure, isResult, type Success } from "../support/results.js";

const FINISHED = Symbol("finished");

/**
 * Runs a test in a transaction that is always rolled back. What the test throws, such as a failed assertion, rejects
 * the result, so that awaiting it fails the test; so does a transaction that could not begin.
 *
 * @example await rolledBack(transactions, async () => { await customers.add(ada); assert.ok(...); });
 */
export function rolledBack<R>(transactions: Transactions, test: () => R): ResultAsync<Success<R>, Failure<R>> {
  async function run(): Promise<Result<unknown, unknown>> {
    if (typeof transactions?.run !== "function")
      throw new TypeError("rolledBack takes the resolved bean: orThrow(app.resolve(db.transactions)).");
    let outcome: Promise<unknown> | undefined;
    const ended = await transactions.run(async () => {
      outcome = (async () => test())();
      await Promise.allSettled([outcome]);
      return err(FINISHED);
    });
    const returned = await outcome;
    if (ended.isErr() && ended.error !== FINISHED)
      throw new Error((ended.error as DataError).message, { cause: ended.error });
    return isResult(returned) ? returned : ok(returned);
  }
  return new ResultAsync(run()) as ResultAsync<never, never>;
}
