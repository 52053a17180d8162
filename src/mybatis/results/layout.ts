import type { ZodType } from "zod";
import type { Column } from "../../sql/drivers/driver.js";
import type { TypeHandler } from "../../sql/dynamic/placeholder.js";
import { Refusal } from "../../sql/errors.js";
import { type Conventions, converterFor } from "../../sql/rows/convert.js";
import type { Cell, Join, Layout, Select } from "../../sql/rows/layout.js";
import { camelCased, fieldFor } from "../../sql/rows/names.js";
import type { Settings } from "../../sql/statements/program.js";
import { fieldOf, type Shape, shapeOf } from "../../support/shape.js";
import { argumentsOf, isFilledInOrder, namesOf } from "./arguments.js";
import { scalarConverter } from "./java-types.js";
import { isJoined, type Mapping, namesIn, type ResultMap } from "./result-map.js";

/** MyBatis's settings, and the zone of the database. */
export type ReadingSettings = Settings & Pick<Conventions, "zone">;

/** The columns of one result set, and how to read them. */
export interface Table {
  readonly columns: readonly Column[];
  readonly settings: ReadingSettings;
  readonly joined: boolean;
  /** The schemas come from a statement's `row`, and not from `types`. */
  readonly isTyped?: boolean;
  /** By top-level field, from a typed statement. */
  readonly handlers: ReadonlyMap<string, TypeHandler>;
}

function absentColumn({ id }: ResultMap, column: string): Refusal {
  return new Refusal(
    "InvalidRow",
    `the resultMap "${id}" needs the column "${column}", which the statement does not give.`,
    { column },
  );
}

const isStructured = ({ kind }: Shape) => kind === "object" || kind === "record";

