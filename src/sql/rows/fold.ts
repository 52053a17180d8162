import { setOwn } from "../../support/generate.js";
import type { Reply } from "../drivers/driver.js";
import { type Cell, identityOf, type Join, keyOf, type Layout, type Row, type Select } from "./layout.js";
import { unreadable } from "./validate.js";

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
  /** Its first. */
  readonly row: Row;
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

export function chosen(start: Layout, row: Row): Layout {
  let layout = start;
  const seen: string[] = [];
  while (layout.choose !== undefined && !seen.includes(layout.id)) {
    seen.push(layout.id);
    layout = layout.choose(row);
  }
  return layout;
}

/** Where a row's result is, or is to be. `isUsual`: no other layout's results are kept under a bare key. */
function keyAmong(known: ReadonlyMap<unknown, Entry>, layout: Layout, row: Row, isUsual: boolean): unknown {
  const { key } = layout;
  const first = row[key[0] as number];
  // The first column is mostly an id, which spares making and hashing a text of them all.
  if (isUsual && key.length > 1 && typeof first === "number") {
    const other = known.get(first)?.row;
    if (other === undefined || key.every((at) => other[at] === row[at]) || keyOf(other, key) === keyOf(row, key))
      return first;
  }
  const own = identityOf(layout, row);
  return own === undefined || isUsual ? own : `${layout.id}\0${typeof own}\0${own}`;
}

/** The results of a reply, by the rules of MyBatis's result set handler, in one pass. */
export function fold(reply: Reply, root: Layout, joined: boolean, firstRow: number, leftovers: Leftovers): unknown[] {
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
      if (value !== null || cell.keepsNull) put(target, cell.path, value);
    }
    for (const select of layout.selects) {
      // One with no column at all takes every row of a later result set.
      const [name, index = 0] = select.columns[0] ?? [""];
      if (select.columns.length > 0 && select.columns.every(([, at]) => (row[at] ?? null) === null)) continue;
      const params =
        name === undefined ? row[index] : Object.fromEntries(select.columns.map(([key, at]) => [key, row[at] ?? null]));
      leftovers.selects.push({ target, select, params, row: number });
      found = true;
    }
    if (layout.joins.length > 0) found = descend(layout, row, entry, target, true) || found;
    return found || keepEmpty || layout.keepsEmpty ? target : null;
  }

  function descend(layout: Layout, row: Row, entry: Entry, target: Target, isNew: boolean): boolean {
    ancestors.push([layout.id, target]);
    let found = false;
    for (let position = 0; position < layout.joins.length; position++) {
      entry.below[position] ??= new Map();
      found =
        follow(layout.joins[position] as Join, row, entry.below[position] as Map<unknown, Entry>, target, isNew) ||
        found;
    }
    ancestors.pop();
    return found;
  }

  function follow(join: Join, row: Row, known: Map<unknown, Entry>, target: Target, isNew: boolean): boolean {
    const { path, isList, notNull } = join;
    if (isNew && (isList || join.keepsNull)) put(target, path, join.keepsNull ? null : []);
    const link = (value: unknown, layout?: Layout) => {
      const last = path[path.length - 1] as string;
      const holder = holderOf(target, path);
      if (join.flattens) return setOwn(holder, last, ((holder[last] ?? []) as unknown[]).concat(value));
      const list = isList ? (holder[last] as unknown[]) : undefined;
      if (list === undefined) setOwn(holder, last, value);
      const key = list === undefined ? last : list.push(value) - 1;
      if (layout?.validates)
        leftovers.checks.push({ holder: list ?? holder, key, depth: ancestors.length, row: number, layout });
    };
    const owner = join.owner === undefined ? undefined : ancestors.findLast(([id]) => id === join.owner);
    if (owner !== undefined) {
      if (isNew) link(owner[1]);
      return false;
    }
    const fault = join.fault?.();
    if (fault !== undefined) throw fault;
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
    const key = joined ? keyAmong(known, layout, row, layout.id === root.id || layout.groupsNulls) : undefined;
    const earlier = key === undefined ? undefined : known.get(key);
    if (earlier !== undefined) {
      if (layout.joins.length > 0) descend(layout, row, earlier, earlier.value as Target, false);
      return false;
    }
    const entry: Entry = { value: undefined, row, below: [] };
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
