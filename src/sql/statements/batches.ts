import { type Callback, type Cursor, NO_ROWS, type Reply, type Request } from "../drivers/driver.js";
import { caught, type DataError, statementError, toThrow } from "../errors.js";
import type { Frame } from "../transactions/frame.js";
import { asPromise, type Executor } from "./executor.js";
import { intercept } from "./interceptors.js";

export function assertStreamable({ id, text }: Request): void {
  if (text.write === undefined) return;
  throw toThrow(
    statementError(
      "InvalidStatement",
      id,
      "a write cannot be a stream, as leaving the loop would undo it. Use many().",
    ),
  );
}

/** A statement's rows in batches, each fetched when it is asked for. Interceptors see the whole stream as one call. */
export async function* batches(executor: Executor, frame: Frame | undefined, original: Request): AsyncGenerator<Reply> {
  assertStreamable(original);
  let report: Callback<DataError> | undefined;
  let reported: Promise<unknown> | undefined;
  const request = await new Promise<Request>((resolve, reject) => {
    const begin = (changed: Request, done: Callback<DataError>) => {
      report = executor.observed(frame, changed, done);
      resolve(changed);
    };
    reported = asPromise((done) => intercept(executor, original, begin, done)).catch(reject);
  });
  let affected = 0;
  let failure: DataError | undefined;
  try {
    const shared = frame?.unit !== undefined || executor.manager.servers.primary.driver.embedded;
    for await (const batch of (shared ? inTurns : onOwnConnection)(executor, frame, request)) {
      affected += batch.rows.length;
      yield batch;
    }
  } catch (thrown) {
    failure = caught(request.id, thrown);
    throw toThrow(failure);
  } finally {
    report?.(failure, failure ? undefined : { ...NO_ROWS, affected });
    await reported;
  }
}

async function* onOwnConnection(executor: Executor, frame: Frame | undefined, request: Request): AsyncGenerator<Reply> {
  const pool = executor.manager.servers.primary;
  const hold = await executor.take(frame, request.id);
  const cursor = hold.connection.open(request);
  pool.streams++;
  try {
    for (;;) {
      const batch = await asPromise((done) => hold.perform(request, cursor, done));
      if (batch.rows.length === 0) return;
      yield batch;
    }
  } finally {
    await cursor.close();
    pool.streams--;
    hold.release();
  }
}

/** In a transaction, and on SQLite, each fetch takes its turn, so that the loop's body can use the connection too. */
async function* inTurns(executor: Executor, frame: Frame | undefined, request: Request): AsyncGenerator<Reply> {
  const unit = frame?.unit;
  let cursor: Cursor | undefined;
  try {
    for (;;) {
      const hold = await executor.take(frame, request.id, cursor);
      cursor ??= hold.connection.open(request);
      if (unit !== undefined) unit.cursors = (unit.cursors ?? new Set()).add(cursor);
      const batch = await asPromise((done) => hold.perform(request, cursor, done)).finally(hold.release);
      if (batch.rows.length === 0) return;
      yield batch;
    }
  } finally {
    const open = cursor;
    if (unit === undefined) await open?.close();
    // A unit that has ended closes its cursors itself.
    else if (open !== undefined && !unit.closed) {
      await new Promise<void>((resolve) => {
        unit.transaction.enqueue(unit, async (refusal) => {
          if (refusal !== undefined) return resolve();
          if (unit.cursors?.delete(open)) await open.close();
          unit.transaction.free();
          resolve();
        });
      });
    }
  }
}
