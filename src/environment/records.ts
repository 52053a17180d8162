// A record's key may have dots, as a host or a package has, so where it ends depends on what the record holds.

import type { ZodType } from "zod";
import { appendTo } from "../support/lists.js";
import { type Shape, shapeOf } from "../support/shape.js";
import { after, type Cursor, inside, Place, squashed } from "./place.js";
import type { Spot } from "./sources.js";
import type { Tree } from "./tree.js";

/** Each key of a nested mapping would repeat all that is above it. */
const MAX_JOINED_LENGTH = 500;

/** The spots of each key of a record, strongest first. With no `element`, every dot opens a level. */
export function entriesAt(spots: readonly Spot[], element: ZodType | undefined): Map<string, Spot[]> {
  const grouped = spots.map(({ place }) => keysAt(place, element));
  const written = new Map<string, string[]>();
  if (spots.some(({ place }) => place.inVariables)) {
    const keys = new Set(spots.flatMap(({ place }, at) => (place.inVariables ? [] : [...(grouped[at]?.keys() ?? [])])));
    for (const key of keys) appendTo(written, squashed(key), key);
  }
  const entries = new Map<string, Spot[]>();
  for (const [at, { source, place }] of spots.entries()) {
    for (const [key, cursors] of grouped[at] ?? []) {
      const spot = { source, place: new Place(cursors, place.inVariables) };
      // A variable has no spelling of its own, so it takes that of a file.
      const meant = place.inVariables ? written.get(squashed(key))?.filter((each) => hasDotsOf(key, each)) : undefined;
      for (const each of meant?.length ? meant : [key]) appendTo(entries, each, spot);
    }
  }
  return entries;
}

function hasDotsOf(variable: string, written: string): boolean {
  const endsOf = (key: string) => key.split(".").map((_, at, all) => squashed(all.slice(0, at + 1).join("")).length);
  const ends = [0, ...endsOf(variable)];
  return endsOf(written).every((end) => ends.includes(end));
}

function keysAt(place: Place, element: ZodType | undefined): Map<string, Cursor[]> {
  const keys = new Map<string, Cursor[]>();
  const spell = (pieces: readonly string[]) =>
    place.inVariables ? pieces.map((piece) => `.${squashed(piece)}`).join("") : pieces.join("");
  const add = (cursor: Cursor, above: string) => {
    const end = element === undefined ? bracketed(cursor.rest) : endOfKey(cursor, shapeOf(element));
    const spelled = above + spell(cursor.rest.slice(0, end));
    if (above !== "" && spelled.length > MAX_JOINED_LENGTH)
      throw new Error(`nested keys make a key of more than ${MAX_JOINED_LENGTH} characters`);
    if (end === undefined) for (const next of inside(cursor.pair)) add(next, spelled);
    // Spring's brackets only keep a key together.
    else appendTo(keys, spelled.replace(/^\./, "").replace(/^\[([^\]]*)\]$/, "$1"), after(cursor, end));
  };
  for (const cursor of place.below()) add(cursor, "");
  return keys;
}

/** How many pieces belong together at the start. */
function bracketed(rest: readonly string[]): number {
  return /^\.?\[/.test(rest[0] as string) ? rest.findIndex((piece) => piece.endsWith("]")) + 1 || 1 : 1;
}

/** How many pieces make the key; `undefined` if it goes on inside the pair's value. */
function endOfKey({ pair: { value }, rest, whole }: Cursor, shape: Shape): number | undefined {
  const cuts = Array.from(rest, (_, at) => at + 1).slice(bracketed(rest) - 1);
  if (whole) cuts.unshift(rest.length);
  // In 10.0.1.11, no number is the index of a list.
  const possible = cuts.filter(
    (cut) => shape.kind !== "array" || !/^\W*\d+\.\d+$/.test(rest.slice(cut - 1, cut + 1).join("")),
  );
  const leadsTo = (strictly: boolean) => possible.find((cut) => fits(rest.slice(cut), value, shape, strictly));
  return leadsTo(true) ?? leadsTo(false) ?? (typeof value === "string" ? rest.length : undefined);
}

/** Whether a path and the tree at its end could be a value of this shape, or at least begin as one. */
function fits(path: readonly string[], value: Tree, shape: Shape, strictly: boolean): boolean {
  const isOpen = shape.kind === "json" || (shape.kind === "unknown" && !shape.scalar);
  if (path.length === 0) {
    if (typeof value === "string") return shape.kind !== "object" && shape.kind !== "record";
    if (shape.kind !== "object" && shape.kind !== "array") return isOpen || shape.kind === "record";
    return inside({ name: "", value }).some(({ pair, rest }) => fits(rest, pair.value, shape, strictly));
  }
  const goesOn = (taken: number, schema: ZodType | undefined) =>
    !strictly || fits(path.slice(taken), value, shapeOf(schema), true);
  if (shape.kind === "array") return /^\d+$/.test(squashed(path[0] as string)) && goesOn(1, shape.element);
  if (shape.kind !== "object") return isOpen || shape.kind === "record";
  return Object.entries(shape.fields ?? {}).some(([field, schema]) => {
    const wanted = squashed(field);
    let [joined, taken] = ["", 0];
    while (joined.length < wanted.length && taken < path.length) joined += squashed(path[taken++] as string);
    return joined === wanted && goesOn(taken, schema);
  });
}
