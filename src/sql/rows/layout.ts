// How the columns of one result set make nested results. A result map gives a layout, and so does a row schema.

import type { ZodType } from "zod";
import type { Refusal } from "../errors.js";
import type { Convert } from "./convert.js";

export type Row = readonly unknown[];

export interface Cell {
  readonly path: readonly string[];
  readonly index: number;
  readonly column: string;
  readonly convert: Convert | undefined;
  /** `convert` is more than the conversion for its schema. */
  readonly isHandled: boolean;
  /** NULL is written as `null`. Otherwise its key is left out. */
  readonly keepsNull: boolean;
}

/** A property that holds other results. */
export interface Branch {
  readonly path: readonly string[];
  readonly isList: boolean;
  /** What the owner's schema says each of those results is. */
  readonly schema: ZodType | undefined;
}

/** Its results are in the same rows. */
export interface Join extends Branch {
  /** One of these columns must have a value. */
  readonly notNull: readonly number[];
  /** Some column has its prefix. */
  readonly present: boolean;
  /** If a result with a layout of this id is being made around it, it is the way back to that result. */
  readonly owner?: string | undefined;
  /** With no match, it is `null`. Otherwise its key is left out. */
  readonly keepsNull?: boolean;
  /** Each result is a list of items. */
  readonly flattens?: boolean;
  /** Why it cannot be read. */
  readonly fault?: () => Refusal | undefined;
  layout(): Layout;
}

/** Its results come from another statement, or from another result set. */
export interface Select extends Branch {
  readonly id: string;
  /** What the owner of the layout needs to know to get them. */
  readonly source: unknown;
  readonly columns: readonly (readonly [name: string | undefined, index: number])[];
}

/** Worked out once for a set of columns, not for each row. */
export interface Layout {
  readonly id: string;
  readonly schema: ZodType | undefined;
  /** No owner's schema covers it, so it is validated by itself. */
  readonly validates: boolean;
  /** It has fields that its owner's schema, which knows only the base class, would drop. */
  readonly isSubclass?: boolean;
  /** A typed statement has promised its schema for every row. */
  readonly promised: boolean;
  /** A result whose columns are all NULL is still an object. */
  readonly keepsEmpty: boolean;
  /** Set if the result is one value and not an object. */
  readonly scalar: Cell | undefined;
  readonly cells: readonly Cell[];
  readonly joins: readonly Join[];
  readonly selects: readonly Select[];
  /** The columns that tell one result from another. */
  readonly key: readonly number[];
  /** Rows whose key is all NULL make one result, as in GROUP BY. Otherwise each is like no other, as in MyBatis. */
  readonly groupsNulls: boolean;
  /** The layout that the discriminator chooses for a row. */
  readonly choose: ((row: Row) => Layout) | undefined;
}

/** What tells the result of this row from others; `undefined` if it is like no other. */
export function identityOf({ key, groupsNulls }: Pick<Layout, "key" | "groupsNulls">, row: Row): unknown {
  return keyOf(row, key) ?? (groupsNulls ? null : undefined);
}

/** `undefined` if all the columns are NULL. */
export function keyOf(row: Row, columns: readonly number[]): unknown {
  const only = columns.length === 1 ? row[columns[0] as number] : undefined;
  if (only !== undefined && typeof only !== "object") return only;
  let key = "";
  let isNull = true;
  for (const index of columns) {
    const value = row[index] ?? null;
    isNull &&= value === null;
    // No part can be taken for the start of another.
    if (typeof value === "string") key += `${value.length}:${value}`;
    else if (typeof value === "bigint") key += `${value}n,`;
    else key += `${typeof value === "object" && value !== null ? JSON.stringify([value], withBigInts) : value},`;
  }
  return isNull ? undefined : key;
}

const withBigInts = (_: string, value: unknown) => (typeof value === "bigint" ? [`${value}`] : value);
