import type { Result } from "neverthrow";
import type { Part } from "./config.js";
import type { ResolveError } from "./errors.js";
import type { Group, Joinable } from "./group.js";
import { descriptor, type Ref } from "./ref.js";

/** A dependency that is more than a plain ref. `T` is what the factory receives. */
export interface Dependency<T = unknown, Needs extends string = string, E = unknown> {
  readonly kind: "optional" | "provider" | "scopedProxy" | "inner" | "all";
  readonly target: Ref | Joinable<never>;
  readonly "~value": T;
  readonly "~key": Needs;
  readonly "~innerError": E;
}

export type Deps = { readonly [key: string]: Ref | Dependency };

/** What a factory receives for these dependencies. */
export type Injected<D extends Deps> = { -readonly [K in keyof D]: D[K]["~value"] } & {};

export type NeedsOf<D extends Deps> = NeedOf<D[keyof D]>;
// `Known`, spelled out: in a generic function it stays unresolved, and a consumer could not name it.
type NeedOf<D> = D extends { readonly "~key": infer Key extends string } ? (string extends Key ? never : Key) : never;

export type InnerErrors<D extends Deps> = InnerError<D[keyof D]>;
type InnerError<D> = D extends { readonly "~innerError": infer E } ? E : never;

export type NoDeps = Record<never, never>;

/** The bean if it is registered, or `undefined`. */
export function optional<T>(ref: Ref<string, T>): Dependency<T | undefined, never, never> {
  return descriptor({ kind: "optional", target: ref });
}

/** A function that resolves the bean on each call: a new prototype, or the current scope's instance. */
export function provider<Key extends string, T>(
  ref: Ref<Key, T>,
): Dependency<() => Result<T, ResolveError>, Key, never> {
  return descriptor({ kind: "provider", target: ref });
}

/** A stand-in that forwards to the current scope's instance. Using it outside that scope throws. */
export function scopedProxy<Key extends string, T extends object>(ref: Ref<Key, T>): Dependency<T, Key, never> {
  return descriptor({ kind: "scopedProxy", target: ref });
}

/** A private bean, built for its owner and destroyed after it. `resolve`, groups and other beans cannot see it. */
export function inner<B extends Ref & Part>(bean: B): Dependency<B["~value"], B["~needs"], B["~error"]> {
  return descriptor({ kind: "inner", target: withPrivateFactory(bean) });
}

/** The factory of an inner `factoryBean` is as private as its product. */
export function withPrivateFactory<B extends Ref & Part>(bean: B): B {
  const factory = (bean as { factory?: B } | undefined)?.factory;
  return factory === undefined ? bean : descriptor({ ...bean, deps: Object.freeze({ factory: inner(factory) }) });
}

/** Every member of the group except the bean that asks, by `order` and then by position. */
export function all<T>(group: Group<T>): Dependency<T[], never, never> {
  return descriptor({ kind: "all", target: group });
}
