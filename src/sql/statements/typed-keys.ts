import type { ZodType } from "zod";
import { setOwn } from "../../support/generate.js";
import { shapeOf } from "../../support/shape.js";
import { Refusal } from "../errors.js";
import { type Conventions, converterFor } from "../rows/convert.js";
import { invalidRow, unreadable } from "../rows/validate.js";
import type { Bound } from "./bound.js";
import type { WriteResult } from "./program.js";

/** Gives a write's result with its keys parsed by `schema`. Throws a `Refusal` if they are not those of one row. */
function keyParser(schema: ZodType, conventions: Conventions): (result: WriteResult) => WriteResult {
  const { fields = {}, optional } = shapeOf(schema);
  return (result) => {
    const { affected, keys } = result;
    if (affected === 0 || (keys === undefined && optional)) {
      if (optional) return { ...result, keys: schema.parse(undefined) as never };
      throw new Refusal("NoRows", "it wrote no row, so it has no keys. If that may happen, make `keys` .optional().");
    }
    const found: Record<string, unknown> = {};
    for (const [field, wanted] of Object.entries(fields)) {
      const shape = shapeOf(wanted);
      let value = keys !== undefined && Object.hasOwn(keys, field) ? keys[field] : undefined;
      if (Array.isArray(value) && affected > 1)
        throw new Refusal(
          "TooManyRows",
          `it wrote ${affected} rows, and \`keys\` is for one. Use batch(), or \`keyProperty\`.`,
        );
      // Where the params are a list of rows, even one key comes as a list.
      if (Array.isArray(value) && shape.kind !== "array") [value] = value;
      try {
        setOwn(found, field, value == null ? value : (converterFor(shape, false, conventions)?.(value) ?? value));
      } catch (thrown) {
        throw unreadable(thrown, 0, field);
      }
    }
    const parsed = schema.safeParse(found);
    if (parsed.success) return { ...result, keys: parsed.data as never };
    throw invalidRow(parsed.error, 0, (column) => ({
      column,
      note: found[column] === undefined ? " (the database did not tell this key)" : "",
    }));
  };
}

export function keysParserOf({ keys, context: { settings, zone } }: Bound): (result: WriteResult) => WriteResult {
  return keys ? keyParser(keys, { camelCase: settings.mapUnderscoreToCamelCase ?? false, zone }) : (result) => result;
}
