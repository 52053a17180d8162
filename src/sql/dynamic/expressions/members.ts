import { wholeNumber } from "../../../support/numbers.js";
import { propertyOf } from "../placeholder.js";
import {
  Char,
  compare,
  double,
  entriesOf,
  equals,
  isList,
  isMap,
  isNumber,
  JavaError,
  sortOfValue,
  textOf,
  toDouble,
  toLong,
  trim,
} from "./java.js";

// An expression reaches the data's own properties, and the methods in these tables. Nothing else is ever called.

type Methods<T> = ReadonlyMap<string, (self: T, ...args: unknown[]) => unknown>;
const methods = <T>(table: Record<string, (self: T, ...args: unknown[]) => unknown>): Methods<T> =>
  new Map(Object.entries(table));

/** A `String` argument, to which OGNL converts anything. */
function text(value: unknown): string {
  if (value === null || value === undefined) throw new JavaError("a text argument is null or missing");
  return textOf(value);
}

/** A `CharSequence` argument, to which it converts nothing. */
function sequence(value: unknown): string {
  if (typeof value === "string") return value;
  const advice = value instanceof Char ? ` Write "${value.text}" in double quotes` : "";
  throw new JavaError(`${sortOfValue(value ?? null)} is given where text is needed${advice && "."}${advice}`);
}

function pattern(value: unknown, flags = "", wrap = (source: string) => source): RegExp {
  const source = text(value);
  try {
    return new RegExp(wrap(source), flags);
  } catch {
    throw new JavaError("a regular expression is malformed");
  }
}

function position(value: unknown, min: number, max: number): number {
  const index = Number(toLong(value ?? null));
  if (index < min || index > max) throw new JavaError(`the index ${index} is out of range`);
  return index;
}

function split(self: string, separator: unknown, limit: unknown = 0): string[] {
  const most = toDouble(limit);
  const parts: string[] = [];
  let from = 0;
  for (const { index, 0: match } of self.matchAll(pattern(separator, "g"))) {
    if (most > 0 && parts.length === most - 1) break;
    if (index + match.length > 0) parts.push(self.slice(from, index));
    from = index + match.length;
  }
  if (parts.length === 0) return [self];
  parts.push(self.slice(from));
  while (most === 0 && parts.at(-1) === "") parts.pop();
  return parts;
}

const STRING = methods<string>({
  length: (self) => self.length,
  isEmpty: (self) => self === "",
  isBlank: (self) => self.trim() === "",
  trim,
  strip: (self) => self.trim(),
  toLowerCase: (self) => self.toLowerCase(),
  toUpperCase: (self) => self.toUpperCase(),
  equalsIgnoreCase: (self, other) => other !== null && self.toLowerCase() === text(other).toLowerCase(),
  contains: (self, part) => self.includes(sequence(part)),
  startsWith: (self, part, from = 0) => self.startsWith(text(part), toDouble(from)),
  endsWith: (self, part) => self.endsWith(text(part)),
  indexOf: (self, part, from = 0) => self.indexOf(text(part), toDouble(from)),
  lastIndexOf: (self, part) => self.lastIndexOf(text(part)),
  charAt: (self, index) => new Char(self.charAt(position(index, 0, self.length - 1))),
  substring(self, from, to = self.length) {
    const end = position(to, 0, self.length);
    return self.slice(position(from, 0, end), end);
  },
  concat: (self, other) => self + text(other),
  replace: (self, from, to) =>
    from instanceof Char && to instanceof Char
      ? self.replaceAll(from.text, () => to.text)
      : self.replaceAll(sequence(from), () => sequence(to)),
  replaceAll: (self, from, to) => self.replace(pattern(from, "g"), replacement(to)),
  replaceFirst: (self, from, to) => self.replace(pattern(from), replacement(to)),
  matches: (self, source) => pattern(source, "", (inner) => `^(?:${inner})$`).test(self),
  split,
});

/** Java's replacement text in JavaScript's syntax. */
function replacement(value: unknown): string {
  return text(value).replace(/\\(.)|\$0/g, (_, escaped?: string) =>
    escaped === undefined ? "$&" : escaped.replace("$", "$$$$"),
  );
}

const LIST = methods<readonly unknown[]>({
  size: (self) => self.length,
  isEmpty: (self) => self.length === 0,
  contains: (self, item) => self.some((each) => equals(each ?? null, item)),
  containsAll: (self, items) => isList(items) && [...items].every((item) => self.some((each) => equals(each, item))),
  indexOf: (self, item) => self.findIndex((each) => equals(each ?? null, item)),
  get: (self, index) => self[position(index, 0, self.length - 1)],
  subList: (self, from, to) => self.slice(position(from, 0, self.length), position(to, 0, self.length)),
  toArray: (self) => self,
  // A stream is read as the list of its items.
  stream: (self) => self,
  toList: (self) => self,
  count: (self) => self.length,
  distinct: (self) => self.filter((each, at) => self.findIndex((other) => equals(each ?? null, other ?? null)) === at),
});

