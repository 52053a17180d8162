import type { Mark } from "../../text/marks.js";
import { decimalText } from "../../values.js";
import type { Request } from "../driver.js";

/**
 * Whether the server must be told that a DECIMAL value is `numeric`. It would take the one in `quantity * $1` for an
 * integer, and the one in `abs($1)` for a float. But a whole number may have to be an integer, as after LIMIT, and a
 * key that is looked up as `numeric` cannot use its index.
 */
export function needsNumeric({ decimals, values }: Request, { index, use }: Mark): boolean {
  if (!decimals?.includes(index)) return false;
  return use === "operand" || (use === "other" && /[.e]/i.test(decimalText(values[index]) ?? ""));
}
