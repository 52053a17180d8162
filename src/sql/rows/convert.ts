import { type Shape, shapeOf } from "../../support/shape.js";
import { fromJson, jsonConverter } from "./json.js";
import { type Conventions, type Convert, isNumberOrBigInt, scalarConverterFor, toWhole } from "./scalars.js";

export type { Conventions, Convert };

/** Converts a value that is not null to what the schema takes. What does not convert is left for zod to refuse. */
export function converterFor(shape: Shape, jsonColumn: boolean, conventions: Conventions): Convert | undefined {
  if (shape.kind === "unknown" && isNumberOrBigInt(shape)) return toWhole;
  if (shape.kind === "unknown") return jsonColumn ? fromJson : undefined;
  if (shape.kind !== "array") return scalarConverterFor(shape, conventions.zone) ?? jsonConverter(shape, conventions);
  const ofJson = jsonConverter(shape, conventions);
  // A list that arrives as one is a PostgreSQL array, whose items are as columns are.
  let item: Convert | undefined;
  return (value) => {
    if (!Array.isArray(value)) return ofJson(value);
    item ??= converterFor(shapeOf(shape.element), false, conventions) ?? ((each) => each);
    return value.map((each) => (each === null ? null : item?.(each)));
  };
}
