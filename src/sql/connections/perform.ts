import { classify } from "../drivers/classify.js";
import type { Callback, Connection, Cursor, Request } from "../drivers/driver.js";
import { interrupt } from "../drivers/interrupt.js";
import { type DataError, statementError } from "../errors.js";

/** What is wrong with a time limit. A timer for 2^31 ms or more would fire at once. */
export function timeoutFault(timeoutMs: number | undefined): string | undefined {
  const usable = timeoutMs === undefined || (timeoutMs > 0 && timeoutMs < 2 ** 31);
  return usable ? undefined : "`timeoutMs` must be above 0 and below 2^31.";
}

/** Runs a statement, or fetches from its cursor, within the statement's time limit, and classifies its error. */
export function perform(
  connection: Connection,
  request: Request,
  cursor: Cursor | undefined,
  done: Callback<DataError>,
): void {
  const { id, timeoutMs } = request;
  let answer: Callback = (error, reply) =>
    reply ? done(undefined, reply) : done(classify(id, error, connection.broken));
  if (timeoutMs !== undefined) {
    const report = answer;
    let ended: (() => Promise<void>) | undefined;
    const timer = setTimeout(() => {
      ended = interrupt(connection);
    }, timeoutMs);
    answer = (error, reply) => {
      clearTimeout(timer);
      if (ended === undefined) return report(error, reply);
      void ended().then(() => {
        // What finished before the cancel reached it may have stored something, and must be reported as done.
        const finished = reply !== undefined && !request.text.hidesCancel;
        if (finished || connection.broken) return report(error, reply);
        done(
          statementError("Timeout", id, `it took longer than ${timeoutMs} ms, and was cancelled.`, { cause: error }),
        );
      });
    };
  }
  if (cursor === undefined) connection.run(request, answer);
  else cursor.next(answer);
}
