import type { ZodError, ZodType } from "zod";
import { generate, literalKey, setOwn } from "../../support/generate.js";
import { fieldOf, type Shape, shapeOf } from "../../support/shape.js";
import type { Column, Reply } from "../drivers/driver.js";
import type { Refusal } from "../errors.js";
import { type Convert, converterFor } from "./convert.js";
import { isNested, type Labelling } from "./labels.js";
import { camelCased, fieldFor } from "./names.js";
import { nestedReader } from "./nested.js";
import { plainRows } from "./plain.js";
import { fast, invalidRow, noColumnFor, unreadable } from "./validate.js";

export interface RowOptions extends Labelling {
  /** It serves many statements, so generating code for the columns of each would not pay. */
  readonly varied?: boolean;
}

interface Cell {
  readonly key: string;
  readonly index: number;
  readonly convert: Convert | undefined;
  /** What NULL becomes: `undefined` for a field that is optional and not nullable. */
  readonly absent: null | undefined;
}

export function sameColumns(a: readonly Column[], b: readonly Column[]): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) {
    if (a[index]?.name !== b[index]?.name || a[index]?.json !== b[index]?.json) return false;
  }
  return true;
}

/** Turns replies into validated rows. The mapping is worked out once, and again only if the columns change. */
export function rowReader(options: RowOptions): (reply: Reply, firstRow?: number) => unknown[] {
  let columns: readonly Column[] | undefined;
  let cells: Cell[] = [];
  let build: (row: unknown[]) => unknown;
  let schema: ZodType | undefined;
  let passes: ((row: unknown) => boolean) | undefined;
  let nested: ((reply: Reply, firstRow: number) => unknown[]) | undefined;

  return (reply, firstRow = 0) => {
    const { rows } = reply;
    if (rows.length === 0) return [];
    if (columns === undefined || !sameColumns(columns, reply.columns)) {
      const folds = options.groupBy !== undefined || isNested(reply.columns, options);
      nested = folds ? nestedReader(reply.columns, options) : undefined;
      schema = options.row && fast(options.row);
      cells = cellsFor(reply.columns, options);
      const keys = cells.map(({ key }) => key);
      const plain = options.row && !options.varied ? plainRows(options.row, keys) : undefined;
      passes = plain?.passes;
      build = builderFor(plain?.order.map((key) => cells[keys.indexOf(key)] as Cell) ?? cells, !options.varied);
      columns = reply.columns;
    }
    if (nested !== undefined) return nested(reply, firstRow);
    const results = new Array<unknown>(rows.length);
    for (let index = 0; index < rows.length; index++) {
      const row = rows[index] as unknown[];
      try {
        results[index] = build(row);
      } catch (thrown) {
        throw unreadable(thrown, firstRow + index, columns[culprit(cells, row)]?.name ?? "");
      }
      if (schema === undefined || passes?.(results[index])) continue;
      const parsed = schema.safeParse(results[index]);
      if (!parsed.success) throw mismatch(parsed.error, firstRow + index, cells, columns, options);
      results[index] = parsed.data;
    }
    return results;
  };
}

/** One cell with the key "" stands for a row that is a single value. */
function cellsFor(columns: readonly Column[], { row, camelCase, handlers, zone }: RowOptions): Cell[] {
  const shape = shapeOf(row);
  const cell = (key: string, index: number, wanted: Shape): Cell => {
    const handler = handlers?.get(key);
    const convert = handler
      ? (value: unknown) => handler.fromDatabase(value)
      : converterFor(wanted, columns[index]?.json ?? false, { camelCase, zone });
    return { key, index, convert, absent: wanted.optional && !wanted.nullable ? undefined : null };
  };
  const isRecord = shape.kind === "object" || shape.kind === "record" || row === undefined;
  if (!isRecord && (shape.kind !== "unknown" || (columns.length === 1 && isPlainScalar(row))))
    return [cell("", 0, shape)];
  const cells = new Map<string, Cell>();
  columns.forEach(({ name }, index) => {
    const key = fieldFor(name, shape, camelCase) ?? (camelCase ? camelCased(name) : name);
    // Of two columns with one name, as in a join's `select *`, the first counts, as in JDBC.
    if (!cells.has(key)) cells.set(key, cell(key, index, shapeOf(fieldOf(shape, key) ?? shape.element)));
  });
  return [...cells.values()].map((each) => (each.key === "" ? { ...each, key: "?column?" } : each));
}

/** `z.unknown()` and `z.preprocess()` take the whole row; a union of scalars or `z.instanceof(Buffer)` one value. */
function isPlainScalar(schema: ZodType): boolean {
  return ["union", "custom", "nullable", "optional", "enum", "literal"].includes(schema._zod.def.type);
}

function read({ index, convert, absent }: Cell, row: unknown[]): unknown {
  const value = row[index];
  return value === null ? absent : convert === undefined ? value : convert(value);
}

function builderFor(cells: readonly Cell[], generated: boolean): (row: unknown[]) => unknown {
  const [first] = cells;
  if (first?.key === "") return (row) => read(first, row);
  const interpreted = (row: unknown[]) => {
    const result: Record<string, unknown> = {};
    for (const cell of cells) setOwn(result, cell.key, read(cell, row));
    return result;
  };
  if (!generated) return interpreted;
  const fields = cells.map(({ key, index, convert, absent }, at) => {
    const value = convert === undefined ? `row[${index}]` : `c${at}(row[${index}])`;
    return `${literalKey(key)}: row[${index}] === null ? ${absent} : ${value}`;
  });
  const converters = Object.fromEntries(cells.map(({ convert }, at) => [`c${at}`, convert]));
  return generate(converters, `return (row) => ({ ${fields.join(", ")} });`) ?? interpreted;
}

function culprit(cells: readonly Cell[], row: unknown[]): number {
  for (const cell of cells) {
    try {
      read(cell, row);
    } catch {
      return cell.index;
    }
  }
  return -1;
}

function mismatch(
  error: ZodError,
  row: number,
  cells: readonly Cell[],
  columns: readonly Column[],
  options: RowOptions,
): Refusal {
  return invalidRow(error, row, (path) => {
    const cell = cells.find(({ key }) => key === "" || key === path || path.startsWith(`${key}.`));
    if (cell !== undefined)
      return { column: (columns[cell.index]?.name ?? "") + path.slice(cell.key.length), note: "" };
    return { column: path, note: path === "" ? "" : noColumnFor(path, columns, options.camelCase) };
  });
}
