import { setImmediate as nextTurn } from "node:timers/promises";
import { err, type Result } from "neverthrow";
import { messageOf } from "../../support/wording.js";
import type { Caches } from "../cache/caches.js";
import { classify } from "../drivers/classify.js";
import { command } from "../drivers/driver.js";
import { caught, type DataError } from "../errors.js";
import { CLOSED, rolledBack, step, type Transaction, type Unit } from "./transaction.js";
import type { IgnoredErrors } from "./unseen.js";

export type Outcome = Result<unknown, unknown>;

/** Errors at COMMIT that mean the server refused it. After any other, it may have committed. */
const REFUSALS = /Violation$|^(DuplicateKey|Deadlock|SerializationFailure|UnexpectedRollback|ReadOnly)$/;

/** What the end of a transaction needs of its database. */
export interface Ending {
  readonly caches: Caches;
  readonly ignoredErrors: IgnoredErrors;
}

export function savepointOf(unit: Unit): string {
  let depth = 0;
  for (let each = unit.parent; each !== undefined; each = each.parent) depth++;
  return `beanery_${depth}`;
}

/**
 * Ends a unit whose work has returned `outcome`: commits or releases it if it can, and otherwise rolls it back.
 * What it gives is the truth about the database.
 */
export function finish(unit: Unit, outcome: Outcome, ending: Ending): Promise<Outcome> {
  const { transaction } = unit;
  // A savepoint that its parent has given up is rolled back by the parent.
  if (unit.closed) return Promise.resolve(outcome.isErr() ? outcome : err(abandoned(unit.refusal ?? CLOSED)));
  unit.closed = true;
  if (outcome.isErr()) unit.refusal = transaction.doom?.kind === "Timeout" ? transaction.doom : CLOSED;
  const inside = transaction.abandonInside(unit, unit.refusal ?? CLOSED);
  // Before the statements that have been waiting behind it.
  if (inside !== undefined)
    unit.jobs.splice(unit.taken, 0, () => void undo(unit, inside).then(() => transaction.free()));

  return new Promise((resolve) => {
    transaction.enqueue(unit, (refusal) => {
      if (refusal !== undefined) return resolve(outcome.isErr() ? outcome : err(abandoned(refusal)));
      const { unseen } = unit;
      const isClear = outcome.isErr() || unseen === undefined || unseen.running + unseen.errors.size === 0;
      void (isClear ? end(unit, outcome, ending) : endAfterUnseen(unit, outcome, ending)).then((result) => {
        resolve(result);
        transaction.free();
      });
    });
  });
}

function end(unit: Unit, outcome: Outcome, { caches }: Ending): Promise<Outcome> {
  if (unit.parent !== undefined) return endSavepoint(unit, outcome);
  const { flushed } = unit.transaction;
  if (flushed === undefined) return endTransaction(unit, outcome);
  // After a rollback too, since a table may know nothing of transactions.
  const doubt = () => (unit.transaction.doom?.kind === "OutcomeUnknown" ? unit.transaction.doom : undefined);
  return caches.writing(flushed, () => endTransaction(unit, outcome), doubt);
}

async function endAfterUnseen(unit: Unit, outcome: Outcome, ending: Ending): Promise<Outcome> {
  // The answer to a call that was not awaited has yet to reach its handlers.
  await nextTurn();
  const isKept = verdict(unit, outcome).isOk() && !unit.transaction.pool.closed;
  const reason = isKept && unit.unseen ? ending.ignoredErrors.judge(unit.unseen) : undefined;
  return end(unit, reason === undefined ? outcome : err(reason), ending);
}

function abandoned(refusal: DataError): DataError {
  if (refusal !== CLOSED) return refusal;
  return { ...CLOSED, message: "The nested work was rolled back: the transaction around it ended first. Await it." };
}

async function closeCursors(unit: Unit): Promise<void> {
  for (const cursor of unit.cursors ?? []) await cursor.close();
  unit.cursors = undefined;
}

/** Rolls back to the savepoint of `inside`. If that fails, nothing may be committed. */
async function undo(unit: Unit, inside: Unit): Promise<void> {
  await closeCursors(unit);
  await control(unit, `rollback to savepoint ${savepointOf(inside)}`);
  await control(unit, `release savepoint ${savepointOf(inside)}`);
}

export async function control({ transaction, stepMs }: Unit, sql: string): Promise<void> {
  if (transaction.doom !== undefined) return;
  try {
    await step(transaction.connection, stepMs, command(transaction.connection, sql));
  } catch (cause) {
    transaction.doom ??= classify(sql, cause, transaction.connection.broken);
  }
}

