import type { Pool } from "../connections/pool.js";
import type { Replicas } from "../connections/replicas.js";
import { classify } from "../drivers/classify.js";
import type { TransactionMode } from "../drivers/driver.js";
import type { DataError } from "../errors.js";
import { type Frame, holding } from "./frame.js";
import { Transaction } from "./transaction.js";

export interface Servers {
  readonly primary: Pool;
  readonly replicas: Replicas;
}

/** Begins a transaction: on a healthy replica if it is read-only, and otherwise, or failing that, on the primary. */
export function begin(
  servers: Servers,
  mode: TransactionMode,
  frame: Frame | undefined,
): Promise<Transaction | DataError> {
  return mode.readOnly && servers.replicas.pools.length > 0
    ? onReplica(servers, mode, frame)
    : on(servers.primary, mode, frame);
}

async function onReplica(
  servers: Servers,
  mode: TransactionMode,
  frame: Frame | undefined,
): Promise<Transaction | DataError> {
  const { primary, replicas } = servers;
  for (const pool of replicas.candidates()) {
    const transaction = await on(pool, mode, frame);
    if (!(transaction instanceof Transaction)) {
      if (transaction.kind !== "PoolExhausted") replicas.failed(pool);
      continue;
    }
    transaction.failOver = async () => {
      replicas.failed(pool);
      const next = await on(primary, mode, frame);
      if (!(next instanceof Transaction)) return false;
      pool.discard(transaction.connection);
      transaction.connection = next.connection;
      transaction.pool = primary;
      return true;
    };
    return transaction;
  }
  return on(primary, mode, frame);
}

async function on(pool: Pool, mode: TransactionMode, frame: Frame | undefined): Promise<Transaction | DataError> {
  // Nothing has been written yet, so a connection that turns out to be dead is safely replaced; all of them may be.
  for (let attempt = 0; ; attempt++) {
    const connection = await pool.take(holding(frame, pool));
    if ("kind" in connection) return connection;
    try {
      await connection.begin(mode);
      return new Transaction(connection, pool, mode);
    } catch (cause) {
      const error = classify("begin", cause, connection.broken);
      pool.discard(connection);
      if (error.kind !== "ConnectionLost" || attempt === pool.max) return error;
    }
  }
}
