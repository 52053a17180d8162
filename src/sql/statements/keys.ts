import { setOwn } from "../../support/generate.js";
import type { Key, KeySpec, Reply } from "../drivers/driver.js";
import { camelCased } from "../rows/names.js";
import type { Signature, WriteResult } from "./program.js";

/** What a statement asks of the driver. One that may be run as a write asks at least for `insertId`. */
export function keySpec(
  kind: Signature["kind"] | undefined,
  property = "",
  column = "",
  byName = false,
): KeySpec | undefined {
  const list = (text: string) => text.match(/[^\s,]+/g) ?? [];
  const writes = kind === undefined || kind === "execute" || kind === "batch";
  return writes ? { properties: list(property), columns: list(column), byName } : undefined;
}

/** The keys that were asked for or, if none was, the columns of the statement's own RETURNING clause. */
export function keysIn(
  { columns, rows, keys = [] }: Reply,
  spec: KeySpec | undefined,
  camelCase: boolean,
): readonly Key[] {
  if (spec?.properties.length || rows.length === 0) return keys;
  return columns.map(({ name }, index) => [camelCase ? camelCased(name) : name, rows.map((row) => row[index])]);
}

export function writeResult({ affected, insertId }: Reply, keys: readonly Key[], asList: boolean): WriteResult {
  const result = insertId === undefined ? { affected } : { affected, insertId };
  if (keys.length === 0) return result;
  const byName: Record<string, unknown> = {};
  for (const [name, values] of keys) setOwn(byName, name, asList || values.length > 1 ? values : values[0]);
  return { ...result, keys: byName };
}
