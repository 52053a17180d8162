import type { ZodType } from "zod";
import { fieldOf, type Shape, shapeOf } from "../../support/shape.js";
import { didYouMean } from "../../support/wording.js";
import type { Placeholder, Step } from "../dynamic/placeholder.js";
import { invalid } from "../errors.js";

/** The shape that a path leads to. Throws if the params schema has no such path. */
export function shapeAt(
  params: ZodType | undefined,
  { name, steps }: Pick<Placeholder, "name" | "steps">,
  opener = "#",
): Shape {
  if (params === undefined) throw invalid(`it uses ${opener}{${name}}, but has no \`params\` schema`);
  let shape = shapeOf(params);
  if (!["object", "record", "array"].includes(shape.kind)) return shape;
  if (shape.kind === "array" && steps.length === 1) return shape;
  for (const { key } of steps) {
    const next = fieldOf(shape, key) ?? shape.element;
    const closed = shape.kind === "object" ? !shape.open : !["unknown", "json", "record", "array"].includes(shape.kind);
    if (next === undefined && closed) {
      throw invalid(
        `${opener}{${name}} is not in the \`params\` schema.${didYouMean(key, Object.keys(shape.fields ?? {}))}`,
      );
    }
    shape = shapeOf(next);
  }
  return shape;
}

/** The schema that describes the params as the statement gets them; after a transform, nothing does. */
export function outputOf(params: ZodType | undefined): ZodType | undefined {
  const def = params?._zod.def as { type: string; out: ZodType } | undefined;
  return def?.type === "pipe" ? outputOf(def.out) : params;
}

/** Past whatever only says that a value may be absent, and past transforms. */
export function innermost(schema: ZodType | undefined): ZodType | undefined {
  const inner = (schema?._zod.def as { innerType?: ZodType } | undefined)?.innerType ?? outputOf(schema);
  return inner === schema ? schema : innermost(inner);
}

/** The step of a path at which the params are certain to have nothing, with the fields that they do have there. */
export function absentField(
  params: ZodType | undefined,
  steps: readonly Step[],
): { key: string; known: string[] } | undefined {
  let shape = shapeOf(innermost(params));
  const [first] = steps;
  // A list that is the params has several names.
  const isWhole = first?.key === "_parameter" || (shape.kind === "array" && !first?.indexed);
  for (const { key, indexed } of steps.slice(isWhole ? 1 : 0)) {
    const next = fieldOf(shape, key) ?? shape.element;
    if (shape.kind !== "object" && shape.variants !== undefined) return undefined;
    if (next === undefined)
      return shape.kind === "object" && !shape.open && !indexed
        ? { key, known: Object.keys(shape.fields ?? {}) }
        : undefined;
    shape = shapeOf(innermost(next));
  }
  return undefined;
}

/** The schema at the end of a way into the params, if it is known. */
export function schemaAlong(params: ZodType | undefined, steps: readonly Step[]): ZodType | undefined {
  const isWhole = steps[0]?.key === "_parameter" || !["object", "record"].includes(shapeOf(innermost(params)).kind);
  return steps.slice(isWhole ? 1 : 0).reduce<ZodType | undefined>((schema, { key }) => {
    const shape = shapeOf(innermost(schema));
    return fieldOf(shape, key) ?? shape.element;
  }, params);
}
