import type { Result } from "neverthrow";

function isObject(value: unknown): value is object {
  return (typeof value === "object" && value !== null) || typeof value === "function";
}

/**
 * Reads a property of a value that may be of any class, or a proxy that throws for what it does not have. A plain read
 * would go through an inline cache, which the thousand classes of an application only make miss, at several times the cost.
 */
export function probe(value: unknown, key: PropertyKey): unknown {
  try {
    return isObject(value) ? Reflect.get(value, key) : undefined;
  } catch {
    return undefined;
  }
}

/** Whether the object or its class has the property, which a proxy that merely answers to every name has not. */
function declares(value: object, key: PropertyKey): boolean {
  for (let each: object | null = value; each !== null; each = Object.getPrototypeOf(each)) {
    if (Object.hasOwn(each, key)) return true;
  }
  return false;
}

/** A method that the value really has: an RPC client or an auto-mock would give one for any name. */
export function methodOf(value: unknown, key: string | symbol): ((...args: unknown[]) => unknown) | undefined {
  const method = probe(value, key);
  if (typeof method !== "function") return undefined;
  const madeUp = typeof key === "symbol" ? Symbol.for("beanery.noSuchMethod") : "beaneryNoSuchMethod";
  return declares(value as object, key) || typeof probe(value, madeUp) !== "function"
    ? (method as () => unknown)
    : undefined;
}

// Checked by shape: a user's Result may come from another copy or build of neverthrow.
export function isResult(value: unknown): value is Result<unknown, unknown> {
  try {
    if (!isObject(value) || !Reflect.has(value, "isOk")) return false;
    if (!declares(value, "isOk") || !declares(value, "isErr")) return false;
    const { isOk, isErr } = value as Record<string, unknown>;
    if (typeof isOk !== "function" || typeof isErr !== "function") return false;
    // A mock gains each method that anybody has asked it for.
    return typeof probe(value, "beaneryNoSuchMethod") !== "function";
  } catch {
    return false;
  }
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return methodOf(value, "then") !== undefined;
}

// The two exports below pass on to aliases that are not exported, which the compiler spells out in a consumer's
// declarations where it could not name these.

// Most values are neither, and the compiler finds that out in one step.
type Wrapped = { readonly then: unknown } | { readonly isOk: unknown };

/** The value inside whatever a callback returned: a plain value, a Result, or a promise of either. */
export type Success<R> = ValueIn<R>;
type ValueIn<R> = R extends Wrapped ? OkOf<Awaited<R>> : R;
type OkOf<R> = R extends { isOk(): boolean; isErr(): boolean } ? (R extends { value: infer T } ? T : never) : R;

/** The error inside whatever a callback returned. */
export type Failure<R> = ErrorIn<R>;
type ErrorIn<R> = R extends Wrapped ? ErrOf<Awaited<R>> : never;
type ErrOf<R> = R extends { isErr(): boolean; error: infer E } ? E : never;

/** An error value as an `Error`, for the few places whose signature makes us throw. */
export function throwable<E extends { readonly kind: string; readonly message: string }>(error: E): Error & E {
  return Object.assign(new Error(error.message), error);
}

export function ignore(): void {}
