import { messageOf, sortOf } from "../support/wording.js";
import { offsetText, type Zone } from "../support/zones.js";
import { Refusal } from "./errors.js";
import type { Family } from "./text/family.js";

const HALF_PAIR = "has half of a surrogate pair, which UTF-8 cannot hold";

/** A list for PostgreSQL, which the driver sends as an array or as JSON, whichever the parameter's type is. */
export class ListValue {
  constructor(
    readonly items: readonly unknown[],
    readonly zone?: Zone,
  ) {}
  toJSON(): unknown {
    return this.items;
  }
}

/** The database that a value is for. */
export interface Target {
  readonly family: Family;
  /** Default UTC. */
  readonly zone?: Zone | undefined;
}

/**
 * Reduces a parameter to null, text, a finite number, a bigint, a boolean or a Buffer. Dates become text and
 * objects JSON, so that no client can expand a value into SQL, and nothing reaches it that it does not support.
 */
export function bindable(value: unknown, name: string, target: Target): unknown {
  switch (typeof value) {
    case "string":
      if (!(value as string & { isWellFormed(): boolean }).isWellFormed()) {
        throw refuse(name, HALF_PAIR);
      }
      // libsql stores such text whole, but reads it only up to the NUL.
      if (target.family !== "mysql" && value.includes("\0"))
        throw refuse(name, "has a NUL character. Bind a Buffer instead");
      return value;
    case "number":
      if (!Number.isFinite(value)) throw refuse(name, `is ${value}`);
      return value;
    case "bigint":
    case "boolean":
      return value;
    case "undefined":
      throw refuse(name, "is undefined. For SQL NULL pass null, or give it .default(null) or .nullish() in the schema");
    case "object":
      return value === null ? null : fromObject(value, name, target);
    default:
      throw refuse(name, `is ${sortOf(value)}`);
  }
}

function fromObject(value: object, name: string, target: Target): unknown {
  const { family, zone } = target;
  if (value instanceof Date) {
    const offset = Number.isNaN(value.getTime()) ? 0 : (zone?.offsetAt(value.getTime()) ?? 0);
    const wall = offset === 0 ? value : new Date(value.getTime() + offset);
    const year = wall.getUTCFullYear();
    if (!(year >= 1 && year <= 9999)) throw refuse(name, "is not a valid date between the years 1 and 9999");
    const text = wall
      .toISOString()
      .replace("T", " ")
      .replace(/(\.000)?Z$/, "");
    return family === "postgres" ? text + offsetText(offset).replace(/^(...):00$/, "$1") : text;
  }
  if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  if (value instanceof ArrayBuffer) return Buffer.from(value);
  if (Array.isArray(value) && family === "postgres") return new ListValue(value, zone);
  const { toJSON } = value as { toJSON?: () => unknown };
  if (typeof toJSON === "function") {
    // A decimal type or a URL stands for its text.
    const simple = toJSON.call(value);
    if (typeof simple !== "object") return bindable(simple, name, target);
  } else if (Object.prototype.toString.call(value) !== "[object Object]" && !Array.isArray(value)) {
    throw refuse(name, `is a ${value.constructor?.name}, which has no JSON form. Convert it, or use a type handler`);
  }
  return jsonText(value, name);
}

/** A bigint is written as its digits, by way of a mark that no text of the caller's can foresee. */
function stringified(value: unknown): string {
  try {
    return JSON.stringify(value);
  } catch {
    const mark = crypto.randomUUID();
    const marked = JSON.stringify(value, (_, each) => (typeof each === "bigint" ? mark + each : each));
    return marked.replace(new RegExp(`"${mark}(-?\\d+)"`, "g"), "$1");
  }
}

export function jsonText(value: unknown, name: string): string {
  let text: string;
  try {
    text = stringified(value);
  } catch (cause) {
    throw refuse(name, `cannot be written as JSON: ${messageOf(cause)}`);
  }
  // JSON.stringify escapes a surrogate only if it is alone. libsql aborts the process when SQL extracts one.
  if (text.includes("\\ud") && text.replaceAll("\\\\", "").includes("\\ud")) throw refuse(name, HALF_PAIR);
  return text;
}

function refuse(parameter: string, reason: string): Refusal {
  return new Refusal("InvalidParams", `the parameter "${parameter}" ${reason}.`, { parameter });
}

const DECIMAL = /^[+-]?(\d{1,65}(\.\d*)?|\.\d+)(e[+-]?\d{1,2})?$/i;

/** The digits of a value that is declared to be DECIMAL, unless it is a whole number already, or no number at all. */
export function decimalText(value: unknown): string | undefined {
  const text = typeof value === "number" && !Number.isSafeInteger(value) ? String(value) : value;
  return typeof text === "string" && DECIMAL.test(text) ? text : undefined;
}

const texts = new WeakMap<unknown[], string>();

/** Keeps the server's text of an array, for a schema that asks for a string. */
export function withText(list: unknown[], text: string): unknown[] {
  texts.set(list, text);
  return list;
}

export function textOfList(list: unknown[]): string | undefined {
  return texts.get(list);
}
