import { classify } from "../drivers/classify.js";
import { dispatch } from "../drivers/dispatch.js";
import { type Callback, type Connection, type Cursor, type Request, Stumble } from "../drivers/driver.js";
import { interrupt } from "../drivers/interrupt.js";
import { type DataError, statementError } from "../errors.js";

/** Runs a statement, or fetches from its cursor, within the statement's time limit, and classifies its error. */
export function perform(
  connection: Connection,
  request: Request,
  cursor: Cursor | undefined,
  done: Callback<DataError>,
): void {
  const { id, timeoutMs } = request;
  const report: Callback = (error, reply) =>
    reply ? done(undefined, reply) : done(failureOf(connection, request, error));
  if (timeoutMs === undefined) return void dispatch(connection, request, cursor, report);

  let ended: (() => Promise<void>) | undefined;
  const timer = setTimeout(() => {
    ended = interrupt(connection);
  }, timeoutMs);
  dispatch(connection, request, cursor, (cause, reply) => {
    clearTimeout(timer);
    if (ended === undefined) return report(cause, reply);
    const error = reply ? undefined : failureOf(connection, request, cause);
    void ended().then(() => {
      // What finished before the cancel reached it may have stored something, and must be reported as done.
      if (reply !== undefined && !request.text.hidesCancel) return done(undefined, reply);
      // It may have got a lock after all.
      if (reply !== undefined) connection.spent ??= "retired";
      if (error?.kind === "OutcomeUnknown") return done(error);
      const lost = error?.kind === "ConnectionLost";
      const reason = `it took longer than ${timeoutMs} ms, and ${lost ? "its connection was lost or had to be dropped" : "was cancelled"}.`;
      done(
        statementError(lost ? "ConnectionLost" : "Timeout", id, reason, {
          cause,
          ...(error?.row !== undefined && { row: error.row }),
        }),
      );
    });
  });
}

function failureOf(connection: Connection, request: Request, cause: unknown): DataError {
  // A batch finds the place among the items in `row`. It is -1 if they were joined.
  if (cause instanceof Stumble) return { ...failureOf(connection, request, cause.cause), row: cause.item ?? -1 };
  const { id, text } = request;
  const error = classify(id, cause, connection.broken, text.write?.table?.name);
  // After a switchover the old writer stays up, while its address leads to the new one.
  if (error.kind === "ReadOnly" && !connection.begun?.readOnly) connection.spent = "demoted";
  return error;
}
