// The value of a JSON column, converted all the way down as the columns of a row are.

import type { ZodType } from "zod";
import { setOwn } from "../../support/generate.js";
import { fieldOf, type Shape, shapeOf } from "../../support/shape.js";
import { fieldFor } from "./names.js";
import { type Conventions, type Convert, Inexact, isNumberOrBigInt, scalarConverterFor, toWhole } from "./scalars.js";

/** A number whose digits JavaScript would not give back as they were written. */
class Digits {
  constructor(readonly text: string) {}
}

const MAY_LOSE_DIGITS = /\d{16}|[\d.]{17}|\.\d*0(?!\d)|0\.0{6}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Text that is not JSON stays text, for zod to refuse. */
export function fromJson(value: unknown): unknown {
  if (typeof value !== "string") return value;
  try {
    return JSON.parse(value);
  } catch {
    return value;
  }
}

/** The same tree, with the text of each such number in its place; `undefined` if there is none. */
function digitsIn(text: string): unknown {
  if (!MAY_LOSE_DIGITS.test(text)) return undefined;
  return JSON.parse(text.replace(STRING_OR_NUMBER, (token) => (token.startsWith('"') ? token : `"${token}"`)));
}

const significant = (text: string) => text.replace(/e.*|[-.]/gi, "").replace(/^0+|0+$/g, "");

function scalar(value: unknown, shape: Shape, schema: ZodType | undefined, zone: Conventions["zone"]): unknown {
  if (value instanceof Digits && shape.kind === "number") {
    const number = Number(value.text);
    if (!/^-?\d+$/.test(value.text) || significant(value.text) === significant(number.toExponential())) return number;
    throw new Inexact(`a number cannot hold ${value.text} exactly. Use z.string() or z.bigint()`);
  }
  const keepsDigits = shape.kind === "string" || shape.kind === "bigint";
  const plain = !(value instanceof Digits) ? value : keepsDigits ? value.text : Number(value.text);
  if (shape.format !== undefined && schema?.safeParse(plain).success) return plain;
  return (scalarConverterFor(shape, zone) as Convert)(plain);
}

export function jsonConverter(top: Shape, { camelCase, zone }: Conventions): Convert {
  /** `twin` is the same place in the tree that `digitsIn` gave. */
  function convert(value: unknown, twin: unknown, shape: Shape, schema?: ZodType): unknown {
    if (value === null) return shape.optional && !shape.nullable ? undefined : null;
    if (shape.kind === "json" && shape.fields === undefined) return value;
    if (typeof twin === "string" && isNumberOrBigInt(shape)) return toWhole(twin);
    if (shape.variants !== undefined) return fitting(value, twin, shape.variants);
    if (shape.kind === "unknown" || shape.kind === "json") return value;
    if (shape.kind !== "array" && shape.kind !== "object" && shape.kind !== "record") {
      const hasDigits = typeof value === "number" && typeof twin === "string";
      return scalar(hasDigits ? new Digits(twin) : value, shape, schema, zone);
    }
    // SQLite and MariaDB put a JSON column into a JSON object as a string.
    if (typeof value === "string") return parsed(value, shape);
    if (typeof value !== "object" || Array.isArray(value) !== (shape.kind === "array")) return value;
    const inside = (key: string | number, wanted: ZodType | undefined) =>
      convert(Reflect.get(value, key), twin && Reflect.get(twin, key), shapeOf(wanted), wanted);
    if (Array.isArray(value)) return value.map((_, at) => inside(at, shape.members?.[at] ?? shape.element));
    const result: Record<string, unknown> = {};
    for (const key of Object.keys(value)) {
      const field = (key.startsWith("_") ? undefined : fieldFor(key, shape, camelCase)) ?? key;
      const wanted = fieldOf(shape, field);
      const isTaken = Object.hasOwn(value, field) || Object.hasOwn(result, field);
      const converted = field !== key && isTaken ? undefined : inside(key, wanted ?? shape.element);
      // A key that is merely spelled like an optional field, and does not fit it, is another key.
      const isOther = field !== key && (isTaken || (shapeOf(wanted).optional && !wanted?.safeParse(converted).success));
      setOwn(result, isOther ? key : field, isOther ? Reflect.get(value, key) : converted);
    }
    return result;
  }

  /** A value that one of a union's members takes as it is stays with that member. */
  function fitting(value: unknown, twin: unknown, variants: readonly ZodType[]): unknown {
    const own = variants.find((variant) => variant.safeParse(value).success);
    for (const variant of own === undefined ? variants : [own]) {
      const converted = convert(value, twin, shapeOf(variant), variant);
      if (variant.safeParse(converted).success) return converted;
    }
    return value;
  }

  function parsed(text: string, shape: Shape): unknown {
    const value = fromJson(text);
    if (value === text) return text;
    return typeof value === "object" && value !== null ? convert(value, digitsIn(text), shape) : value;
  }

  return (value) => {
    if (typeof value === "string") return parsed(value, top);
    // A Kysely dialect's client may have parsed it already.
    return Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype
      ? convert(value, undefined, top)
      : value;
  };
}
