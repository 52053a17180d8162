import type { Limit } from "../connections/limit.js";
import type { Pool } from "../connections/pool.js";
import type { Replicas } from "../connections/replicas.js";
import { classify } from "../drivers/classify.js";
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

async function onReplica({ primary, replicas }: Servers, beginning: Beginning): Promise<Transaction | DataError> {
  for (const pool of replicas.candidates()) {
    const transaction = await on(pool, beginning);
    if (!(transaction instanceof Transaction)) {
      if (transaction.kind !== "PoolExhausted") replicas.failed(pool);
      if (transaction.kind === "Timeout") return transaction;
      continue;
    }
    transaction.failOver = async () => {
      replicas.failed(pool);
      const next = await on(primary, beginning);
      if (!(next instanceof Transaction)) return false;
      pool.discard(transaction.connection);
      transaction.connection = next.connection;
      transaction.pool = primary;
      return true;
    };
    return transaction;
  }
  return on(primary, beginning);
}

async function on(pool: Pool, { mode, frame, limit, stepMs }: Beginning): Promise<Transaction | DataError> {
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
      return new Transaction(connection, pool, mode, stepMs);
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
