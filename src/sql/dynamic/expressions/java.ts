import { isRaw } from "../../text/substitution.js";

// Java's values as OGNL sees them. A whole `number` is an Integer or Long, any other a Double; `undefined` never occurs.

/** A `char`: in OGNL, one character between single quotes is not a string. */
export class Char {
  constructor(readonly text: string) {}
}

/** A Double that is whole, such as `2.0`, which a `number` would pass off as an integer. */
class WholeDouble {
  constructor(readonly value: number) {}
}

/** Where Java would throw. The reason never quotes a value, which may be a secret. */
export class JavaError {
  constructor(readonly reason: string) {}
}

export const double = (value: number): unknown => (Number.isInteger(value) ? new WholeDouble(value) : value);
export const isDouble = (value: unknown): boolean =>
  (typeof value === "number" && !Number.isInteger(value)) || value instanceof WholeDouble;
export const isNumber = (value: unknown): boolean =>
  typeof value === "number" || typeof value === "bigint" || value instanceof WholeDouble;
export const isNumeric = (value: unknown): boolean =>
  isNumber(value) || typeof value === "boolean" || value instanceof Char;
export const isList = (value: unknown): value is readonly unknown[] | ReadonlySet<unknown> =>
  Array.isArray(value) || value instanceof Set;

export function isMap(value: unknown): value is object {
  if (typeof value !== "object" || value === null || isList(value) || isNumeric(value)) return false;
  return !(value instanceof Date || ArrayBuffer.isView(value) || isRaw(value));
}

/** The value as the rest of the library knows it. */
export function plain(value: unknown): unknown {
  return value instanceof Char ? value.text : value instanceof WholeDouble ? value.value : (value ?? null);
}

/** A key that is `undefined` is an absent one. */
export function entriesOf(map: object): [unknown, unknown][] {
  const entries: [unknown, unknown][] = map instanceof Map ? [...map] : Object.entries(map);
  return entries.filter(([, value]) => value !== undefined && typeof value !== "function");
}

export function sortOfValue(value: unknown): string {
  if (value === null) return "null";
  if (value instanceof Char) return "a character";
  if (isNumber(value)) return "a number";
  if (isList(value)) return "a list";
  return value instanceof Date ? "a date" : typeof value === "object" ? "an object" : `a ${typeof value}`;
}

/** `String.trim()`, which strips control characters and spaces, and no other white space. */
export function trim(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && text.charCodeAt(start) <= 32) start++;
  while (end > start && text.charCodeAt(end - 1) <= 32) end--;
  return text.slice(start, end);
}

/** `String.valueOf()`. */
export function textOf(value: unknown, depth = 0): string {
  if (typeof value === "string") return value;
  if (value instanceof Char) return value.text;
  if (isDouble(value)) return doubleText(plain(value) as number);
  if (typeof value !== "object" || value === null) return String(value ?? null);
  if (isRaw(value)) return value.sql;
  if (value instanceof Date) return value.toJSON() ?? "null";
  if (depth > 32) throw new JavaError("a value contains itself");
  if (isList(value)) return `[${Array.from(value, (item) => textOf(item, depth + 1)).join(", ")}]`;
  return `{${entriesOf(value)
    .map(([key, item]) => `${textOf(key, depth + 1)}=${textOf(item, depth + 1)}`)
    .join(", ")}}`;
}

function doubleText(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  const size = Math.abs(value);
  const [digits = "", exponent] = (
    size === 0 || (size >= 1e-3 && size < 1e7) ? String(value) : value.toExponential()
  ).split("e");
  return (digits.includes(".") ? digits : `${digits}.0`) + (exponent === undefined ? "" : `E${Number(exponent)}`);
}

const notANumber = (value: unknown) =>
  new JavaError(`${typeof value === "string" ? "text that is not a number" : sortOfValue(value)} is used as a number`);

export function toDouble(value: unknown): number {
  if (typeof value === "number") return value;
  if (value instanceof Char) return value.text.charCodeAt(0);
  if (value === null || isNumeric(value)) return Number(plain(value));
  const text = typeof value === "string" ? trim(value) : "?";
  if (text === "") return 0;
  if (!/^[+-]?(NaN|Infinity|(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?[dDfF]?)$/.test(text)) throw notANumber(value);
  return Number.parseFloat(text);
}

export function toLong(value: unknown): bigint {
  if (typeof value === "bigint") return value;
  if (typeof value !== "string") return BigInt(Number.isFinite(toDouble(value)) ? Math.trunc(toDouble(value)) : 0);
  if (!/^[+-]?\d+$/.test(trim(value))) throw notANumber(value);
  return BigInt(trim(value));
}

/** How `!`, `and`, `or` and `?:` read a value: text is true only if it is "true". */
export function truth(value: unknown): boolean {
  if (typeof value === "boolean") return value;
  if (typeof value === "string") return value.toLowerCase() === "true";
  return value !== null && (!isNumeric(value) || toDouble(value) !== 0);
}

/** How `<if>` reads its result: any text is true. */
export function passes(value: unknown): boolean {
  if (typeof value === "boolean") return value;
  return isNumber(value) ? toDouble(value) !== 0 : value !== null;
}

/** `Object.equals()`: no conversion at all. */
export function equals(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (isNumber(a) && isNumber(b)) return isDouble(a) === isDouble(b) && compare(a, b) === 0;
  if (a instanceof Char && b instanceof Char) return a.text === b.text;
  if (a instanceof Date && b instanceof Date) return a.getTime() === b.getTime();
  if (Array.isArray(a) && Array.isArray(b))
    return a.length === b.length && a.every((item, at) => equals(item ?? null, b[at] ?? null));
  if (!isMap(a) || !isMap(b)) return false;
  const [left, right] = [entriesOf(a), entriesOf(b)];
  return (
    left.length === right.length &&
    left.every(([key, item]) => right.some(([other, value]) => key === other && equals(item, value)))
  );
}

/** `==`. If either side is numeric, both are read as numbers: that is why `0 == ''`. */
export function looselyEqual(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (a === null || b === null) return false;
  if (typeof a === "string" && typeof b === "string") return false;
  return isNumeric(a) || isNumeric(b) ? compare(a, b) === 0 : equals(a, b);
}

export function compare(a: unknown, b: unknown): number {
  if (a === b) return 0;
  let x: unknown = a;
  let y: unknown = b;
  if (isNumeric(a) || isNumeric(b)) {
    x = typeof a === "bigint" ? a : toDouble(a);
    y = typeof b === "bigint" ? b : toDouble(b);
  } else if (!(typeof a === "string" && typeof b === "string") && !(a instanceof Date && b instanceof Date)) {
    throw new JavaError(`${sortOfValue(a)} cannot be compared with ${sortOfValue(b)}`);
  }
  return (x as number) < (y as number) ? -1 : (x as number) <= (y as number) ? 0 : 1;
}
