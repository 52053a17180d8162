// A row whose schema only names simple types is tested in place, which spares zod's copy. A row that fails goes to zod.

import type { ZodType } from "zod";
import { generate } from "../../support/generate.js";
import { defOf } from "../../support/shape.js";

/** Code that is true only of values that the schema gives back as they are. */
function testOf(schema: ZodType, value: string): string | undefined {
  const def = defOf(schema);
  const checks = [...(def.check === undefined ? [] : [def]), ...(def.checks ?? []).map(defOf)];
  if (def.type === "number" && checks.every(({ check, format }) => check === "number_format" && format === "safeint"))
    return `Number.${checks.length > 0 ? "isSafeInteger" : "isFinite"}(${value})`;
  if (checks.length > 0) return undefined;
  if (["string", "boolean", "bigint"].includes(def.type)) return `typeof ${value} === "${def.type}"`;
  const inner = def.type === "nullable" ? testOf(def.innerType, value) : undefined;
  return inner && `(${value} === null || ${inner})`;
}

/** For rows that have exactly these keys: the order that zod would give them, and a test that they pass unchanged. */
export function plainRows(schema: ZodType, keys: readonly string[]) {
  const { type, checks = [], catchall, shape } = defOf(schema);
  if (type !== "object" || checks.length > 0 || catchall !== undefined) return undefined;
  const order = Reflect.ownKeys(shape) as string[];
  if (order.length !== keys.length || !order.every((key) => key !== "__proto__" && keys.includes(key)))
    return undefined;
  const tests = order.map((key) => testOf(shape[key] as ZodType, `row[${JSON.stringify(key)}]`));
  if (tests.includes(undefined)) return undefined;
  const passes = generate<(row: unknown) => boolean>({}, `return (row) => ${tests.join(" && ") || true};`);
  return passes && { order, passes };
}
