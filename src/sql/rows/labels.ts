// The layout that a row schema and the labels of the columns describe: "author.name" is `name` in the field `author`.

import type { ZodType } from "zod";
import { fieldOf, type Shape, shapeOf } from "../../support/shape.js";
import { quoted } from "../../support/wording.js";
import type { Column } from "../drivers/driver.js";
import type { TypeHandler } from "../dynamic/placeholder.js";
import { invalid, Refusal } from "../errors.js";
import { type Conventions, type Convert, converterFor } from "./convert.js";
import { fromJson } from "./json.js";
import type { Cell, Join, Layout } from "./layout.js";
import { camelCased, fieldFor } from "./names.js";
import { scalarConverterFor } from "./scalars.js";

export interface Labelling extends Conventions {
  readonly row?: ZodType | undefined;
  /** By field, with dots for a nested one. */
  readonly handlers?: ReadonlyMap<string, TypeHandler> | undefined;
  readonly groupBy?: readonly string[] | undefined;
}

/** A column, and what is left of its label at some depth. */
interface Labelled {
  readonly index: number;
  readonly label: string;
}

const isStructured = ({ kind }: Shape) => kind === "object" || kind === "record";
const takesNull = ({ optional, nullable }: Shape) => nullable || !optional;

/** The field that a label leads into, and the rest of the label. A field or a column of the whole name comes first. */
function stepOf(label: string, shape: Shape, camelCase: boolean): [field: string, rest: string] | undefined {
  if (fieldFor(label, shape, camelCase) !== undefined) return undefined;
  for (let dot = label.indexOf("."); dot > 0; dot = label.indexOf(".", dot + 1)) {
    const field = fieldFor(label.slice(0, dot), shape, camelCase);
    const held = shapeOf(field === undefined ? undefined : fieldOf(shape, field));
    if (isStructured(held) || held.kind === "array") return [field as string, label.slice(dot + 1)];
  }
  return undefined;
}

export function isNested(columns: readonly Column[], { row, camelCase }: Labelling): boolean {
  return columns.some(({ name }) => name.includes(".") && stepOf(name, shapeOf(row), camelCase) !== undefined);
}

