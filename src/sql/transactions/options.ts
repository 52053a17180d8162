import { unknownOptions } from "../../support/wording.js";
import { timeoutFault } from "../connections/limit.js";
import type { TransactionMode } from "../drivers/driver.js";

/** How a piece of work relates to transactions. */
export interface TransactionOptions extends TransactionMode {
  /** What to do about a transaction that is already open, as in Spring. Default `"required"`. */
  readonly propagation?: (typeof PROPAGATIONS)[number] | undefined;
  /** For the whole run, with its waits and retries. After it, what is running is cancelled and the transaction rolled back. */
  readonly timeoutMs?: number | undefined;
  /** How many times to run the work again after a deadlock or serialization failure. Only where a transaction begins. */
  readonly retry?: number | undefined;
}

const PROPAGATIONS = ["required", "supports", "mandatory", "requiresNew", "notSupported", "never", "nested"] as const;

/** Weakest first. */
export const ISOLATIONS = ["read uncommitted", "read committed", "repeatable read", "serializable"] as const;

/** What is wrong with the options, for a JavaScript caller. `isolation` goes into SQL, so this check is not optional. */
export function optionsFault(options: TransactionOptions): string | undefined {
  if (typeof options !== "object" || options === null) return "the options must be an object.";
  const { propagation, isolation, timeoutMs, retry } = options;
  if (propagation !== undefined && !PROPAGATIONS.includes(propagation)) {
    return `\`propagation\` must be one of ${PROPAGATIONS.join(", ")}.`;
  }
  if (isolation !== undefined && !ISOLATIONS.includes(isolation))
    return `\`isolation\` must be one of "${ISOLATIONS.join('", "')}".`;
  const untimely = timeoutFault(timeoutMs);
  if (untimely !== undefined) return untimely;
  if (retry !== undefined && !(Number.isInteger(retry) && retry >= 0))
    return "`retry` must be a whole number of retries.";
  return unknownOptions(options, ["propagation", "isolation", "readOnly", "timeoutMs", "retry"])[0];
}
