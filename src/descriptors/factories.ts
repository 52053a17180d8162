// What the compiler expects of a function that makes a bean. Types only.

import type { Result, ResultAsync } from "neverthrow";
import type { Ref } from "./ref.js";

/** What a factory may return for a bean of type `T`. */
export type Creates<T> = T | Result<T, unknown> | ResultAsync<T, unknown> | PromiseLike<T | Result<T, unknown>>;

/** A ref, from which `Kind` and `Plain` are inferred. They keep their defaults if there is none, or if `T` is spelled out. */
export interface Examined<Key extends string, T, Kind extends Ref["kind"], Plain> extends Ref<Key, T> {
  readonly kind: Kind;
  readonly "~plain"?: { of: Plain };
}

/**
 * What the compiler expects while it reads a function, in place of `F`. It keeps a literal that an `async` function
 * returns only if every type that may be returned is a promise.
 */
export type Expected<F, T, Args extends unknown[]> = Promising<F, T, Args>;
// Not exported, so that the compiler spells it out in a consumer's declarations, where it could not name it.
type Promising<F, T, Args extends unknown[]> = [T, Extract<string | number | bigint, T>] extends [Primitive, never]
  ? (...args: Args) => PromiseLike<T | Result<T, unknown>> & (T | Result<T, unknown> | object)
  : F;
type Primitive = string | number | bigint | boolean | symbol | null | undefined;

/** A factory for a token of a promise or a `Result`. `Plain` is what the token's type has besides. */
export type Kept<Plain, T, Args extends unknown[]> = NoInfer<
  Keeping<"What a factory returns is awaited and unwrapped. Return ok(it), or use value().", Plain & T, T, Args>
>;
type Keeping<_Advice, Plain, T, Args extends unknown[]> = (
  ...args: Args
) => Plain | Result<T, unknown> | PromiseLike<Plain | Result<T, unknown>>;
