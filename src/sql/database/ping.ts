import { err, ok, type Result } from "neverthrow";
import { Limit } from "../connections/limit.js";
import { plainRequest, probeOf } from "../drivers/driver.js";
import { caught, type DataError, statementError } from "../errors.js";
import { type Executor, pooledHold } from "../statements/executor.js";
import { about } from "../transactions/transaction.js";

/** Leaves room, in the five seconds that are promised, for a busy event loop. */
const PING_MS = 4500;

export function ping(executor: Executor): Promise<Result<void, DataError>> {
  const pool = executor.manager.servers.primary;
  const limit = new Limit(
    PING_MS,
    statementError("Timeout", "ping", `${pool.label} gave no answer, or no connection, in ${PING_MS} ms.`),
  );

  async function probe(): Promise<Result<void, DataError>> {
    const connection = await pool.take(0, limit);
    if ("kind" in connection) return err(about("ping", connection));
    const hold = pooledHold(pool, connection);
    limit.watch(() => connection.destroy());
    const request = { ...plainRequest(probeOf(executor.family), executor.family), id: "ping", isOwn: true };
    const failed = (thrown: unknown) => err(caught("ping", thrown));
    return executor
      .senderOn(hold)(request)
      .then(() => ok(), failed)
      .finally(hold.release);
  }

  const overdue = new Promise<Result<void, DataError>>((resolve) => limit.watch(() => resolve(err(limit.error))));
  return Promise.race([overdue, probe()]).finally(() => limit.clear());
}
