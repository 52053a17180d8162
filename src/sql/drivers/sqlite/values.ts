import { wholeNumber } from "../../../support/numbers.js";
import { Refusal } from "../../errors.js";
import type { Column, Reply } from "../driver.js";

// The part of libsql that we use. It is an optional dependency, so the build does not rely on its types.
export interface Handle {
  readonly inTransaction: boolean;
  prepare(sql: string): Statement;
  exec(sql: string): void;
  defaultSafeIntegers(on: boolean): void;
  close(): void;
}
interface Statement {
  raw(): Statement;
  safeIntegers(on: boolean): void;
  columns(): { name: string; type: string | null; table: string | null; column: string | null }[];
  run(values: unknown[]): { changes: number; lastInsertRowid: number };
  get(values: unknown[]): unknown[] | undefined;
  iterate(values: unknown[]): Iterator<unknown[]>;
}
export interface Prepared {
  readonly statement: Statement;
  readonly columns: readonly (Column & { readonly scale: number | undefined })[];
  /** It may have a `*`, so that its columns follow the schema. */
  readonly starred: boolean;
  readonly changes: boolean;
  readonly inserts: boolean;
  /** It reads whole numbers as doubles, which takes half the time, until one may have been rounded. */
  isHasty: boolean;
}

/** libsql panics on a boolean, binds a `number` as REAL, and refuses a bigint beyond 64 bits. */
export function toSqlite(value: unknown): unknown {
  if (typeof value === "boolean" || Number.isSafeInteger(value)) return BigInt(value as number);
  if (typeof value !== "bigint" || BigInt.asIntN(64, value) === value) return value;
  // Even as text, an INTEGER column would round it.
  throw new Refusal(
    "InvalidValue",
    "SQLite cannot hold a whole number beyond 64 bits. Store it as a string, in a TEXT column.",
  );
}

export function columnsOf(statement: Statement): Prepared["columns"] {
  return statement.columns().map(({ name, type }) => {
    const scale = /^(?:decimal|numeric)\s*\(\s*\d+\s*,\s*(\d+)/i.exec(type ?? "")?.[1];
    return { name, json: /^jsonb?$/i.test(type ?? ""), scale: scale === undefined ? undefined : Number(scale) };
  });
}

/** A statement that only reads can be run again. */
export function readAll(prepared: Prepared, values: unknown[]): Reply {
  const reply = read(prepared.statement.iterate(values), prepared, Number.POSITIVE_INFINITY);
  if (reply !== ROUNDED) return reply;
  prepared.isHasty = false;
  prepared.statement.safeIntegers(true);
  return readAll(prepared, values);
}

const ROUNDED: Reply = { columns: [], rows: [], affected: 0, insertId: undefined };

export function read(iterator: Iterator<unknown[]>, prepared: Prepared, limit: number): Reply {
  const rows: unknown[][] = [];
  let { columns } = prepared;
  let hasLarge = false;
  while (rows.length < limit) {
    const { done, value: row } = iterator.next();
    if (done) break;
    // After a change of schema, by anyone, SQLite prepares the statement again as it takes the first step.
    if (rows.length === 0 && prepared.starred) columns = columnsOf(prepared.statement);
    for (let index = 0; index < row.length; index++) {
      const value = row[index];
      if (typeof value === "string") continue;
      if (typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER) hasLarge = true;
      const scale = columns[index]?.scale;
      if (scale !== undefined && (typeof value === "number" || typeof value === "bigint"))
        row[index] = decimalText(value, scale);
      else if (typeof value === "bigint") row[index] = wholeNumber(value);
      else if (value instanceof ArrayBuffer) row[index] = Buffer.from(value);
    }
    rows.push(row);
  }
  return hasLarge && prepared.isHasty ? ROUNDED : { columns, rows, affected: rows.length, insertId: undefined };
}

/** SQLite keeps a DECIMAL(8,2) as a number; the servers give it as text with two places. Pads, and never rounds. */
function decimalText(value: number | bigint, scale: number): string {
  const text = String(value);
  if (text.includes("e"))
    return Number((value as number).toFixed(scale)) === value ? (value as number).toFixed(scale) : text;
  const [whole, fraction = ""] = text.split(".");
  return scale === 0 && fraction === "" ? text : `${whole}.${fraction.padEnd(scale, "0")}`;
}