export function labelledLayout(columns: readonly Column[], options: Labelling): Layout {
  const { camelCase, handlers, groupBy } = options;
  const indexes = new Map<string, number>();
  const isScalarList = (path: readonly string[], { kind, element }: Shape) =>
    groupBy !== undefined &&
    kind === "array" &&
    scalarConverterFor(shapeOf(element)) !== undefined &&
    !handlers?.has(path.join("."));

  function cellOf(path: readonly string[], field: string | undefined, index: number, wanted: Shape): Cell {
    const { name, json } = columns[index] as Column;
    const dotted = [...path, ...(field === undefined ? [] : [field])].join(".");
    const handler = handlers?.get(dotted);
    const convert: Convert | undefined = handler
      ? (value) => handler.fromDatabase(value)
      : converterFor(wanted, json, options);
    indexes.set(dotted, index);
    return {
      path: field === undefined ? [] : [field],
      index,
      column: name,
      convert,
      isHandled: handler !== undefined,
      keepsNull: takesNull(wanted),
    };
  }

  function joinOf(
    path: readonly string[],
    held: Shape,
    wanted: ZodType | undefined,
    inside: readonly Labelled[],
  ): Join {
    const isList = held.kind === "array";
    if (isList && groupBy === undefined)
      throw invalid(
        `the column "${columns[inside[0]?.index ?? 0]?.name}" fills a list, so the statement needs \`groupBy\``,
      );
    const schema = isList ? held.element : wanted;
    const flattens = inside[0]?.label === "";
    if (isList && !isStructured(shapeOf(schema)) && !flattens && inside.length > 1)
      throw invalid(
        `several columns fill the list "${path.join(".")}", which has no objects. Label its value "${path.join(".")}"`,
      );
    const plain = layoutAt(path, schema, inside);
    const layout = flattens
      ? { ...plain, scalar: asList(plain.scalar as Cell, cellOf(path, undefined, inside[0]?.index ?? 0, held)) }
      : plain;
    // An object that must be there is made even of NULLs, which its fields may well accept.
    const mayBeAbsent = isList || held.nullable || held.optional;
    const notNull = mayBeAbsent ? inside.map(({ index }) => index) : [];
    return {
      path: path.slice(-1),
      isList,
      schema,
      notNull,
      present: true,
      keepsNull: held.nullable && (flattens || !isList),
      flattens,
      layout: () => layout,
    };
  }

  function layoutAt(path: readonly string[], schema: ZodType | undefined, labelled: readonly Labelled[]): Layout {
    const shape = shapeOf(schema);
    const cells = new Map<string, Cell>();
    const below = new Map<string, Labelled[]>();
    const key: number[] = [];
    const isScalar = !isStructured(shape);
    for (const { index, label } of labelled) {
      const [field, rest] = (isScalar ? undefined : stepOf(label, shape, camelCase)) ?? [];
      if (field !== undefined) {
        below.set(field, [...(below.get(field) ?? []), { index, label: rest as string }]);
        continue;
      }
      const name = fieldFor(label, shape, camelCase) ?? (camelCase ? camelCased(label) : label);
      if (!isScalar && isScalarList([...path, name], shapeOf(fieldOf(shape, name)))) {
        below.set(name, [{ index, label: "" }, ...(below.get(name) ?? [])]);
        continue;
      }
      // A column that the schema leaves out still tells one item of a list from another.
      key.push(index);
      const isDropped = path.length > 0 && shape.kind === "object" && !shape.open && fieldOf(shape, name) === undefined;
      if (!isScalar && !isDropped && !cells.has(name))
        cells.set(name, cellOf(path, name, index, shapeOf(fieldOf(shape, name) ?? shape.element)));
    }
    const joins = [...below]
      .filter(([field]) => !cells.has(field))
      .map(([field, inside]) =>
        joinOf([...path, field], shapeOf(fieldOf(shape, field)), fieldOf(shape, field), inside),
      );
    return {
      id: path.join("."),
      schema,
      validates: false,
      promised: path.length === 0,
      keepsEmpty: true,
      scalar: isScalar ? cellOf(path, undefined, key[0] as number, shape) : undefined,
      cells: [...cells.values()],
      joins,
      selects: [],
      key: [...key, ...joins.flatMap((join) => (join.isList ? [] : join.layout().key))],
      groupsNulls: true,
      choose: undefined,
    };
  }

  const all = columns.map(({ name }, index) => ({ index, label: name }));
  const root = layoutAt([], options.row, all);
  return groupBy === undefined
    ? root
    : { ...root, key: groupBy.map((field) => indexes.get(field) ?? absent(field, columns)) };
}

/** A column with the name of a list may hold one item, or a whole list, and SQLite does not say whether text is JSON. */
function asList(item: Cell, whole: Cell): Cell {
  const convert = (value: unknown) =>
    Array.isArray(fromJson(value)) ? whole.convert?.(value) : [item.convert?.(value)];
  return { ...item, convert, isHandled: true };
}

function absent(field: string, columns: readonly Column[]): never {
  const reason = `\`groupBy\` names "${field}", but the statement gives only ${quoted(columns.map(({ name }) => name))}.`;
  throw new Refusal("InvalidRow", reason, { column: field });
}

/** The schema at a dotted path of fields, through lists; `undefined` if there is none. */
export function schemaAt(row: ZodType | undefined, path: string, throughLists: boolean): ZodType | undefined {
  const shape = shapeOf(row);
  if (shape.kind === "array") return throughLists ? schemaAt(shape.element, path, true) : undefined;
  const [field, rest] = stepOf(path, shape, false) ?? [];
  return field === undefined ? fieldOf(shape, path) : schemaAt(fieldOf(shape, field), rest as string, throughLists);
}
