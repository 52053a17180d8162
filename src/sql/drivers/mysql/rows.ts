import { isUtf8 } from "node:buffer";
import type { FieldPacket, ResultSetHeader } from "mysql2";
import { wholeNumber } from "../../../support/numbers.js";
import { originOf } from "../../text/selected.js";
import { type Column, NO_ROWS, type Reply } from "../driver.js";
import { BINARY_FLAG, bitReader } from "./bits.js";
import { isMarkedJson } from "./internals.js";

// Column types of the MySQL protocol.
const FLOAT = 4;
const TIMESTAMP = 7;
const DATES = [TIMESTAMP, 10, 12];
const LONGLONG = 8;
const BIT = 16;
const JSON_TYPE = 245;
const STRINGS = [252, 253, 254];

const NO_CHARACTER_SET = 63;

/** The statement, and the server that ran it. */
export interface Source {
  readonly sql: string;
  readonly version: string;
  /** Changes the text of a TIMESTAMP. */
  readonly timestamp?: ((value: unknown) => unknown) | undefined;
  readonly zeroDatesAreNull?: boolean;
}

/** What mysql2 passes to a callback, as a reply. A procedure gives a list of result sets and then a status. */
export function replyOf(result: unknown, fields: FieldPacket[] | undefined, source: Source): Reply {
  if (fields === undefined) return statusOf(result as ResultSetHeader);
  if (fields[0] !== undefined && !Array.isArray(fields[0])) return rowsOf(result as unknown[][], fields, source);
  const all = (result as unknown[]).map((each, index) =>
    replyOf(each, fields[index] as unknown as FieldPacket[], source),
  );
  const [first = NO_ROWS, ...more] = all.filter((each) => each.columns.length > 0);
  return { ...first, affected: all.at(-1)?.affected ?? 0, more };
}

/** The id is read as signed, since the packet does not say whether its column is. */
function statusOf({ affectedRows, insertId, info }: ResultSetHeader): Reply {
  return {
    columns: NO_ROWS.columns,
    rows: NO_ROWS.rows,
    affected: Number(affectedRows),
    insertId: (typeof insertId === "string" ? wholeNumber(insertId) : insertId) || undefined,
    // "Records: 3  Duplicates: 1  Warnings: 0", in the server's language.
    duplicates: info === "" ? undefined : Number(info.match(/\d+/g)?.[1]),
  };
}

export function rowsOf(
  rows: unknown[][],
  fields: readonly FieldPacket[],
  { sql, version, timestamp, zeroDatesAreNull }: Source,
): Reply {
  const columns: Column[] = [];
  for (let index = 0; index < fields.length; index++) {
    const field = fields[index] as FieldPacket;
    const type = field.columnType;
    columns.push({ name: field.name, json: type === JSON_TYPE || isMarkedJson(field) });
    if (type === LONGLONG) {
      for (const row of rows) if (typeof row[index] === "string") row[index] = wholeNumber(row[index] as string);
    } else if (type === FLOAT || type === BIT) {
      const read = type === FLOAT ? shortestFloat : bitReader(field, version, () => originOf(sql, index));
      for (const row of rows) if (row[index] !== null) row[index] = read(row[index] as never);
    } else if (DATES.includes(type ?? 0)) {
      if (zeroDatesAreNull) for (const row of rows) if (String(row[index]).startsWith("0000-00-00")) row[index] = null;
      if (timestamp !== undefined && type === TIMESTAMP) for (const row of rows) row[index] = timestamp(row[index]);
    } else if (isMislabelledText(field)) {
      for (const row of rows) if (row[index] !== null && isUtf8(row[index] as Buffer)) row[index] = String(row[index]);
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

/** MySQL 5.7 gives a procedure's OUT text no character set. */
function isMislabelledText({ characterSet, flags, columnType = 0, orgTable }: FieldPacket): boolean {
  return (
    characterSet === NO_CHARACTER_SET &&
    (Number(flags) & BINARY_FLAG) === 0 &&
    STRINGS.includes(columnType) &&
    orgTable !== ""
  );
}
