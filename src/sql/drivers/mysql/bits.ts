import type { FieldPacket } from "mysql2";
import { wholeNumber } from "../../../support/numbers.js";
import { Refusal } from "../../errors.js";
import type { Origin } from "../../text/selected.js";

/** On a BIT column, this flag marks the result of an expression; on a string, bytes that are not text. */
export const BINARY_FLAG = 128;
/** The servers on which every subquery, MIN, MAX and COALESCE is known to give digits. */
const COMPUTES_DIGITS = /^5\.|^10\..*MariaDB/;

/**
 * A BIT comes as its bits, but from some expressions as decimal digits, under the same type: b'0' as the byte "0".
 * Nearly always just one reading is possible. Otherwise the statement's text has to tell, or the value is not read.
 */
export function bitReader(field: FieldPacket, version: string, originOf: () => Origin): (bytes: Buffer) => unknown {
  const width = field.columnLength ?? 64;
  const asBits = (bytes: Buffer) => BigInt(`0x0${bytes.toString("hex")}`);
  if ((Number(field.flags) & BINARY_FLAG) === 0) return (bytes) => wholeNumber(asBits(bytes));
  const fits = (value: bigint) => value >> BigInt(width) === 0n;
  const size = Math.ceil(width / 8);
  const unreadable = (what: string) =>
    new Refusal("InvalidRow", `column "${field.name}": the server's BIT value ${what}. Select it with + 0.`, {
      column: field.name,
    });
  let origin: Origin | undefined;

  return (bytes) => {
    const text = bytes.toString("latin1");
    const bits = asBits(bytes);
    const mayBeDigits = /^(0|[1-9]\d*)$/.test(text) && fits(BigInt(text));
    if (!mayBeDigits && fits(bits) && bytes.length <= size) return wholeNumber(bits);
    // MySQL 5.7 passes the bits from IF and CASE through a character set.
    if (!mayBeDigits) throw unreadable("is damaged");
    if (bytes.length !== size || !fits(bits)) return wholeNumber(text);
    origin ??= originOf();
    if (origin === "union") return wholeNumber(bits);
    if (origin === "computed" && COMPUTES_DIGITS.test(version)) return wholeNumber(text);
    throw unreadable(`may mean ${text} or ${bits}`);
  };
}
