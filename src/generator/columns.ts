// What the database says of a select's columns, for what the sources leave open.

import type { XmlStatement } from "../mybatis/statement.js";
import type { Described } from "../sql/drivers/driver.js";
import { camelCased } from "../sql/rows/names.js";
import type { Context } from "../sql/statements/program.js";
import { block, key } from "./code.js";
import { SCHEMAS } from "./column-types.js";
import { kindOfType } from "./schema.js";

/** By the id of the statement. One that could not be prepared is absent. */
export type Columns = ReadonlyMap<string, readonly Described[]>;

/** One that can be asked for them. */
export interface Database {
  /** What to link the statements under. */
  readonly context: Context;
  columnsOf(statements: Iterable<XmlStatement>): Promise<Columns>;
}

export const WHOLE = "z.union([z.int(), z.bigint()])";

export function columnNamed(columns: readonly Described[], name: string): Described | undefined {
  return columns.find((each) => each.name.toLowerCase() === name.toLowerCase());
}

export function schemaOfColumn({ type, isArray, json }: Described): string {
  const kind = json ? "json" : kindOfType(type);
  const schema = kind === "bigint" ? WHOLE : SCHEMAS[kind];
  return isArray ? `z.array(${schema}.nullable())` : schema;
}

/** Loose, since a statement may have further columns under other conditions. */
export function openObject(columns: readonly Described[], camelCase: boolean): string {
  const fields = new Map<string, string>();
  for (const column of columns.filter(({ name }) => !name.includes("."))) {
    const name = camelCase ? camelCased(column.name) : column.name;
    if (!fields.has(name.toLowerCase()))
      fields.set(name.toLowerCase(), `${key(name)}: ${schemaOfColumn(column)}.nullish()`);
  }
  return `z.looseObject(${block([...fields.values()])})`;
}
