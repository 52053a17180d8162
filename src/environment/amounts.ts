import { type ZodType, z } from "zod";

const SECOND = 1000;
const MILLISECONDS = new Map(
  Object.entries({ "": 1, ns: 1e-6, us: 1e-3, ms: 1, s: SECOND, m: 60 * SECOND, h: 3600 * SECOND, d: 86_400 * SECOND }),
);
const BYTES = new Map(Object.entries({ "": 1, b: 1, kb: 2 ** 10, mb: 2 ** 20, gb: 2 ** 30, tb: 2 ** 40 }));
const ISO = /^([+-])?P(?=.)(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:[.,]\d+)?)S)?)?$/i;

function scaled(text: string, units: ReadonlyMap<string, number>): number {
  const [, number, unit = ""] = /^([+-]?\d+(?:\.\d+)?) ?([a-z]*)$/i.exec(text) ?? [];
  // Rounded to 15 digits, so that 1.1s is not 1100.0000000000002.
  const amount = Number(number) * (units.get(unit.toLowerCase()) ?? Number.NaN);
  return Number.isInteger(amount) ? amount : Number(amount.toPrecision(15));
}

function millisecondsIn(text: string): number {
  const [whole, sign, ...parts] = ISO.exec(text) ?? [];
  if (whole === undefined) return scaled(text, MILLISECONDS);
  const amounts = parts.map((part = "0", at) => scaled(part.replace(",", ".") + "dhms"[at], MILLISECONDS));
  return (sign === "-" ? -1 : 1) * amounts.reduce((sum, each) => sum + each);
}

function amount(
  read: (text: string) => number,
  isUsable: (amount: number) => boolean,
  expected: string,
): ZodType<number, string | number> {
  const error = `expected ${expected}`;
  return z.union([z.string(), z.number()], { error }).transform((given, context) => {
    const found = typeof given === "number" ? given : read(given.trim());
    if (!isUsable(found)) context.issues.push({ code: "custom", message: error, input: given });
    return found;
  });
}

/** A time as Spring Boot writes it, such as `30s`, `500ms` or `PT5M`, in milliseconds. A bare number is milliseconds. */
export const duration = amount(
  millisecondsIn,
  (ms) => Math.abs(ms) <= Number.MAX_SAFE_INTEGER,
  "a duration such as 30s, 5m or PT5M",
);

/** A size such as `10MB`, in bytes. A kilobyte is 1,024 of them, and a bare number is bytes. */
export const dataSize = amount((text) => scaled(text, BYTES), Number.isSafeInteger, "a size such as 512KB or 10MB");
