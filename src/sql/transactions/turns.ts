// What a `run` has to do on the connection before its work can join or nest.
import type { Limit } from "../connections/limit.js";
import { plainRequest } from "../drivers/driver.js";
import type { DataError } from "../errors.js";
import { control, savepointOf } from "./finish.js";
import { ISOLATIONS, type TransactionOptions } from "./options.js";
import type { Unit } from "./transaction.js";

/**
 * Runs `job` on its turn in the unit's queue. When the limit expires the transaction is aborted, and a job that has not
 * begun is not waited for.
 */
function inTurn(
  unit: Unit,
  limit: Limit | undefined,
  job: (done: (refusal?: DataError) => void) => void,
): Promise<DataError | undefined> {
  return new Promise((resolve) => {
    let begun = false;
    const unwatch = limit?.watch(() => {
      unit.transaction.abort(limit.error);
      if (!begun) resolve(limit.error);
    });
    const done = (refusal?: DataError) => {
      unwatch?.();
      resolve(refusal);
    };
    unit.transaction.submit(unit, (refusal) => {
      begun = true;
      if (refusal === undefined) job(done);
      else done(refusal);
    });
  });
}

/** Sets the unit's savepoint, and makes it the one whose statements run. Gives the reason if it cannot. */
export function enter(unit: Unit, limit: Limit | undefined): Promise<DataError | undefined> {
  const { transaction } = unit;
  const parent = unit.parent as Unit;
  return inTurn(parent, limit, (done) => {
    transaction.failOver = undefined;
    // It was still waiting its turn when the parent's work returned, so nobody is waiting for it.
    if (parent.closed) {
      transaction.submit(parent, done);
      return transaction.free();
    }
    transaction.top = unit;
    void control(unit, `savepoint ${savepointOf(unit)}`).then(() => {
      done();
      transaction.free();
    });
  });
}

const ASK_LEVEL = {
  mysql: "show session variables where variable_name in ('transaction_isolation', 'tx_isolation')",
  postgres: "show transaction_isolation",
};

/** Why work that needs this level cannot join. A level that nobody chose is the server's, which is then asked. */
export function weakness(
  unit: Unit,
  needed: TransactionOptions["isolation"],
  limit: Limit | undefined,
): DataError | undefined | Promise<DataError | undefined> {
  const { transaction } = unit;
  const { family } = transaction.connection;
  if (needed === undefined) return undefined;
  function compare(actual: string | undefined): DataError | undefined {
    if (ISOLATIONS.indexOf(needed as never) <= ISOLATIONS.indexOf(actual as never)) return undefined;
    const which = actual === undefined ? "transaction of an unknown level" : `"${actual}" transaction`;
    const message = `Work that needs "${needed}" cannot join a ${which}. Ask for it where the transaction begins.`;
    return { kind: "IllegalTransactionState", message };
  }
  const known =
    transaction.mode.isolation ?? transaction.isolation ?? (family === "sqlite" ? "serializable" : undefined);
  if (known !== undefined || (family !== "mysql" && family !== "postgres")) return compare(known);

  const asking = inTurn(unit, limit, (done) =>
    transaction.perform(unit, plainRequest(ASK_LEVEL[family], family), undefined, (error, reply) => {
      transaction.isolation = reply?.rows[0]?.at(-1)?.toString().toLowerCase().replace("-", " ");
      done(error);
      transaction.free();
    }),
  );
  return asking.then((refusal) => refusal ?? compare(transaction.isolation));
}
