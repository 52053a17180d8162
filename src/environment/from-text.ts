import type { ZodType } from "zod";
import { isCalendarDay } from "../support/dates.js";
import { type Shape, shapeOf } from "../support/shape.js";

/** A property's text as the schema wants it. */
export function fromText(text: string, schema: ZodType | undefined): unknown {
  const shape = shapeOf(schema);
  return shape.kind === "unknown" || shape.kind === "json" ? guess(text, schema) : convert(text, shape);
}

/** Text that does not convert stays text, so that zod says what it expected. */
function convert(text: string, { kind, optional }: Pick<Shape, "kind" | "optional">): unknown {
  const trimmed = text.trim();
  if (kind !== "string" && trimmed === "" && optional) return undefined;
  if (kind === "number" && /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(trimmed)) {
    return /^[+-]?\d+$/.test(trimmed) && !Number.isSafeInteger(Number(trimmed)) ? text : Number(trimmed);
  }
  if (kind === "bigint" && /^[+-]?\d+$/.test(trimmed)) return BigInt(trimmed);
  if (kind === "boolean" && /^(true|yes|on|1)$/i.test(trimmed)) return true;
  if (kind === "boolean" && /^(false|no|off|0)$/i.test(trimmed)) return false;
  if (kind === "date" && /^\d{4}-\d\d-\d\d/.test(trimmed) && isCalendarDay(trimmed.slice(0, 10))) {
    return new Date(/[T ][\d:.]+$/.test(trimmed) ? `${trimmed.replace(" ", "T")}Z` : trimmed);
  }
  return text;
}

/** For a union of scalars: the first reading that it accepts. */
function guess(text: string, schema: ZodType | undefined): unknown {
  const readings = (["string", "number", "boolean"] as const).map((kind) => convert(text, { kind, optional: false }));
  return readings.find((reading) => schema?.safeParse(reading).success) ?? text;
}
