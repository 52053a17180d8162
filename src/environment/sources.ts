import { Place } from "./place.js";
import type { Branch, Pair } from "./tree.js";

/** Properties from one file, document or option, or from the variables. */
export interface Source {
  /** Where a property was set, for messages. */
  origin(pair?: Pair): string;
  readonly file?: string | undefined;
  readonly top: Place;
  /** A warning, if the value looks like one that a Java project's build should have filled in. */
  doubt?(pair: Pair, key: string): string | undefined;
}

/** Dotted and nested keys, as a file or `start` gives them. */
export function keyedSource(branch: Branch, origin: string): Source {
  return { origin: () => origin, top: Place.top(branch, false) };
}

/** Variables such as `POOL_ACQUIRE_TIMEOUT_MS`. Each dot needs an underscore, and a word break may have one. */
export function variableSource(variables: Readonly<Record<string, string | undefined>>): Source {
  const pairs = Object.entries(variables).flatMap(([name, value]) =>
    value === undefined ? [] : { name, value: String(value) },
  );
  const origin = (pair?: Pair) => (pair ? `the environment variable ${pair.name}` : "the environment variables");
  return { origin, top: Place.top(pairs, true) };
}

export function variableName(key: string): string {
  const words = key.replace(/([a-z0-9])([A-Z])/g, "$1_$2").match(/[^.[\]-]+/g) ?? [];
  return words.join("_").toUpperCase();
}

/** A source, at some key. */
export interface Spot {
  readonly source: Source;
  readonly place: Place;
}

export const topsOf = (sources: readonly Source[]): Spot[] => sources.map((source) => ({ source, place: source.top }));

/** Those of the spots that have anything at or below `key`, moved there. */
export function moved(spots: readonly Spot[], key: string): Spot[] {
  return spots
    .map(({ source, place }) => ({ source, place: place.at(key) }))
    .filter(({ place }) => place.leaf !== undefined || place.hasBelow);
}

/** A text, and where it stands. */
export interface Setting {
  readonly source: Source;
  readonly pair: Pair;
}

export function settingsAt(spots: readonly Spot[]): Setting[] {
  return spots.flatMap(({ source, place: { leaf } }) => (leaf === undefined ? [] : { source, pair: leaf }));
}

/** The items of a list, in the order of their indexes. */
export function itemsAt({ source, place }: Spot): [index: number, spot: Spot][] {
  const indexes = new Set(place.below().flatMap(({ rest }) => /^[_.[]*(\d+)\]?$/.exec(rest[0] as string)?.[1] ?? []));
  return Array.from(indexes, (index): [number, Spot] => [Number(index), { source, place: place.at(index) }]).sort(
    ([a], [b]) => a - b,
  );
}