const keyed = (self: object, key: unknown) =>
  self instanceof Map
    ? self.get(key)
    : typeof key === "string" || isNumber(key)
      ? propertyOf(self, textOf(key))
      : undefined;

const MAP = methods<object>({
  size: (self) => entriesOf(self).length,
  isEmpty: (self) => entriesOf(self).length === 0,
  containsKey: (self, key) => keyed(self, key) !== undefined,
  containsValue: (self, item) => entriesOf(self).some(([, each]) => equals(each, item)),
  get: keyed,
  getOrDefault: (self, key, fallback) => keyed(self, key) ?? fallback,
  keySet: (self) => entriesOf(self).map(([key]) => key),
  values: (self) => entriesOf(self).map(([, value]) => value),
  // <foreach> treats a map and its entries alike.
  entrySet: (self) => new Map(entriesOf(self)),
});

const NUMBER = methods<unknown>({
  intValue: (self) => wholeNumber(toLong(self)),
  longValue: (self) => wholeNumber(toLong(self)),
  doubleValue: (self) => double(toDouble(self)),
  signum: (self) => Math.sign(toDouble(self)),
});

const DATE = methods<Date>({
  getTime: (self) => self.getTime(),
  before: (self, other) => compare(self, other) < 0,
  after: (self, other) => compare(self, other) > 0,
  isBefore: (self, other) => compare(self, other) < 0,
  isAfter: (self, other) => compare(self, other) > 0,
});

const ANY = methods<unknown>({
  equals,
  toString: (self: unknown) => textOf(self),
  compareTo: compare,
  booleanValue: (self) => self === true,
  // A Java enum arrives here as its name.
  name: (self) => (isMap(self) ? propertyOf(self, "name") : textOf(self)),
});

const GETTER = /^(?:get|is)([A-Z].*)$/;
export const METHOD_NAMES = [...new Set([STRING, LIST, MAP, NUMBER, DATE, ANY].flatMap((table) => [...table.keys()]))];

export const isKnownMethod = (name: string): boolean => GETTER.test(name) || METHOD_NAMES.includes(name);

/** How to call the method of this name on any value. One that is not known reads the property of its name. */
export function methodCalled(name: string): (self: unknown, args: unknown[]) => unknown {
  const stem = GETTER.exec(name)?.[1];
  const property = stem && (/^.[A-Z]/.test(stem) ? stem : stem.charAt(0).toLowerCase() + stem.slice(1));
  const [onString, onList, onMap, onNumber, onDate, onAny] = [STRING, LIST, MAP, NUMBER, DATE, ANY].map((table) =>
    (table as Methods<unknown>).get(name),
  );
  return (self, args) => {
    if (self === null) throw new JavaError(`${name}() is called on null`);
    if (onString && typeof self === "string") return onString(self, ...args);
    if (onList && isList(self)) return onList(Array.isArray(self) ? self : [...self], ...args) ?? null;
    if (onMap && isMap(self)) return onMap(self, ...args) ?? null;
    if (onNumber && isNumber(self)) return onNumber(self);
    if (onDate && self instanceof Date) return onDate(self, ...args);
    if (onAny) return onAny(self, args[0] ?? null) ?? null;
    if (!property && isMap(self) && typeof Reflect.get(self, name) === "function")
      throw new JavaError(
        `${name}() is a function of the object, and an expression only reads data. Supply it in \`functions\``,
      );
    if (isMap(self) && (property || args.length === 0))
      return propertyOf(self, property ?? name) ?? propertyOf(self, name) ?? null;
    throw new JavaError(`${sortOfValue(self)} has no method ${name}()`);
  };
}

const PSEUDO = new Map([
  ["size", "size"],
  ["isEmpty", "isEmpty"],
  ["keys", "keySet"],
  ["keySet", "keySet"],
  ["values", "values"],
]);

/** How to read `.name` from a value that is not null. */
export function propertyCalled(name: string): (self: unknown) => unknown {
  const ofMap = MAP.get(PSEUDO.get(name) ?? "");
  return (self) => {
    // An object may stand for a bean, so its own `size` wins over that of the map that it may also stand for.
    if (isMap(self)) return propertyOf(self, name) ?? ofMap?.(self) ?? null;
    const size = self instanceof Set ? self.size : (self as { length?: number }).length;
    if (size !== undefined && (name === "length" || (name === "size" && isList(self)))) return size;
    if (size !== undefined && (name === "isEmpty" || name === "empty")) return size === 0;
    if (self instanceof Date && name === "time") return self.getTime();
    throw new JavaError(`${sortOfValue(self)} has no property "${name}"`);
  };
}

export function indexed(self: unknown, key: unknown): unknown {
  if (isMap(self)) return keyed(self, key) ?? null;
  if (typeof key === "string") return propertyCalled(key)(self);
  if (Array.isArray(self) && isNumber(key)) return self[position(key, 0, self.length - 1)] ?? null;
  throw new JavaError(`${sortOfValue(self)} cannot be indexed by ${sortOfValue(key)}`);
}
