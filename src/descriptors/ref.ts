import { ON_NODE } from "../support/platform.js";
import { probe, type Success } from "../support/results.js";

/**
 * Points at a bean by name: a token, a bean or a mapper. `Key` is the name as the compiler knows it, and `T` is
 * what the bean is.
 */
export interface Ref<Key extends string = string, T = unknown> {
  readonly kind: "token" | "bean";
  readonly name: string;
  /** A hash of `name`, which spares `resolve` a map look-up. */
  readonly hash: number;
  /** What to add to the message when nothing is registered under this name. */
  readonly hint?: string;
  /** Type only: `~` properties do not exist at run time. */
  readonly "~key": Key;
  readonly "~value": T;
}

/** A contract with no implementation. */
export interface Token<Key extends string = string, T = unknown> extends Ref<Key, T> {
  readonly kind: "token";
  /** What the compiler shows when a token is listed in a config. */
  readonly "~provides": { mistake: "A token has no implementation. List bean(token, ...) or value(token, ...)" };
  readonly "~needs": never;
  readonly "~error": never;
}

/** Marks a token of a promise or a `Result`, which the container would take apart if a factory returned it bare. */
type Wrapping<T> = [Success<T>] extends [T]
  ? unknown
  : { readonly "~plain"?: { of: Exclude<T, { readonly then: unknown } | { readonly isOk: unknown }> | Bare } };
/** Keeps the union from being empty. No value has this type. */
type Bare = { readonly "~bare": never };

/** The type of the bean that a ref points at: `InstanceOf<typeof orderService>`. */
export type InstanceOf<R extends Ref> = R["~value"];

/** The key of a ref, or a name itself. */
export type KeyOf<N> = N extends Ref ? N["~key"] : N & string;

/**
 * Declares a contract that a bean implements and others depend on.
 *
 * @example const Clock = token("clock").of<{ now(): Date }>();
 */
export function token<const Name extends string>(name: Name): { of<T>(): Token<Name, T> & Wrapping<T> } {
  return { of: () => descriptor({ kind: "token", name, hash: hashOf(name) }) };
}

/** Freezes a descriptor and gives it its phantom types. Sound because no code reads a `~` property. */
export function descriptor<T>(fields: object): T {
  return Object.freeze(fields) as T;
}

export function isRef(value: unknown): value is Ref {
  const kind = probe(value, "kind");
  return (kind === "bean" || kind === "token") && typeof (value as Ref).name === "string";
}

export function nameOf(ref: Ref | string): string {
  return typeof ref === "string" ? ref : ref?.name;
}

/** FNV-1a, cut to a small integer. */
export function hashOf(name: string): number {
  if (!ON_NODE) return 0;
  let hash = 0x811c9dc5;
  const length = typeof name === "string" ? name.length : 0;
  for (let index = 0; index < length; index++) hash = Math.imul(hash ^ name.charCodeAt(index), 0x01000193);
  return (hash ^ (hash >>> 15)) & 0x3fffffff;
}
