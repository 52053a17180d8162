import type { Limit } from "../connections/limit.js";
import type { Pool } from "../connections/pool.js";
import type { Replicas } from "../connections/replicas.js";
import { classify, wasNeverRun } from "../drivers/classify.js";
import type { TransactionMode } from "../drivers/driver.js";
import type { DataError } from "../errors.js";
import { type Frame, holding } from "./frame.js";
import { step, Transaction } from "./transaction.js";

export interface Servers {
  readonly primary: Pool;
  readonly replicas: Replicas;
}

/** What one `run` asks of the transaction that it begins. */
export interface Beginning {
  readonly mode: TransactionMode;
  readonly frame: Frame | undefined;
  readonly limit: Limit | undefined;
  readonly stepMs: number | undefined;
}

/** Begins a transaction: on a healthy replica if it is read-only, and otherwise, or failing that, on the primary. */
export function begin(servers: Servers, beginning: Beginning): Promise<Transaction | DataError> {
  return beginning.mode.readOnly && servers.replicas.pools.length > 0
    ? onReplica(servers, beginning)
    : on(servers.primary, beginning);
}

/** Gives the transaction a new connection of this pool, if there is one. */
async function move(transaction: Transaction, pool: Pool, beginning: Beginning): Promise<boolean> {
  transaction.pool.discard(transaction.connection);
  const next = await on(pool, beginning);
  if (!(next instanceof Transaction)) return false;
  Object.assign(transaction, { connection: next.connection, pool, failOver: next.failOver });
  return true;
}

async function onReplica({ primary, replicas }: Servers, beginning: Beginning): Promise<Transaction | DataError> {
  for (const pool of replicas.candidates()) {
    const transaction = await on(pool, beginning);
    if (!(transaction instanceof Transaction)) {
      if (transaction.kind !== "PoolExhausted") replicas.failed(pool);
      if (transaction.kind === "Timeout") return transaction;
      continue;
    }
    transaction.failOver = () => {
      replicas.failed(pool);
      return move(transaction, primary, beginning);
    };
    return transaction;
  }
  return on(primary, beginning);
}

async function on(pool: Pool, beginning: Beginning): Promise<Transaction | DataError> {
  const { mode, frame, limit, stepMs } = beginning;
  const tooLate = (reason: string): DataError => ({ kind: "Timeout", message: `${limit?.error.message} ${reason}` });
  // Nothing has been written yet, so a connection that turns out to be dead is safely replaced; all of them may be.
  for (let attempt = 0; ; attempt++) {
    if (limit?.remainingMs === 0) return limit.error;
    const connection = await pool.take(holding(frame, pool), limit);
    if ("kind" in connection)
      return connection === limit?.error ? tooLate("It was still waiting for a connection.") : connection;
    const unwatch = limit?.watch(() => connection.destroy());
    try {
      await step(connection, stepMs, connection.begin(mode, limit?.remainingMs));
      const transaction = new Transaction(connection, pool, mode, stepMs);
      // Its BEGIN may go only with its first statement.
      transaction.failOver = async (error) => wasNeverRun(error) && move(transaction, pool, beginning);
      return transaction;
    } catch (cause) {
      const error = classify("begin", cause, connection.broken);
      pool.discard(connection);
      if (limit?.remainingMs === 0) return tooLate("The database had not yet answered its BEGIN.");
      if (error.kind !== "ConnectionLost" || attempt === pool.max) return error;
    } finally {
      unwatch?.();
    }
  }
}
