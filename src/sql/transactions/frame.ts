import type { Pool } from "../connections/pool.js";
import type { Unit } from "./transaction.js";

/** What one `transactions.run` leaves in the asynchronous context for the calls below it. */
export interface Frame {
  /** `undefined` while a transaction is suspended. */
  readonly unit: Unit | undefined;
  outer: Frame | undefined;
  /** For a run that joined a transaction: how far it has come. */
  joined: "idle" | "started" | "returned" | undefined;
  /** Its `outer` is not known before the next tick. */
  undecided?: boolean;
}

/** How many of a pool's connections the transactions around this point hold. */
export function holding(frame: Frame | undefined, pool: Pool): number {
  let count = 0;
  for (let each = frame; each !== undefined; each = each.outer) {
    const { unit, joined } = each;
    const begins = unit !== undefined && unit.parent === undefined && joined === undefined;
    if (begins && !unit.closed && unit.transaction.pool === pool) count++;
  }
  return count;
}

/** Notes that the joined runs around this point now have work in the transaction. */
export function markStarted(frame: Frame): void {
  const transaction = frame.unit?.transaction;
  for (
    let each: Frame | undefined = frame;
    each?.unit !== undefined && each.unit.transaction === transaction;
    each = each.outer
  ) {
    if (each.joined !== "idle") continue;
    each.joined = "started";
    each.unit.unfinished++;
  }
}
