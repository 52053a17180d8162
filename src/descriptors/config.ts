import { descriptor, type Ref } from "./ref.js";

/**
 * Whatever `config` accepts. Its types are three flat unions: the beans it provides, the names it needs, and the
 * errors that its factories return.
 */
export interface Part<Provides extends Ref = Ref, Needs extends string = string, E = unknown> {
  readonly "~provides": Provides;
  readonly kind: "bean" | "config" | "conditional" | "loader" | "processor" | "scope";
  readonly "~needs": Needs;
  readonly "~error": E;
}

/** A part. The compiler names it, with the advice, in the first line of its error for anything else. */
interface Advised<_Advice> extends Part {}
export type Listed =
  readonly Advised<"A token has no implementation: list bean(token, ...) or value(token, ...). A mapper has no implementation: list scanMappers(db, ...).">[];

/** A list of parts. `Needs` is what it uses and does not provide. */
export interface Config<Provides extends Ref = Ref, Needs extends string = string, E = unknown>
  extends Part<Provides, Needs, E> {
  readonly kind: "config";
  readonly parts: readonly Part[];
  /** Definitions that take the place of those of the same name. */
  readonly overrides?: readonly Part[];
}

/** A name that is only known to be a `string` cannot be checked by the compiler; planning checks it. */
export type Known<Key extends string> = string extends Key ? never : Key;

type Unmet<P extends Part> = Exclude<P["~needs"], P["~provides"]["~key"]>;

/** The config of these parts. */
export type Merged<P extends Part> = Config<P["~provides"], Unmet<P>, P["~error"]>;

/**
 * Composes parts, other configs among them. The same part reached twice counts once; two different definitions of
 * one name are an error.
 */
export function config<Parts extends Listed>(
  ...parts: Parts
): Config<Parts[number]["~provides"], Unmet<Parts[number]>, Parts[number]["~error"]> {
  return configOf(parts);
}

export function configOf<C>(parts: readonly Part[]): C {
  return descriptor({ kind: "config", parts: Object.freeze(parts) });
}

/**
 * A new config in which these beans replace those of the same name, wherever they come from: the config, a scan or
 * a processor. Replacing nothing is an error.
 *
 * @example start(override(appConfig, value(Clock, frozenClock)))
 */
export function override<Base extends Part, Beans extends readonly (Part & Ref)[]>(
  base: Base,
  ...beans: Beans
): Config<Base["~provides"], Unmet<Base | Beans[number]>, (Base | Beans[number])["~error"]> {
  return descriptor({ kind: "config", parts: Object.freeze([base]), overrides: Object.freeze(beans) });
}

const PART_KINDS = new Set<unknown>(["bean", "config", "conditional", "loader", "processor", "scope"]);

export function isPart(value: unknown): value is Part {
  return typeof value === "object" && value !== null && PART_KINDS.has((value as Part).kind);
}
