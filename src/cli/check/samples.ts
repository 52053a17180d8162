// Params that are made up from a schema, to render a statement with. They are never sent.

import { inspect } from "node:util";
import type { ZodType } from "zod";
import { shapeOf } from "../../support/shape.js";

export const MADE_UP = "madeup";

const TEXTS = [
  MADE_UP,
  `${MADE_UP}@example.com`,
  `https://${MADE_UP}.example`,
  "00000000-0000-4000-8000-000000000000",
  "2000-01-01",
  "2000-01-01T00:00:00Z",
  "00:00:00",
  "1",
  ...[8, 16, 32, 64, 4, 3, 2, 1].map((length) => MADE_UP.repeat(11).slice(0, length)),
];
const OTHERS = [1, 10, 100, 2000, -1, 0.5, 1n, true, new Date(0), Buffer.from("x"), {}];
const MAX_DEPTH = 6;
const MAX_VALUES = 16;
const MAX_COMBINATIONS = 32;

const accepts = (schema: ZodType, value: unknown) => {
  try {
    return schema.safeParse(value).success;
  } catch {
    return false;
  }
};

/** Chooses among the values of an enum, a flag or a union. */
type Choice = <T>(list: readonly T[]) => T | undefined;

/** First the n-th of each, so that every value is tried; and then their combinations, as the digits of a number. */
function choiceOf(turn: number): Choice {
  let rest = turn - MAX_VALUES;
  return (list) => {
    const digit = (turn < MAX_VALUES ? turn : rest) % list.length;
    rest = Math.floor(rest / list.length);
    return list[digit];
  };
}

/** With no choice, it is the least that the schema takes. */
function sampleOf(schema: ZodType | undefined, turn: Choice | undefined, depth: number): unknown {
  if (schema === undefined) return MADE_UP;
  const shape = shapeOf(schema);
  const isLeast = turn === undefined || depth > MAX_DEPTH;
  const pick = turn ?? choiceOf(0);
  const empty = isLeast ? [undefined, null, "", 0, false, []].filter((each) => accepts(schema, each)) : [];
  if (empty.length > 0 || depth > 2 * MAX_DEPTH) return empty[0];
  const values = valuesOf(schema).filter((each) => each != null);
  if (values.length > 0) return pick(values);
  const inside = (each: ZodType | undefined) => sampleOf(each, turn, depth + 1);
  if (shape.variants !== undefined && shape.kind !== "json") return inside(pick(shape.variants));
  if (shape.kind === "boolean") return pick([true, false]);
  if (shape.kind === "object") {
    const entries = Object.entries(shape.fields ?? {}).map(([name, field]) => [name, inside(field)]);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  }
  if (shape.kind === "record") return { [MADE_UP]: inside(shape.element) };
  if (shape.kind !== "array") return [...TEXTS, ...OTHERS].find((each) => accepts(schema, each));
  if (shape.members !== undefined) return shape.members.map(inside);
  const item = inside(shape.element);
  return [[item, item], [item]].find((each) => accepts(schema, each));
}

function valuesOf(schema: ZodType): unknown[] {
  return [...(schema._zod.values ?? [])];
}

export interface Samples {
  /** With every field given. There are several if the schema has choices. */
  readonly full: unknown[];
  readonly least: unknown[];
}

/** As the statement would get them: parsed. A list is empty if nothing could be made up. */
export function samplesOf(schema: ZodType | undefined): Samples {
  if (schema === undefined) return { full: [undefined], least: [] };
  const parsed = (samples: readonly unknown[]) => {
    const distinct = new Map(samples.map((sample) => [inspect(sample, { depth: null }), sample]));
    return [...distinct.values()].filter((sample) => accepts(schema, sample)).map((sample) => schema.parse(sample));
  };
  return {
    full: parsed(
      Array.from({ length: MAX_VALUES + MAX_COMBINATIONS }, (_, turn) => sampleOf(schema, choiceOf(turn), 0)),
    ),
    least: parsed([sampleOf(schema, undefined, 0)]),
  };
}
