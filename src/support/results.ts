import type { Result } from "neverthrow";

/**
 * Reads a property of a value that may be of any class. A plain read would go through an inline cache, which the
 * thousand classes of an application only make miss, at several times the cost.
 */
export function probe(value: unknown, key: PropertyKey): unknown {
  return (typeof value === "object" && value !== null) || typeof value === "function"
    ? Reflect.get(value, key)
    : undefined;
}

// Checked by shape: a user's Result may come from another copy or build of neverthrow.
export function isResult(value: unknown): value is Result<unknown, unknown> {
  return typeof probe(value, "isOk") === "function" && typeof probe(value, "isErr") === "function";
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof probe(value, "then") === "function";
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
