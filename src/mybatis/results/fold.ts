import type { Reply } from "../../sql/drivers/driver.js";
import { unreadable } from "../../sql/rows/reader.js";
import type { Settings } from "../../sql/statements/program.js";
import { setOwn } from "../../support/generate.js";
import { absentColumn, type Cell, type Join, type Layout, type Select } from "./layout.js";

type Row = readonly unknown[];
export type Target = Record<string, unknown>;

/** A result that has to pass its schema once it is complete. It is `holder[key]`. */
export interface Check {
  readonly holder: object;
  readonly key: string | number;
  /** How many results it lies inside. */
  readonly depth: number;
  readonly row: number;
  readonly layout: Layout;
}

/** What folding leaves to be done. */
export interface Leftovers {
  readonly checks: Check[];
  readonly selects: {
    readonly target: Target;
    readonly select: Select;
    readonly params: unknown;
    readonly row: number;
  }[];
}

/** A result, with those below it by their keys: a map for each join, so that a row is placed in constant time. */
interface Entry {
  value: unknown;
  readonly below: Map<unknown, Entry>[];
}

/** The object that holds the last key of a path, made if need be. */
function holderOf(target: Target, path: readonly string[]): Target {
  let holder = target;
  for (let index = 0; index < path.length - 1; index++) {
    const key = path[index] as string;
    if (!Object.hasOwn(holder, key) || typeof holder[key] !== "object" || holder[key] === null) setOwn(holder, key, {});
    holder = holder[key] as Target;
  }
  return holder;
}

export function put(target: Target, path: readonly string[], value: unknown): void {
  setOwn(holderOf(target, path), path[path.length - 1] as string, value);
}

/** `undefined` if all its columns are NULL: such a result is like no other. */
export function keyOf(row: Row, columns: readonly number[]): unknown {
  const only = columns.length === 1 ? row[columns[0] as number] : undefined;
  if (only !== undefined && typeof only !== "object") return only;
  const values = columns.map((index) => row[index] ?? null);
  return values.every((value) => value === null)
    ? undefined
    : JSON.stringify(values, (_, value) => (typeof value === "bigint" ? [`${value}`] : value));
}

function chosen(start: Layout, row: Row): Layout {
  let layout = start;
  const seen: string[] = [];
  while (layout.choose !== undefined && !seen.includes(layout.map.id)) {
    seen.push(layout.map.id);
    layout = layout.choose(row);
  }
  return layout;
}

/** The results of a reply, by the rules of MyBatis's result set handler, in one pass. */
export function fold(
  reply: Reply,
  root: Layout,
  joined: boolean,
  settings: Settings,
  firstRow: number,
  leftovers: Leftovers,
): unknown[] {
  const ancestors: [id: string, target: Target][] = [];
  let number = firstRow;

  function read({ index, column, convert }: Cell, row: Row): unknown {
    const value = row[index] ?? null;
    try {
      return value === null || convert === undefined ? value : convert(value);
    } catch (thrown) {
      throw unreadable(thrown, number, column);
    }
  }

  function create(layout: Layout, row: Row, entry: Entry, keepEmpty: boolean): unknown {
    if (layout.scalar !== undefined) return read(layout.scalar, row);
    const target: Target = {};
    let found = false;
    for (const cell of layout.cells) {
      const value = read(cell, row);
      found ||= value !== null;
      if (value !== null || (settings.callSettersOnNulls && cell.path.length === 1)) put(target, cell.path, value);
    }
    for (const select of layout.selects) {
      if (select.columns.every(([, index]) => (row[index] ?? null) === null)) continue;
      const [[name, index]] = select.columns as [[string | undefined, number]];
      const params =
        name === undefined ? row[index] : Object.fromEntries(select.columns.map(([key, at]) => [key, row[at] ?? null]));
      leftovers.selects.push({ target, select, params, row: number });
      found = true;
    }
    if (layout.joins.length > 0) found = descend(layout, row, entry, target, true) || found;
    return found || keepEmpty || settings.returnInstanceForEmptyRow ? target : null;
  }

  function descend(layout: Layout, row: Row, entry: Entry, target: Target, isNew: boolean): boolean {
    ancestors.push([layout.map.id, target]);
    let found = false;
    layout.joins.forEach((join, position) => {
      entry.below[position] ??= new Map();
      found = follow(join, row, entry.below[position], target, isNew) || found;
    });
    ancestors.pop();
    return found;
  }

  function follow(join: Join, row: Row, known: Map<unknown, Entry>, target: Target, isNew: boolean): boolean {
    const { mapping, path, isList, notNull } = join;
    if (isNew && isList) put(target, path, []);
    const link = (value: unknown, layout?: Layout) => {
      const last = path[path.length - 1] as string;
      const holder = holderOf(target, path);
      const list = isList ? (holder[last] as unknown[]) : undefined;
      if (list === undefined) setOwn(holder, last, value);
      const key = list === undefined ? last : list.push(value) - 1;
      if (layout?.validates)
        leftovers.checks.push({ holder: list ?? holder, key, depth: ancestors.length, row: number, layout });
    };
    // With no prefix, a map inside itself is the way back to the owner.
    const owner = mapping.prefix === undefined ? ancestors.findLast(([id]) => id === mapping.nested?.id) : undefined;
    if (owner !== undefined) {
      if (isNew) link(owner[1]);
      return false;
    }
    const absent = notNull.indexOf(-1);
    // A statement that gives none of the nested columns just leaves the property empty.
    if (absent >= 0 && join.layout().cells.length > 0)
      throw absentColumn(join.layout().map, mapping.notNull[absent] as string);
    if (notNull.length > 0 ? notNull.every((index) => (row[index] ?? null) === null) : !join.present) return false;
    return place(
      chosen(join.layout(), row),
      row,
      known,
      false,
      (value, layout) => value === null || link(value, layout),
    );
  }

  /** Adds the row to the result that it belongs to, or makes a new one and hands it to `add`. */
  function place(
    layout: Layout,
    row: Row,
    known: Map<unknown, Entry>,
    keepEmpty: boolean,
    add: (value: unknown, layout: Layout) => void,
  ): boolean {
    const own = joined ? keyOf(row, layout.key) : undefined;
    const key = own === undefined || layout.map.id === root.map.id ? own : `${layout.map.id}\0${typeof own}\0${own}`;
    const earlier = key === undefined ? undefined : known.get(key);
    if (earlier !== undefined) {
      if (layout.joins.length > 0) descend(layout, row, earlier, earlier.value as Target, false);
      return false;
    }
    const entry: Entry = { value: undefined, below: [] };
    entry.value = create(layout, row, entry, keepEmpty);
    if (key !== undefined && entry.value !== null) known.set(key, entry);
    add(entry.value, layout);
    return entry.value !== null;
  }

  const results: unknown[] = [];
  const known = new Map<unknown, Entry>();
  const { promised } = root;
  const add = (value: unknown, layout: Layout) => {
    const key = results.push(value) - 1;
    if (layout.validates && (value !== null || promised))
      leftovers.checks.push({ holder: results, key, depth: ancestors.length, row: number, layout });
  };
  for (const row of reply.rows) {
    place(chosen(root, row), row, known, promised, add);
    number++;
  }
  return results;
}
