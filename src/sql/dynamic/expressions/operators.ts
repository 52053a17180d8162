import { wholeNumber } from "../../../support/numbers.js";
import {
  Char,
  compare,
  double,
  entriesOf,
  isDouble,
  isList,
  isMap,
  isNumber,
  isNumeric,
  JavaError,
  looselyEqual,
  textOf,
  toDouble,
  toLong,
  truth,
} from "./java.js";

type Binary = (a: unknown, b: unknown) => unknown;

/** In doubles if either side is one, or if only one side is numeric; otherwise in whole numbers. */
function arithmetic(real: (a: number, b: number) => number, whole: (a: bigint, b: bigint) => bigint): Binary {
  return (a, b) =>
    isDouble(a) || isDouble(b) || isNumeric(a) !== isNumeric(b)
      ? double(real(toDouble(a), toDouble(b)))
      : wholeNumber(whole(toLong(a), toLong(b)));
}

/** On whole numbers only; the result is a Double if an operand was. */
function integral(operate: (a: bigint, b: bigint) => bigint): Binary {
  return (a, b) => {
    const result = operate(toLong(a), toLong(b));
    return isDouble(a) || isDouble(b) || isNumeric(a) !== isNumeric(b) ? double(Number(result)) : wholeNumber(result);
  };
}

function divisor(value: bigint): bigint {
  if (value === 0n) throw new JavaError("it divides by zero");
  return value;
}

const sum = arithmetic(
  (a, b) => a + b,
  (a, b) => a + b,
);

function add(a: unknown, b: unknown): unknown {
  if (isNumeric(a) && isNumeric(b) && a instanceof Char === b instanceof Char) return sum(a, b);
  // A Character counts as numeric here, which is why '%' + null fails where "%" + null does not.
  if ((isNumeric(a) && b === null) || (a === null && isNumeric(b)))
    throw new JavaError("null cannot be added to a number or a character");
  return textOf(a) + textOf(b);
}

function within(item: unknown, whole: unknown): boolean {
  if (whole === null) return false;
  // OGNL enumerates a number n as 0 to n - 1.
  if (isNumber(whole))
    return item !== null && Number.isInteger(toDouble(item)) && toDouble(item) >= 0 && toDouble(item) < toDouble(whole);
  const members = isList(whole) ? [...whole] : isMap(whole) ? entriesOf(whole).map(([, value]) => value) : [whole];
  return members.some((member) => looselyEqual(item, member ?? null));
}

export const BINARY: Readonly<Record<string, Binary>> = {
  "==": looselyEqual,
  "!=": (a, b) => !looselyEqual(a, b),
  "<": (a, b) => compare(a, b) < 0,
  "<=": (a, b) => compare(a, b) <= 0,
  ">": (a, b) => compare(a, b) > 0,
  ">=": (a, b) => compare(a, b) >= 0,
  in: within,
  "not in": (a, b) => !within(a, b),
  "+": add,
  "-": arithmetic(
    (a, b) => a - b,
    (a, b) => a - b,
  ),
  "*": arithmetic(
    (a, b) => a * b,
    (a, b) => a * b,
  ),
  "/": arithmetic(
    (a, b) => a / b,
    (a, b) => a / divisor(b),
  ),
  "%": integral((a, b) => a % divisor(b)),
  "&": integral((a, b) => a & b),
  "|": integral((a, b) => a | b),
  "^": integral((a, b) => a ^ b),
  "<<": integral((a, b) => BigInt.asIntN(64, a << (b & 63n))),
  ">>": integral((a, b) => a >> (b & 63n)),
  ">>>": integral((a, b) => BigInt.asUintN(BigInt.asIntN(32, a) === a ? 32 : 64, a) >> (b & 63n)),
};

export const UNARY: Readonly<Record<string, (value: unknown) => unknown>> = {
  "!": (value) => !truth(value),
  "-": (value) => (isDouble(value) ? double(-toDouble(value)) : wholeNumber(-toLong(value))),
  "+": (value) => value,
  "~": (value) => wholeNumber(~toLong(value)),
};
