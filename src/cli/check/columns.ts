// The columns that a statement gives, held against its row schema.

import type { ZodType } from "zod";
import { key } from "../../generator/code.js";
import { SCHEMAS } from "../../generator/column-types.js";
import { kindOfType, type ValueKind } from "../../generator/schema.js";
import type { Described } from "../../sql/drivers/driver.js";
import type { Cell, Layout } from "../../sql/rows/layout.js";
import { camelCased, fieldFor } from "../../sql/rows/names.js";
import { innermost } from "../../sql/statements/params.js";
import type { Context, Program } from "../../sql/statements/program.js";
import { fieldOf, type Shape, shapeOf } from "../../support/shape.js";
import { didYouMean, messageOf } from "../../support/wording.js";
import type { Preparer } from "./preparer.js";

const NUMBERS: ValueKind[] = ["int", "bigint", "decimal", "float"];
const DATES: ValueKind[] = ["date", "dateTime"];

/** The kinds of column that a field of each kind cannot be read from. */
const UNFIT: Partial<Record<Shape["kind"], readonly ValueKind[]>> = {
  number: ["text", "bytes", ...DATES],
  bigint: ["text", "bytes", "boolean", ...DATES],
  boolean: ["text", "bytes", ...DATES],
  date: ["text", "bytes", "boolean", "enum", ...NUMBERS],
  object: ["boolean", "enum", ...NUMBERS, ...DATES],
  record: ["boolean", "enum", ...NUMBERS, ...DATES],
  array: ["boolean", "enum", ...NUMBERS, ...DATES],
};

function cannotConvert({ type, isArray, nullable }: Described, shape: Shape, { family }: Context): boolean {
  const kind = kindOfType(type);
  if (isArray) return !["array", "string", "json", "unknown"].includes(shape.kind);
  if (shape.kind === "string")
    return (
      (kind === "boolean" && family === "postgres") ||
      (/^date(time)?$/.test(shape.format ?? "") && NUMBERS.includes(kind))
    );
  // Text that an expression gives is often a formatted number or date, and SQLite keeps its dates as text.
  if (kind === "text" && (nullable === undefined || (family === "sqlite" && shape.kind === "date"))) return false;
  return UNFIT[shape.kind]?.includes(kind) ?? false;
}

/** Whether a condition seems to keep its NULLs out. That of an outer join does not. */
function isFiltered({ origin = "" }: Described, sql: string): boolean {
  const name = origin.replace(/\W/g, ".");
  const conditions = sql.slice(sql.search(/\b(left|right|full)\b/i.test(sql) ? /\bwhere\b/i : /\bfrom\b/i));
  return new RegExp(
    `\\b${name}[\`"]?\\s*(is\\s+not\\s+null\\b|in\\b|like\\b|[=<>])|[=<>]\\s*[\\w.\`"]*\\b${name}\\b`,
    "i",
  ).test(conditions);
}

export interface Misfits {
  readonly mistakes: Set<string>;
  readonly doubts: Set<string>;
}

type Rendering = Preparer["prepared"][number];

