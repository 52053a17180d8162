import { wholeNumber } from "../../../support/numbers.js";
import { compare, double, equals, isDouble, plain, textOf, toDouble, toLong } from "./java.js";

const extreme = (sign: number) => (a: unknown, b: unknown) => {
  const chosen = compare(toDouble(a), toDouble(b)) * sign >= 0 ? a : b;
  return isDouble(a) || isDouble(b) ? double(toDouble(chosen)) : toDouble(chosen);
};
const parseWhole = (value: unknown) => wholeNumber(toLong(textOf(value)));

/** Pure functions of the JDK that mappers commonly call. All other static calls come from the user's `functions`. */
export const JDK = new Map<string, (...args: unknown[]) => unknown>([
  ["java.lang.Math@min", extreme(-1)],
  ["java.lang.Math@max", extreme(1)],
  ["java.lang.Math@abs", (value) => (isDouble(value) ? double(Math.abs(toDouble(value))) : Math.abs(toDouble(value)))],
  ["java.lang.String@valueOf", (value) => textOf(value)],
  ["java.lang.Integer@parseInt", parseWhole],
  ["java.lang.Long@parseLong", parseWhole],
  ["java.util.Arrays@stream", (items) => items],
  ["java.util.Arrays@asList", (...items) => (items.length === 1 && Array.isArray(items[0]) ? items[0] : items)],
  ["java.util.Objects@nonNull", (value) => plain(value) !== null],
  ["java.util.Objects@isNull", (value) => plain(value) === null],
  ["java.util.Objects@equals", equals],
]);
