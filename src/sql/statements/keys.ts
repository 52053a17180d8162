import { setOwn } from "../../support/generate.js";
import { wholeNumber } from "../../support/numbers.js";
import type { Reply } from "../drivers/driver.js";
import { camelCased } from "../rows/reader.js";
import { analyse } from "../text/analysis.js";
import type { Family } from "../text/family.js";
import type { WriteResult } from "./program.js";

/** Which generated values to hand back, and under which names. */
export interface KeySpec {
  readonly properties: readonly string[];
  readonly columns: readonly string[];
}

export function keySpec(property: string | undefined, column: string | undefined): KeySpec | undefined {
  const list = (text = "") => text.match(/[^\s,]+/g) ?? [];
  return property ? { properties: list(property), columns: list(column) } : undefined;
}

/** MySQL reports generated keys by itself; SQLite and PostgreSQL are asked for them. */
export function withReturning(sql: string, family: Family): string {
  if (family !== "sqlite" && family !== "postgres") return sql;
  const { givesRows, end } = analyse(sql, family);
  return givesRows ? sql : `${sql.slice(0, end)}\nreturning *`;
}

const loose = (name: string) =>
  name
    .slice(name.lastIndexOf(".") + 1)
    .replaceAll("_", "")
    .toLowerCase();

/** The values of each key, one for each row. `rowCount` is how many rows were given, where that is known. */
export function generatedKeys(reply: Reply, spec: KeySpec, keyStep: number, rowCount?: number): [string, unknown[]][] {
  const { columns, rows, insertId, affected } = reply;
  if (columns.length === 0) {
    if (insertId === undefined) return [];
    // MySQL gives the first; one INSERT of known rows gets consecutive keys.
    const length = Math.max(1, Math.min(affected, rowCount ?? affected));
    const ids = Array.from({ length }, (_, row) => wholeNumber(BigInt(insertId) + BigInt(row * keyStep)));
    return [[spec.properties[0] as string, ids]];
  }
  if (rows.length === 0) return [];
  return spec.properties.map((property, position) => {
    const named = columns.findIndex(({ name }) => loose(name) === loose(spec.columns[position] ?? property));
    return [property, rows.map((row) => row[named < 0 ? position : named])];
  });
}

export function writeResult(reply: Reply, keys: readonly [string, unknown[]][], asList: boolean): WriteResult {
  const first = keys[0]?.[1][0];
  const insertId =
    reply.insertId ?? (typeof first === "bigint" || Number.isInteger(first) ? (first as number) : undefined);
  const result = insertId === undefined ? { affected: reply.affected } : { affected: reply.affected, insertId };
  if (keys.length === 0) return result;
  const byName: Record<string, unknown> = {};
  for (const [name, values] of keys) setOwn(byName, name, asList || values.length > 1 ? values : values[0]);
  return { ...result, keys: byName };
}

/** The columns of a RETURNING clause that the statement has by itself. */
export function returnedKeys({ columns, rows }: Reply, camelCase: boolean): [string, unknown[]][] {
  if (rows.length === 0) return [];
  return columns.map(({ name }, index) => [camelCase ? camelCased(name) : name, rows.map((row) => row[index])]);
}