function misfitsIn({ sql, columns }: Rendering, program: Program, context: Context): Misfits {
  const found: Misfits = { mistakes: new Set(), doubts: new Set() };
  const takes = (schema: ZodType, value: unknown) => {
    try {
      return schema.safeParse(value).success;
    } catch {
      return true;
    }
  };

  function compare({ index, isHandled }: Cell, schema: ZodType | undefined, name: string, mayBeAbsent: boolean): void {
    const column = columns[index];
    const shape = shapeOf(schema);
    if (column === undefined || schema === undefined) return;
    const isItem = shape.kind === "array" && program.folds;
    const coerces = (innermost(schema)?._zod.def as { coerce?: boolean } | undefined)?.coerce;
    if (!isHandled && !isItem && !coerces && cannotConvert(column, shape, context))
      found.mistakes.add(
        `the column "${column.name}" is ${column.type}${column.isArray ? "[]" : ""}, which does not convert to the ${shape.kind} of ${name}`,
      );
    const takesNull = shape.optional || takes(schema, null);
    if (column.nullable && !takesNull && !mayBeAbsent && !isItem && !isFiltered(column, sql))
      found.doubts.add(`the column "${column.name}" may be NULL, and ${name} does not take null`);
  }

  function visit(layout: Layout, path: readonly string[], mayBeAbsent: boolean): void {
    const named = (...more: readonly string[]) =>
      path.length + more.length === 0 ? "the row" : `"${[...path, ...more].join(".")}"`;
    if (layout.scalar !== undefined) return void compare(layout.scalar, layout.schema, named(), mayBeAbsent);
    // A discriminator's cases have fields of their own.
    if (layout.choose !== undefined || path.length > 8) return;
    const shape = shapeOf(layout.schema);
    for (const cell of layout.cells) {
      const schema = cell.path.reduce<ZodType | undefined>(
        (each, field) => fieldOf(shapeOf(each), field),
        layout.schema,
      );
      compare(cell, schema, named(...cell.path), mayBeAbsent);
    }
    const filled = new Set([...layout.cells, ...layout.joins, ...layout.selects].map((each) => each.path[0]));
    for (const [field, schema] of shape.variants === undefined ? Object.entries(shape.fields ?? {}) : []) {
      // A result map gives null to what it has no column for.
      if (filled.has(field) || takes(schema, undefined) || (!layout.groupsNulls && takes(schema, null))) continue;
      const labels = columns.map(({ name }) => name);
      const isSnake = !context.settings.mapUnderscoreToCamelCase && labels.some((label) => camelCased(label) === field);
      const advice = isSnake
        ? " Set settings.mapUnderscoreToCamelCase."
        : didYouMean([...path, field].join("."), labels);
      found.mistakes.add(`no column fills ${named(field)}${advice && `.${advice.replace(/\.$/, "")}`}`);
    }
    for (const join of layout.joins) {
      const hasColumns =
        join.present && join.owner !== layout.id && (layout.groupsNulls || join.layout().cells.length > 0);
      const isOuter = mayBeAbsent || join.isList || join.notNull.length > 0 || !layout.groupsNulls;
      if (hasColumns) visit(join.layout(), [...path, ...join.path], isOuter);
    }
  }

  try {
    const layout = program.layoutFor(columns);
    if (layout !== undefined) visit(layout, [], false);
  } catch (refusal) {
    found.mistakes.add(messageOf(refusal).replace(/\.$/, ""));
  }
  return found;
}

/** What is wrong in every rendering is a mistake. What is wrong in some may be in one that no call gives. */
export function misfitsOf(prepared: readonly Rendering[], program: Program, context: Context): Misfits {
  const all = prepared.filter(({ columns }) => columns.length > 0).map((each) => misfitsIn(each, program, context));
  const found = [...new Set(all.flatMap(({ mistakes }) => [...mistakes]))];
  const isCertain = (mistake: string) => all.every(({ mistakes }) => mistakes.has(mistake));
  const sometimes = found.filter((each) => !isCertain(each)).map((each) => `under some of its conditions, ${each}`);
  return {
    mistakes: new Set(found.filter(isCertain)),
    doubts: new Set([...sometimes, ...all.flatMap(({ doubts }) => [...doubts])]),
  };
}

/** The code of a row schema for these columns. `present` shows which of the nested fields are lists. */
export function fittingSchema(columns: readonly Described[], present: ZodType | undefined, camelCase: boolean): string {
  const shape = shapeOf(present);
  const ofColumn = ({ type, isArray, nullable }: Described) =>
    (isArray ? `z.array(${SCHEMAS[kindOfType(type)]})` : SCHEMAS[kindOfType(type)]) + (nullable ? ".nullable()" : "");
  if (!["object", "record", "unknown"].includes(shape.kind) && columns[0] !== undefined) return ofColumn(columns[0]);
  const fields = new Map<string, string>();
  for (const column of columns) {
    const [label = "", ...rest] = fieldOf(shape, column.name) ? [column.name] : column.name.split(".");
    const field = fieldFor(label, shape, camelCase) ?? (camelCase ? camelCased(label) : label);
    if (fields.has(field)) continue;
    const held = fieldOf(shape, field);
    const { kind, element, nullable } = shapeOf(held);
    const inside = columns
      .filter(({ name }) => name.startsWith(`${label}.`))
      .map((each) => ({ ...each, name: each.name.slice(label.length + 1) }));
    const nested = () => fittingSchema(inside, kind === "array" ? element : held, camelCase);
    if (rest.length === 0) fields.set(field, ofColumn(column));
    else
      fields.set(
        field,
        kind === "array" ? `z.array(${nested()})` : `${nested()}${held && nullable ? ".nullable()" : ""}`,
      );
  }
  return `z.object({ ${Array.from(fields, ([field, code]) => `${key(field)}: ${code}`).join(", ")} })`;
}
