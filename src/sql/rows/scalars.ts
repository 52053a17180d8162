import { isUtf8 } from "node:buffer";
import { isCalendarDay } from "../../support/dates.js";
import { wholeNumber } from "../../support/numbers.js";
import { type Shape, shapeOf } from "../../support/shape.js";
import { instantOf, type Zone, zoneOf } from "../../support/zones.js";
import { textOfList } from "../values.js";

export type Convert = (value: unknown) => unknown;

/** Thrown where converting would lose digits. */
export class Inexact {
  constructor(readonly reason: string) {}
}

const DECIMAL = /^(-?)0*(\d+?)(?:\.(\d*?)0*)?$/;
const DATE_TIME = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d(?::?\d\d){0,2})?)?$/;

/** `undefined` if the schema is not of one kind of scalar. */
export function scalarConverterFor(shape: Shape, zone?: Zone): Convert | undefined {
  switch (shape.kind) {
    case "number":
      return toNumber;
    case "bigint":
      return toBigInt;
    case "boolean":
      return toBoolean;
    case "date":
      return (value) => toDate(value, zone);
    case "string":
      return shape.format === "datetime"
        ? (value) => toIsoText(value, zone)
        : shape.format === "date"
          ? toDateText
          : toText;
    default:
      return undefined;
  }
}

function toNumber(value: unknown): unknown {
  if (typeof value === "number") return value;
  if (typeof value === "boolean") return Number(value);
  const parts = typeof value === "string" || typeof value === "bigint" ? DECIMAL.exec(String(value)) : null;
  if (parts === null) return value;
  const [, sign, whole, fraction = ""] = parts;
  const number = Number(value);
  const digits = `${whole}${fraction}`.replace(/^0+/, "");
  const exact =
    fraction === ""
      ? Number.isSafeInteger(number)
      : digits.length <= 15 || String(number) === `${sign}${whole}.${fraction}`;
  if (exact) return number;
  throw new Inexact(`a number cannot hold ${value} exactly. Use z.string()${fraction === "" ? " or z.bigint()" : ""}`);
}

function toBigInt(value: unknown): unknown {
  if (Number.isSafeInteger(value)) return BigInt(value as number);
  return typeof value === "string" && /^-?\d+(\.0*)?$/.test(value) ? BigInt(value.replace(/\..*/, "")) : value;
}

/** A whole number that came as text, as a SUM() does: a `number`, or a `bigint` beyond 2^53. */
export function toWhole(value: unknown): unknown {
  if (typeof value === "boolean") return Number(value);
  return typeof value === "string" && /^-?\d+(\.0*)?$/.test(value) ? wholeNumber(value.replace(/\..*/, "")) : value;
}

function toBoolean(value: unknown): unknown {
  if (typeof value === "number") return value !== 0;
  return typeof value === "string" && /^(0|1|true|false)$/i.test(value) ? /^[1t]/i.test(value) : value;
}

function toIsoText(value: unknown, zone: Zone | undefined): unknown {
  if (value instanceof Date) return value.toISOString();
  const parts = typeof value === "string" ? DATE_TIME.exec(value) : null;
  if (parts === null) return value;
  const [, day, time = "00:00:00", offset] = parts;
  if (zone === undefined) return `${day}T${time}${offset?.length === 3 ? `${offset}:00` : (offset ?? "Z")}`;
  // In UTC, since z.iso.datetime() takes no offset.
  const wall = Date.parse(`${day}T${time.slice(0, 8)}Z`);
  if (Number.isNaN(wall) || !isCalendarDay(day as string)) return value;
  const own = offset === undefined || offset === "Z" ? undefined : zoneOf(offset);
  const instant = offset === "Z" ? wall : instantOf(wall, own ?? zone);
  return `${new Date(instant).toISOString().slice(0, 19)}${time.slice(8)}Z`;
}

function toDate(value: unknown, zone: Zone | undefined): unknown {
  const day = typeof value === "string" ? DATE_TIME.exec(value)?.[1] : undefined;
  return day !== undefined && isCalendarDay(day) ? new Date(toIsoText(value, zone) as string) : value;
}

function toDateText(value: unknown): unknown {
  return typeof value === "string" ? value.replace(/ 00:00:00$/, "") : value;
}

function toText(value: unknown): unknown {
  if (typeof value === "string") return value;
  if (typeof value === "number" || typeof value === "bigint") return String(value);
  if (Array.isArray(value)) return textOfList(value) ?? value;
  return Buffer.isBuffer(value) && isUtf8(value) ? value.toString() : value;
}

/** How a database's values are read. */
export interface Conventions {
  readonly camelCase: boolean;
  /** The zone of a time that has no offset. Default UTC. */
  readonly zone?: Zone | undefined;
}

export function isNumberOrBigInt({ variants = [] }: Shape): boolean {
  return (
    variants
      .map((each) => shapeOf(each).kind)
      .sort()
      .join() === "bigint,number"
  );
}