/** The outcome, or the reason why work that returned `Ok` cannot be kept. */
function verdict(unit: Unit, outcome: Outcome): Outcome {
  const { transaction } = unit;
  const doubt = transaction.begun?.doubt;
  if (doubt !== undefined) transaction.doom = caught("stream", doubt);
  const { doom } = transaction;
  if (doom?.kind === "OutcomeUnknown") return err(doom);
  if (outcome.isErr()) return outcome;
  if (doom?.kind === "Timeout" || doom?.kind === "ConnectionLost") return err(doom);
  const unexpected = (reason: string, cause?: unknown) =>
    err({ kind: "UnexpectedRollback", message: `The work returned Ok, but was rolled back: ${reason}`, cause });
  if (doom !== undefined) return unexpected(`the database ended the transaction. ${doom.message}`, doom);
  if (unit.rollbackOnly !== undefined) {
    const { cause } = unit.rollbackOnly;
    return unexpected(
      `a part of it failed (${messageOf(cause)}). To recover from that, run the part with propagation "nested".`,
      cause,
    );
  }
  return unit.unfinished > 0 ? unexpected("a transactions.run inside it was only half done. Await it.") : outcome;
}

async function endSavepoint(unit: Unit, outcome: Outcome): Promise<Outcome> {
  const { transaction } = unit;
  const parent = unit.parent as Unit;
  const result = verdict(unit, outcome);
  const keep = result.isOk();
  const hooks = unit.hooks.splice(0);
  parent.hooks.push(...(keep ? hooks : rolledBack(hooks)));
  // From here on the parent cannot give this savepoint up: it is settled by this job.
  transaction.top = parent;
  if (!keep) await undo(unit, unit);
  else {
    await closeCursors(unit);
    await control(unit, `release savepoint ${savepointOf(unit)}`);
  }
  return keep ? verdict(unit, outcome) : result;
}

async function endTransaction(unit: Unit, outcome: Outcome): Promise<Outcome> {
  const { transaction } = unit;
  if (unit.cursors !== undefined) await closeCursors(unit);
  let result = verdict(unit, outcome);
  const { connection, pool, doom, mode } = transaction;
  let clean = true;
  try {
    if (result.isOk()) {
      if (connection.broken && !mode.readOnly) throw NOT_SENT;
      await transaction.commit();
    } else if (pool.closed || (doom !== undefined && (connection.broken || !connection.inTransaction))) {
      // It is known to be rolled back already.
      clean = !connection.broken && !pool.driver.embedded;
    } else await step(connection, unit.stepMs, connection.end("rollback"));
  } catch (cause) {
    clean = false;
    result = result.isOk()
      ? failedCommit(transaction, result, cause)
      : failedRollback(transaction, result.error, cause);
  }
  transaction.end(clean);
  return result;
}

const NOT_SENT = new Error("it was lost before the commit was sent, so the transaction is rolled back");

function failedCommit(transaction: Transaction, outcome: Outcome, cause: unknown): Outcome {
  const { connection, pool, mode } = transaction;
  const error = classify("commit", cause, connection.broken);
  // What was read was read, and there was nothing to store.
  if (mode.readOnly && error.kind === "ConnectionLost") return outcome;
  // PostgreSQL has rolled back whenever it answers with an error that is not about its own state.
  const { code = "08" } = Object(cause) as { code?: string };
  const answered = pool.driver.family === "postgres" && !connection.broken && /^(2|4[024](?!003)|P0)/.test(code);
  // A cancel reaches a COMMIT only while its deferred checks run.
  if (code === "57014" && !connection.broken) return err(transaction.doom ?? error);
  if (cause === NOT_SENT || pool.driver.embedded || answered || REFUSALS.test(error.kind)) return err(error);
  const message = `The outcome of the transaction is unknown: it may or may not be committed. Check before you repeat it. ${error.message}`;
  transaction.doom = { kind: "OutcomeUnknown", message, cause: error };
  return err(transaction.doom);
}

function failedRollback(transaction: Transaction, original: unknown, cause: unknown): Outcome {
  // The message of a timeout is true as it stands: without its connection, the transaction is rolled back too.
  if (transaction.doom?.kind === "OutcomeUnknown" || (original as DataError | undefined)?.kind === "Timeout")
    return err(original);
  const rollbackError = classify("rollback", cause, transaction.connection.broken);
  const message = `The work failed (${messageOf(original)}), and so did ${rollbackError.message} The connection was dropped, so nothing is committed.`;
  return err({ kind: "RollbackFailed", message, cause: original, rollbackError });
}
