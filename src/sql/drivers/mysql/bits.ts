import type { FieldPacket } from "mysql2";
import { wholeNumber } from "../../../support/numbers.js";
import { Refusal } from "../../errors.js";
import type { Origin } from "../../text/selected.js";

/** On a BIT column, this flag marks the result of an expression. */
const BINARY_FLAG = 128;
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
  let origin: Origin | undefined;

  return (bytes) => {
    const text = bytes.toString("latin1");
    const bits = asBits(bytes);
    if (!/^(0|[1-9]\d*)$/.test(text) || !fits(BigInt(text))) return wholeNumber(bits);
    if (bytes.length !== Math.ceil(width / 8) || !fits(bits)) return wholeNumber(text);
    origin ??= originOf();
    if (origin === "union") return wholeNumber(bits);
    if (origin === "computed" && COMPUTES_DIGITS.test(version)) return wholeNumber(text);
    const reason = `column "${field.name}": the server's BIT value may mean ${text} or ${bits}. Select it with + 0.`;
    throw new Refusal("InvalidRow", reason, { column: field.name });
  };
}
