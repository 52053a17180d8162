import type { FieldPacket, ResultSetHeader } from "mysql2";
import { wholeNumber } from "../../../support/numbers.js";
import { type Column, NO_ROWS, type Reply } from "../driver.js";

// Column types of the MySQL protocol.
const FLOAT = 4;
const LONGLONG = 8;
const BIT = 16;
const JSON_TYPE = 245;

/** What mysql2 passes to a callback, as a reply. A procedure gives a list of result sets and then a status. */
export function replyOf(result: unknown, fields: FieldPacket[] | undefined): Reply {
  if (fields === undefined) {
    const { affectedRows, insertId } = result as ResultSetHeader;
    // mysql2 reads the id as signed, so one from 2^63 up arrives as a negative number in a string.
    const id = typeof insertId === "string" ? wholeNumber(BigInt.asUintN(64, BigInt(insertId))) : insertId;
    return { columns: NO_ROWS.columns, rows: NO_ROWS.rows, affected: Number(affectedRows), insertId: id || undefined };
  }
  if (fields[0] !== undefined && !Array.isArray(fields[0])) return rowsOf(result as unknown[][], fields);
  const all = (result as unknown[]).map((each, index) => replyOf(each, fields[index] as unknown as FieldPacket[]));
  const [first = NO_ROWS, ...more] = all.filter((each) => each.columns.length > 0);
  return { ...first, affected: all.at(-1)?.affected ?? 0, more };
}

export function rowsOf(rows: unknown[][], fields: readonly FieldPacket[]): Reply {
  const columns: Column[] = [];
  for (let index = 0; index < fields.length; index++) {
    const field = fields[index] as FieldPacket & { extendedFormat?: string };
    const type = field.columnType;
    columns.push({ name: field.name, json: type === JSON_TYPE || field.extendedFormat === "json" });
    if (type !== LONGLONG && type !== FLOAT && type !== BIT) continue;
    for (const row of rows) {
      const value = row[index];
      if (typeof value === "string") row[index] = wholeNumber(value);
      else if (type === FLOAT && value !== null) row[index] = shortestFloat(value as number);
      else if (type === BIT && value !== null)
        row[index] = wholeNumber(BigInt(`0x0${(value as Buffer).toString("hex")}`));
    }
  }
  return { columns, rows, affected: rows.length, insertId: undefined };
}

/** A prepared statement sends FLOAT 0.1 as 0.10000000149. This gives the shortest decimal for the same float. */
function shortestFloat(value: number): number {
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}
