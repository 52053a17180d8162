import { err, ok, type Result, ResultAsync } from "neverthrow";
import { isResult } from "../../support/results.js";
import { sortOf } from "../../support/wording.js";
import type { Callback, Reply, Request } from "../drivers/driver.js";
import { caught, type DataError, statementError } from "../errors.js";
import { analyse } from "../text/analysis.js";
import type { Family } from "../text/family.js";

/** A statement on its way to the database. Statements from `db.kysely` have the id "kysely". */
export interface StatementCall {
  readonly id: string;
  readonly sql: string;
  readonly values: readonly unknown[];
}

/** How many rows a statement gave or changed. */
export interface StatementOutcome {
  readonly rows: number;
}

/**
 * Stands around every statement. It calls `next`, once, with the statement or a changed one, and returns what that
 * gives; or it refuses with an `Err`. The first in the list is outermost.
 */
export type Interceptor = (
  statement: StatementCall,
  next: (statement?: StatementCall) => ResultAsync<StatementOutcome, DataError>,
) =>
  | ResultAsync<StatementOutcome, DataError>
  | Result<StatementOutcome, DataError>
  | PromiseLike<Result<StatementOutcome, DataError>>;

/** Passes a request through the interceptors to `send`. Once it is sent, the database's answer is the answer. */
export function intercept(
  { interceptors, family }: { readonly interceptors: readonly Interceptor[]; readonly family: Family },
  original: Request,
  send: (request: Request, done: Callback<DataError>) => void,
  done: Callback<DataError>,
): void {
  let sent: Promise<Result<Reply, DataError>> | undefined;
  let answered = false;

  async function pass(position: number, request: Request): Promise<Result<StatementOutcome, DataError>> {
    const interceptor = interceptors[position];
    if (interceptor === undefined) {
      if (answered && sent === undefined)
        return err(statementError("CallbackThrew", request.id, "an interceptor called next() too late."));
      sent ??= new Promise((resolve) =>
        send(request, (error, reply) => resolve(reply ? ok(reply) : err(error as DataError))),
      );
      return (await sent).map((reply) => ({ rows: reply.affected }));
    }
    const { id, sql, values } = request;
    const next = (changed: StatementCall = request) =>
      new ResultAsync(
        pass(position + 1, {
          ...request,
          sql: changed.sql,
          text: changed.sql === sql ? request.text : analyse(changed.sql, family),
          values: changed.values,
          decimals: changed.values === values ? request.decimals : movedDecimals(request, changed.values),
          fixed: request.fixed && changed.sql === sql,
        }),
      );
    try {
      const outcome: unknown = await interceptor({ id, sql, values }, next);
      if (isResult(outcome)) return outcome as Result<StatementOutcome, DataError>;
      return err(
        statementError("CallbackThrew", id, `an interceptor returned ${sortOf(outcome)}, not the result of next().`),
      );
    } catch (thrown) {
      return err(caught(id, thrown));
    }
  }

  void pass(0, original).then(async (outcome) => {
    answered = true;
    // An interceptor that fails after a write must not make it look as if nothing was stored.
    const real = await sent;
    if (real?.isOk()) return done(undefined, real.value);
    if (outcome.isErr()) return done(outcome.error);
    done(
      real?.isErr() ? real.error : statementError("CallbackThrew", original.id, "an interceptor did not call next()."),
    );
  });
}

/** An interceptor may put values of its own before the statement's, or after them. */
function movedDecimals({ values, decimals }: Request, changed: readonly unknown[]): number[] | undefined {
  const shifts = [0, changed.length - values.length];
  const shift = shifts.find((each) => decimals?.every((index) => changed[index + each] === values[index]));
  return decimals
    ?.map((index) => (shift === undefined ? changed.indexOf(values[index]) : index + shift))
    .filter((index) => index >= 0);
}
