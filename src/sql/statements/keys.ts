import { setOwn } from "../../support/generate.js";
import { shapeOf } from "../../support/shape.js";
import type { Key, KeySpec, Reply } from "../drivers/driver.js";
import { camelCased } from "../rows/names.js";
import type { Signature, WriteResult } from "./program.js";

type Asking = Pick<Signature, "kind" | "keyProperty" | "keys">;

/** The generated columns that a typed statement names. */
export function keyPropertyOf(signature: Asking | undefined): string | undefined {
  return signature?.keyProperty ?? (signature?.keys && Object.keys(shapeOf(signature.keys).fields ?? {}).join());
}

/** What a statement asks of the driver. One that may be run as a write asks at least for `insertId`. */
export function keySpec(signature: Asking | undefined, property = "", column = ""): KeySpec | undefined {
  const { kind = "execute", keys, keyProperty } = signature ?? {};
  if (kind !== "execute" && kind !== "batch") return undefined;
  const list = (text: string) => text.match(/[^\s,]+/g) ?? [];
  return { properties: list(property), columns: list(column), byName: keys !== undefined && keyProperty === undefined };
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
