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
  const files = spots.filter(({ place }) => !place.inVariables);
  const nested = new Set(files.flatMap(({ place }) => [...keysAt(place, element, undefined).keys()]));
  const entries = new Map<string, Spot[]>();
  const keysOf = new Map(files.map((spot) => [spot, keysAt(spot.place, element, (key) => nested.has(key))]));
  // A variable has no spelling of its own, so it takes that of a file.
  const written = new Map<string, string[]>();
  if (files.length < spots.length)
    for (const key of new Set([...keysOf.values()].flatMap((keys) => [...keys.keys()])))
      appendTo(written, squashed(key), key);
  const meantBy = (key: string) => written.get(squashed(key))?.filter((each) => hasDotsOf(key, each)) ?? [];
  for (const spot of spots) {
    const { source, place } = spot;
    for (const [key, cursors] of keysOf.get(spot) ?? keysAt(place, element, (each) => meantBy(each).length > 0)) {
      const meant = place.inVariables ? meantBy(key) : [];
      const below = { source, place: new Place(cursors, place.inVariables) };
      for (const each of meant.length > 0 ? meant : [key]) appendTo(entries, each, below);
    }
  }
  return entries;
}

function hasDotsOf(variable: string, written: string): boolean {
  const endsOf = (key: string) => key.split(".").map((_, at, all) => squashed(all.slice(0, at + 1).join("")).length);
  const ends = [0, ...endsOf(variable)];
  return endsOf(written).every((end) => ends.includes(end));
}

/** A flat key ends where one that `isKnown` does. Without that, only the keys of nested mappings are given. */
function keysAt(place: Place, element: ZodType | undefined, isKnown: ((key: string) => boolean) | undefined) {
  const keys = new Map<string, Cursor[]>();
  const shape = shapeOf(element);
  const spell = (pieces: readonly string[]) =>
    place.inVariables ? pieces.map((piece) => `.${squashed(piece)}`).join("") : pieces.join("");
  // Spring's brackets only keep a key together.
  const keyOf = (spelled: string) => spelled.replace(/^\./, "").replace(/^\[([^\]]*)\]$/, "$1");
  const strays: Cursor[] = [];

  function knownEnd({ rest, whole, pair }: Cursor, knows = isKnown, mustFit = true): number | undefined {
    for (let end = whole ? 0 : rest.length; end > 0; end--)
      if (knows?.(keyOf(spell(rest.slice(0, end)))) && (!mustFit || fits(rest.slice(end), pair.value, shape, false)))
        return end;
    return undefined;
  }

  function add(cursor: Cursor, above: string, given: number | undefined): void {
    const end = given ?? (element === undefined ? bracketed(cursor.rest) : endOfKey(cursor, shape));
    const spelled = above + spell(cursor.rest.slice(0, end));
    if (above !== "" && spelled.length > MAX_JOINED_LENGTH)
      throw new Error(`nested keys make a key of more than ${MAX_JOINED_LENGTH} characters`);
    if (end === undefined) for (const next of inside(cursor.pair)) add(next, spelled, undefined);
    else appendTo(keys, keyOf(spelled), after(cursor, end));
  }

  for (const cursor of place.below()) {
    if (isKnown === undefined && !cursor.whole) continue;
    const end = knownEnd(cursor);
    const isStray =
      shape.kind === "object" &&
      !cursor.whole &&
      typeof cursor.pair.value === "string" &&
      (end ?? endOfKey(cursor, shape)) === cursor.rest.length;
    if (isStray) strays.push(cursor);
    else add(cursor, "", end);
  }
  // It leads to no field. If it lies below an entry, it is a key that the entry's schema does not name.
  const found = new Set(keys.keys());
  for (const cursor of strays)
    add(
      cursor,
      "",
      knownEnd(cursor, (key) => found.has(key) || Boolean(isKnown?.(key)), false),
    );
  return keys;
}

/** How many pieces belong together at the start. */
function bracketed(rest: readonly string[]): number {
  return /^\.?\[/.test(rest[0] as string) ? rest.findIndex((piece) => piece.endsWith("]")) + 1 || 1 : 1;
}

/** How many pieces make the key; `undefined` if it goes on inside the pair's value. */
function endOfKey({ pair: { value }, rest, whole }: Cursor, shape: Shape): number | undefined {
  const cuts = Array.from(rest, (_, at) => at + 1).slice(bracketed(rest) - 1);
  const isItem = shape.kind === "array" && typeof value === "string" && /^\[\d+\]$/.test(rest.at(-1) as string);
  if (whole && !isItem) cuts.unshift(rest.length);
  // In 10.0.1.11, no number is the index of a list.
  const possible = cuts.filter(
    (cut) =>
      shape.kind !== "array" ||
      !/\d\.\d+\.\d/.test(rest.join("")) ||
      !/^\W*\d+\.\d+$/.test(rest.slice(cut - 1, cut + 1).join("")),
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
