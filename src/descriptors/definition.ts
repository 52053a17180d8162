import type { Part } from "./config.js";
import type { Deps } from "./dependencies.js";
import type { Joinable } from "./group.js";
import { descriptor, hashOf, nameOf, type Ref } from "./ref.js";

export type ScopeName = {
  readonly kind: "scope";
  readonly name: string;
};

/** How long a bean lives. */
export type Lifetime = "singleton" | "prototype" | ScopeName;

/** The second argument of `create`. */
export interface BuildContext {
  /** Aborted when the start fails or the container stops. */
  readonly signal: AbortSignal;
  /** Sends `onEvent` a `Warning`. Absent if `start` was given no `onEvent`. */
  readonly warn?: ((message: string) => void) | undefined;
}

/** How to build one bean: the data that processors read and rewrite. */
export interface Bean<Key extends string = string, T = unknown, Needs extends string = string, E = unknown>
  extends Ref<Key, T>,
    Part<Ref<Key, T>, Needs, E> {
  readonly kind: "bean";
  /** The builder that it came from. Only what a "factory" returns is disposed of. */
  readonly role: "factory" | "value" | "alias" | "properties" | "input" | "listener" | "runner" | "publisher";
  readonly deps: Deps;
  create(deps: Record<string, unknown>, context: BuildContext): unknown;
  readonly init: ((instance: never) => unknown) | undefined;
  readonly drain?: ((instance: never) => unknown) | undefined;
  readonly suspend?: ((instance: never, build: () => Promise<void> | undefined) => void) | undefined;
  readonly destroy: ((instance: never) => unknown) | undefined;
  readonly scope: Lifetime;
  readonly lazy: boolean;
  readonly groups: readonly Joinable<never>[];
  readonly order: number;
  readonly tags: readonly string[];
  readonly timeoutMs: number | undefined;
  /** Data for processors. The container shows `meta.warnings`, a list of strings, in the plan and in `onEvent`. */
  readonly meta: Readonly<Record<string, unknown>>;
}

/** A bean as the definition map holds it, with its types erased. */
export type Definition = Bean;

/** What a definition has besides, for the container's own use. */
interface Origin {
  /** It was declared under a plain name, so the compiler has not held it against any ref. */
  readonly byName: boolean;
  /** The name of the decorator whose wrapper it is. What it wraps is its first dependency. */
  readonly decorator: string | undefined;
}

export const originOf = (definition: Definition) => definition as Definition & Origin;

export type Fields = { readonly [K in keyof (Definition & Origin)]?: unknown };

const NONE = Object.freeze([]);
const EMPTY = Object.freeze({});

// What is not a list or a record is kept as it came, for planning to report: builders never throw.
const list = (given: unknown) => (Array.isArray(given) ? Object.freeze([...given]) : (given ?? NONE));
const record = (given: unknown) =>
  typeof given === "object" && given !== null && !Array.isArray(given) ? Object.freeze({ ...given }) : (given ?? EMPTY);

/** Every definition has the same keys in the same order, which keeps the code that reads them monomorphic. */
export function fieldsOf(target: Ref | string, role: Definition["role"], fields: Fields) {
  const name = nameOf(target);
  return {
    kind: "bean",
    name,
    hash: hashOf(name),
    role,
    deps: record(fields.deps),
    create: fields.create,
    init: fields.init,
    drain: fields.drain,
    destroy: fields.destroy,
    suspend: fields.suspend,
    scope: fields.scope ?? "singleton",
    lazy: fields.lazy ?? false,
    groups: list(fields.groups),
    order: fields.order ?? 0,
    tags: list(fields.tags),
    timeoutMs: fields.timeoutMs,
    meta: record(fields.meta),
    byName: fields.byName ?? typeof target === "string",
    decorator: fields.decorator,
  };
}

export function define<B = Definition>(target: Ref | string, role: Definition["role"], fields: Fields): B {
  return descriptor(fieldsOf(target, role, fields));
}

/** The bean that `factoryBean` registers beside its product. */
export function factoryOf(definition: Definition): Definition | undefined {
  return (definition as { factory?: Definition }).factory;
}
