import { probe } from "./results.js";

/** Under this key, a scoped proxy has a function that gives its present instance. */
export const INSTANCE = Symbol.for("beanery.instance");

function instanceOf(value: unknown): unknown {
  const current = typeof value === "function" ? probe(value, INSTANCE) : undefined;
  return typeof current === "function" ? current() : value;
}

/** Data with the instance in place of a scoped proxy, which is a function to `typeof`: at the top, or in a field. */
export function withoutStandIns(data: unknown): unknown {
  if (typeof data !== "object" || data === null) return instanceOf(data);
  if (Object.getPrototypeOf(data) !== Object.prototype) return data;
  let copy: Record<string, unknown> | undefined;
  for (const key in data) {
    const field: unknown = data[key as keyof object];
    if (typeof field === "function") copy = { ...(copy ?? data), [key]: instanceOf(field) };
  }
  return copy ?? data;
}