/** `given` is the schema from the statement or the owner, which wins over the one for the map's type. */
export function layoutOf(map: ResultMap, given: ZodType | undefined, table: Table, prefix = "", top = true): Layout {
  const { columns, settings } = table;
  const camelCase = settings.mapUnderscoreToCamelCase ?? false;
  const schema = given ?? map.type.schema;
  const shape = shapeOf(schema);
  const labels = columns.map(({ name }) => name.toUpperCase());
  const indexOf = (column = "") => labels.indexOf((prefix + column).toUpperCase());

  function cellOf(path: readonly string[], index: number, wanted: ZodType | undefined, mapping?: Mapping): Cell {
    const named = mapping?.handler === undefined && top ? table.handlers.get(path.join(".")) : undefined;
    const javaType = path.length === 0 ? map.type.name : undefined;
    const handler = named ?? (mapping ? mapping.handlerFor(wanted) : map.chooseHandler?.(undefined, javaType, wanted));
    const scalar = (mapping?.type ?? (path.length === 0 ? map.type : undefined))?.scalar;
    const byType =
      (wanted === undefined && scalarConverter(scalar)) ||
      converterFor(shapeOf(wanted), columns[index]?.json ?? false, { camelCase, zone: settings.zone });
    return {
      path,
      index,
      column: columns[index]?.name ?? "",
      convert: handler ? (value) => handler.fromDatabase(value) : byType,
      isHandled: handler !== undefined,
      keepsNull: path.length === 1 && (settings.callSettersOnNulls ?? false),
    };
  }

  /** The path as the schema spells it, and what is there; `undefined` if the schema has no place for it. */
  function locate(name: string, auto: boolean): { path: string[]; schema: ZodType | undefined } | undefined {
    const path: string[] = [];
    let current = schema;
    for (const segment of name.split(".")) {
      const holder = shapeOf(current);
      const field = fieldFor(segment, holder, auto && camelCase);
      if (field === undefined && holder.kind === "object" && !holder.open) return undefined;
      path.push(field ?? (auto && camelCase && map.type.kind !== "map" ? camelCased(segment) : segment));
      current = field === undefined ? (holder.kind === "record" ? holder.element : undefined) : fieldOf(holder, field);
    }
    return { path, schema: current };
  }

  const names = namesOf(map.mappings, schema, camelCase);
  const nameOf = (mapping: Mapping) => names.get(mapping);
  const cells: Cell[] = [];
  const joins: Join[] = [];
  const selects: Select[] = [];
  const isHandled =
    columns.length === 1 &&
    map.mappings.length === 0 &&
    map.chooseHandler?.(undefined, map.type.name, undefined) !== undefined;
  const isScalar = isHandled || (shape.kind === "unknown" ? map.type.kind === "scalar" : !isStructured(shape));
  const mapped = new Set(
    map.mappings.flatMap(
      ({ column, composite }) => composite?.map(([, from]) => indexOf(from)) ?? (column ? indexOf(column) : []),
    ),
  );
  const taken = new Set(map.mappings.map((mapping) => nameOf(mapping)?.toLowerCase()));

  for (const mapping of isScalar ? [] : map.mappings) {
    const name = nameOf(mapping);
    const place = name === undefined ? undefined : locate(name, false);
    if (place === undefined) continue;
    const { nested, select, linked, column, composite } = mapping;
    if (nested === undefined && select === undefined && linked === undefined) {
      if (indexOf(column) >= 0) cells.push(cellOf(place.path, indexOf(column), place.schema, mapping));
      continue;
    }
    const held = shapeOf(place.schema);
    const isList = held.kind === "array" || (mapping.isList && held.kind !== "object");
    const inside = isList ? held.element : place.schema;
    const branch = {
      path: place.path,
      isList,
      schema: shapeOf(inside).kind === "unknown" ? undefined : inside,
    };
    if (linked !== undefined) {
      const from = namesIn(column).map((each, at) => [String(at), indexOf(each)] as const);
      selects.push({ ...branch, id: linked.map.id, source: mapping, columns: from });
      continue;
    }
    if (nested === undefined) {
      const from = composite?.map(([key, each]) => [key, indexOf(each)] as const) ?? [
        [undefined, indexOf(column)] as const,
      ];
      if (from.some(([, index]) => index >= 0))
        selects.push({ ...branch, id: select as string, source: mapping, columns: from });
      continue;
    }
    const deeper = (prefix + (mapping.prefix ?? "")).toUpperCase();
    // Made on first use, since a map may hold itself under ever longer prefixes.
    let layout: Layout | undefined;
    // An argument is built as a result of its own is. With neither a prefix nor a schema, it would take every column.
    const isAlone =
      mapping.argument !== undefined &&
      !isList &&
      !isJoined(nested) &&
      (deeper !== prefix || (branch.schema ?? nested.type.schema) !== undefined);
    const nestedLayout = () =>
      (layout ??= layoutOf(nested, branch.schema, isAlone ? { ...table, joined: false } : table, deeper, false));
    const notNull = mapping.notNull.map((each) => labels.indexOf(deeper + each.toUpperCase()));
    const absent = mapping.notNull[notNull.indexOf(-1)];
    joins.push({
      ...branch,
      notNull,
      present: labels.some((label) => label.startsWith(deeper)),
      // With no prefix, a map inside itself is the way back to the owner.
      owner: mapping.prefix === undefined ? nested.id : undefined,
      // A statement that gives none of the nested columns just leaves the property empty.
      fault: () => (absent !== undefined && nestedLayout().cells.length > 0 ? absentColumn(nested, absent) : undefined),
      layout: nestedLayout,
    });
  }

  const behavior = settings.autoMappingBehavior ?? "PARTIAL";
  const unmapped = columns.flatMap(({ name }, index) => {
    const free =
      !mapped.has(index) && labels[index]?.startsWith(prefix) && labels.indexOf(labels[index] as string) === index;
    const place = free && !isScalar ? locate(name.slice(prefix.length), true) : undefined;
    return place === undefined || taken.has(place.path.join(".").toLowerCase())
      ? []
      : [cellOf(place.path, index, place.schema)];
  });
  const isBare = map.mappings.length === 0 && !table.isTyped && prefix === "" && !table.joined;
  const inOrder =
    isBare &&
    isFilledInOrder(
      columns.map(({ name }) => name),
      shape,
      camelCase,
    );
  const automatic = inOrder
    ? Object.entries(shape.fields ?? {}).map(([field, wanted], at) => cellOf([field], at, wanted))
    : [...unmapped, ...(map.mappings.length === 0 && !isScalar ? byPosition() : [])];
  if (map.autoMapping ?? (table.joined ? behavior === "FULL" : behavior !== "NONE")) cells.unshift(...automatic);

  const [first] = map.mappings;
  const ids = map.mappings.some(({ isId }) => isId) ? map.mappings.filter(({ isId }) => isId) : map.mappings;
  const key =
    ids.length > 0
      ? ids.filter(({ nested, select, linked }) => !nested && !select && !linked).map(({ column }) => indexOf(column))
      : map.type.kind === "map"
        ? columns.map((_, index) => index)
        : unmapped.map(({ index }) => index);

  const layout: Layout = {
    id: map.id,
    schema,
    keepsEmpty: settings.returnInstanceForEmptyRow ?? false,
    groupsNulls: false,
    validates: schema !== undefined && (top || given === undefined),
    promised: top && given !== undefined,
    scalar: isScalar ? cellOf([], first === undefined ? 0 : indexOf(first.column), schema, first) : undefined,
    cells,
    joins,
    selects,
    key: key.filter((index) => index >= 0),
    choose: map.discriminator && chooser(map.discriminator),
  };

  /** A constructor takes the columns in their order. We go by position only where neither side has a match by name. */
  function byPosition(): Cell[] {
    return argumentsOf(schema).flatMap((field, index) => {
      const isTaken = unmapped.some((cell) => cell.index === index || cell.path[0] === field);
      return isTaken || index >= columns.length || table.joined ? [] : cellOf([field], index, fieldOf(shape, field));
    });
  }

  function chooser({ by, cases }: NonNullable<ResultMap["discriminator"]>): (row: readonly unknown[]) => Layout {
    const { index, convert } = cellOf(["(discriminator)"], indexOf(by.column), undefined, by);

    const layouts = new Map<ResultMap, Layout>();
    return (row) => {
      if (index < 0) throw absentColumn(map, prefix + by.column);
      const value = row[index] ?? null;
      const chosen = cases.get(String(value === null || convert === undefined ? value : convert(value)));
      if (chosen === undefined) return layout;
      if (!layouts.has(chosen)) {
        // A case with no schema of its own is still a result of the enclosing type.
        const type = { ...chosen.type, schema: chosen.type.schema ?? map.type.schema };
        const isSubclass = given !== undefined && !table.isTyped && type.schema !== map.type.schema;
        layouts.set(chosen, {
          ...layoutOf({ ...chosen, type }, isSubclass ? undefined : given, table, prefix, top),
          isSubclass,
        });
      }
      return layouts.get(chosen) as Layout;
    };
  }
  return layout;
}
