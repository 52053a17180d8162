import { setOwn } from "../../support/generate.js";
import { isMap, JavaError, sortOfValue } from "./expressions/java.js";
import { propertyOf } from "./placeholder.js";

/** A copy with one value set: MyBatis would set it on the caller's object. Throws a `JavaError`. */
export function withValue(holder: unknown, [key, ...rest]: readonly string[], value: unknown): unknown {
  if (key === undefined) return value;
  if (holder != null && !isMap(holder)) throw new JavaError(`${sortOfValue(holder)} cannot hold "${key}"`);
  const inside = withValue(holder && propertyOf(holder, key), rest, value);
  if (holder instanceof Map) return new Map(holder).set(key, inside);
  const copy = Object.assign(Object.create(holder ? Object.getPrototypeOf(holder) : null), holder);
  setOwn(copy, key, inside);
  return copy;
}
