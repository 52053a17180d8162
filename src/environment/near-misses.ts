// A key that no schema names is passed over, since it may be another program's. One that is nearly a field is a warning.
import { distance } from "fastest-levenshtein";
import type { ZodType } from "zod";
import { shapeOf } from "../support/shape.js";
import { clipped } from "../support/wording.js";
import type { Binding } from "./bind.js";
import type { Layers } from "./layers.js";
import { type Cursor, inside, squashed } from "./place.js";
import { moved, type Spot, topsOf } from "./sources.js";
import type { Pair } from "./tree.js";

const MAX_WARNINGS = 20;

function leavesOf({ pair }: Cursor): Pair[] {
  return typeof pair.value === "string" ? [pair] : inside(pair).flatMap(leavesOf);
}

/** One edit, or two in a long word. "host" is two from "port". */
const isNear = (word: string, field: string) =>
  field.length > 3 && distance(word, field) <= (field.length >= 8 ? 2 : 1);

/** Call it once all is bound. It looks into nested objects, and not into lists and records. */
export function nearMisses(bindings: readonly Binding[], { sources, asked }: Layers): string[] {
  /** By the key of an object, all the fields that the schemas have there. */
  const objects = new Map<string, { key: string; spots: readonly Spot[]; fields: Map<string, string> }>();
  function visit(schema: ZodType, key: string, spots: readonly Spot[]): void {
    const { fields, open } = shapeOf(schema);
    if (fields === undefined || open || spots.length === 0) return;
    const object = objects.get(squashed(key)) ?? { key, spots, fields: new Map() };
    objects.set(squashed(key), object);
    for (const [field, inner] of Object.entries(fields)) {
      object.fields.set(squashed(field), field);
      visit(inner, key === "" ? field : `${key}.${field}`, moved(spots, field));
    }
  }
  const written = topsOf(sources.filter(({ top }) => !top.inVariables));
  for (const { prefix, schema } of bindings) visit(schema, prefix, moved(written, prefix));

  const warnings = new Set<string>();
  for (const { key, spots, fields } of objects.values()) {
    const below = (name: string) => clipped(key === "" ? name : `${key}.${name}`);
    for (const { source, place } of spots) {
      for (const cursor of place.below()) {
        const name = (cursor.rest[0] as string).replace(/^\./, "");
        const word = squashed(name);
        const meant = fields.has(word) ? undefined : [...fields].find(([each]) => isNear(word, each))?.[1];
        if (meant === undefined || warnings.size === MAX_WARNINGS) continue;
        // It may be read all the same, by a placeholder, a condition or a bean of a longer prefix.
        if (moved(written, below(name)).some(({ place }) => isAsked(place, asked))) continue;
        warnings.add(
          `Nothing reads the property "${below(name)}", from ${source.origin()}. Did you mean "${below(meant)}"?`,
        );
      }
    }
  }
  return [...warnings];
}

function isAsked(place: Spot["place"], asked: ReadonlySet<Pair>): boolean {
  return [...(place.leaf ? [place.leaf] : []), ...place.below().flatMap(leavesOf)].some((pair) => asked.has(pair));
}
