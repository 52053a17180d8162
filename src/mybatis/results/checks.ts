import type { ZodType } from "zod";
import { Refusal } from "../../sql/errors.js";
import type { Check, Target } from "../../sql/rows/fold.js";
import { invalidRow } from "../../sql/rows/validate.js";
import { setOwn } from "../../support/generate.js";
import { shapeOf } from "../../support/shape.js";

/** A Java field that nothing was set on is null. Gives that null to each field that needs a value and accepts it. */
function fillNulls(start: unknown, schema: ZodType, seen: Set<unknown>): void {
  const stack: [unknown, ZodType | undefined][] = [[start, schema]];
  for (let next = stack.pop(); next !== undefined; next = stack.pop()) {
    const [value, wanted] = next;
    if (typeof value !== "object" || value === null || seen.has(value)) continue;
    seen.add(value);
    const { fields = {}, element } = shapeOf(wanted);
    if (Array.isArray(value)) for (const item of value) stack.push([item, element]);
    for (const key in fields) {
      const { kind, optional, nullable } = shapeOf(fields[key]);
      if (Object.hasOwn(value, key)) {
        if ((value as Target)[key] === null && optional && !nullable) delete (value as Target)[key];
        else if (kind === "object" || kind === "array") stack.push([(value as Target)[key], fields[key]]);
      } else if (!optional && nullable) setOwn(value as Target, key, null);
      // A field named "constructor" would otherwise be given that of Object.
      else if (key in value) setOwn(value as Target, key, undefined);
    }
  }
}

export type Step = Check | (() => void);

export function innerFirst(checks: Check[]): Check[] {
  // Joined rows may set one association several times. Only the last value is there, and is parsed once.
  const seen = new Map<object, Set<unknown>>();
  const isLast = ({ holder, key }: Check) => {
    if (Array.isArray(holder)) return true;
    const keys = seen.get(holder) ?? new Set();
    return !keys.has(key) && seen.set(holder, keys.add(key));
  };
  return checks
    .toReversed()
    .filter(isLast)
    .reverse()
    .sort((a, b) => b.depth - a.depth);
}

/** `parsed`, with the results of subclasses as they were before a schema of their base class dropped their fields. */
function restored(original: unknown, parsed: unknown, subclassed: Set<unknown>, seen: Set<unknown>): unknown {
  if (subclassed.has(original)) return original;
  if (
    typeof original !== "object" ||
    typeof parsed !== "object" ||
    !original ||
    !parsed ||
    original === parsed ||
    seen.has(parsed)
  )
    return parsed;
  seen.add(parsed);
  for (const [key, inside] of Object.entries(parsed))
    Reflect.set(parsed, key, restored((original as Target)[key], inside, subclassed, seen));
  return parsed;
}

/** Validates the results, and puts what zod gives in their place. */
export function runChecks(steps: readonly Step[]): void {
  const seen = new Set<unknown>();
  const subclassed = new Set<unknown>();
  for (const step of steps) {
    if (typeof step === "function") {
      step();
      continue;
    }
    const { holder, key, row, layout } = step;
    const schema = layout.schema as ZodType;
    const value = (holder as Target)[key];
    fillNulls(value, schema, seen);
    let parsed: ReturnType<ZodType["safeParse"]>;
    try {
      parsed = schema.safeParse(
        value === null && shapeOf(schema).optional && !shapeOf(schema).nullable ? undefined : value,
      );
    } catch (cause) {
      if (!(cause instanceof RangeError)) throw cause;
      const reason = `row ${row} refers back to itself, and this zod cannot check that. Leave the way back out of the schema.`;
      throw new Refusal("InvalidRow", reason, { row, cause });
    }
    if (parsed.success) {
      if (layout.isSubclass) subclassed.add(parsed.data);
      setOwn(
        holder as Target,
        String(key),
        subclassed.size > 0 ? restored(value, parsed.data, subclassed, new Set()) : parsed.data,
      );
      continue;
    }
    throw invalidRow(parsed.error, row, (path) => {
      const cell = layout.scalar ?? layout.cells.find((each) => each.path.join(".") === path);
      return { column: cell?.column ?? path, note: "" };
    });
  }
}
