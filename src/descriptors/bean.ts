import type { Failure, Success } from "../support/results.js";
import { type Bean, type BuildContext, define, fieldsOf, type Lifetime, type ScopeName } from "./definition.js";
import type { Deps, Injected, InnerErrors, NeedsOf, NoDeps } from "./dependencies.js";
import type { Creates, Examined, Expected, Kept } from "./factories.js";
import type { Joinable } from "./group.js";
import { descriptor, nameOf, type Ref } from "./ref.js";

/** A bean has the type that its token demands. A plain name demands nothing, and leaves `T` unknown. */
type ValueOf<T, Made> = unknown extends T ? Made : T;

/** A bean that lives in a scope. */
export interface ScopedBean<Key extends string, T, Needs extends string, E> extends Bean<Key, T, Needs, E> {
  readonly "~scoped": true;
}

/** The dependencies that a singleton may have. */
type Holdable<Advice> = {
  readonly [key: string]: { readonly kind: string; readonly "~scoped"?: Advice };
};
type ScopeAdvice = "A singleton cannot hold a scoped bean. Wrap it in provider() or scopedProxy().";

type Lives<S, Key extends string, T, Needs extends string, E> = S extends ScopeName
  ? ScopedBean<Key, T, Needs, E>
  : Bean<Key, T, Needs, E>;

/**
 * A factory is inferred whole, and not by its return type. Only then does the compiler fill in the token's type
 * before it reads the factory's body, so that a literal stays a literal and a method's parameters get their types.
 */
type Factory<D extends Deps, T> = (deps: Injected<D>, context: BuildContext) => Creates<T>;
type Returned<F> = F extends (...args: never) => infer R ? R : never;
type Made<F> = Success<Returned<F>>;

interface Lifecycle<D extends Deps, F, Instance, Allowed> {
  /** The beans that `create` receives, under these keys. */
  readonly deps?: D & Allowed;
  /** Returns the bean, a `Result` of it, a promise of either, or a `ResultAsync`. */
  readonly create: F;
  /** Runs before anything else sees the bean. If it fails, the bean is destroyed. */
  readonly init?: (instance: Instance) => unknown;
  /** Runs first at `stop`, while everything still resolves: stop taking work, and wait for what is running. */
  readonly drain?: (instance: Instance) => unknown;
  /** Runs before the bean's dependencies are destroyed. Default: `Symbol.asyncDispose` or `Symbol.dispose`. */
  readonly destroy?: (instance: Instance) => unknown;
  /**
   * For a singleton that keeps its callers' state in the asynchronous context, as a transaction manager does. Each later
   * singleton is built through it: call `build` once, outside that state. `build` gives a promise if the caller waits.
   */
  readonly suspend?: (instance: Instance, build: () => Promise<void> | undefined) => void;
  /** The limit for each of `create`, `init`, `drain` and `destroy`. Default 60,000; `Infinity` for none. */
  readonly timeoutMs?: number;
}

interface Placement<T, S> {
  /** `"singleton"` (default), `"prototype"` or a scope. */
  readonly scope?: S;
  /** Build a singleton on first use instead of at start. */
  readonly lazy?: boolean;
  readonly groups?: readonly Joinable<T>[];
  /** Its place in its groups: lower comes first. Default 0. */
  readonly order?: number;
  /** Labels for processors and `decorate` to select by. */
  readonly tags?: readonly string[];
  /** Data for processors. */
  readonly meta?: Readonly<Record<string, unknown>>;
}

interface BeanOptions<D extends Deps, F, Instance, S>
  extends Lifecycle<D, F, Instance, S extends "singleton" ? Holdable<ScopeAdvice> : unknown>,
    Placement<Instance, S> {}

/**
 * Describes a bean. Given a token, it must implement the token's type.
 *
 * @example const greeter = bean("greeter", { deps: { clock }, create: ({ clock }) => makeGreeter(clock) });
 */
export function bean<
  Key extends string,
  T,
  D extends Deps = NoDeps,
  F extends Factory<D, T> = Factory<D, T>,
  S extends Lifetime = "singleton",
  Kind extends Ref["kind"] = Ref["kind"],
  Plain = unknown,
  G extends Factory<D, T> = Ref["kind"] extends Kind ? F : Expected<F, T, [Injected<D>, BuildContext]>,
>(
  name: Key | Examined<Key, T, Kind, Plain>,
  options: BeanOptions<
    D,
    G & (unknown extends Plain ? unknown : Kept<Plain, T, [Injected<D>, BuildContext]>),
    Made<G>,
    S
  >,
): Lives<S, NoInfer<Key>, ValueOf<T, Made<G>>, NeedsOf<D>, Failure<Returned<G>> | InnerErrors<D>> {
  return descriptor(withStrays(fieldsOf(name, "factory", options ?? {}), options));
}

/** Keeps options that do not exist, so that planning can report a misspelt one to a JavaScript caller. */
function withStrays(fields: object, options: object): object {
  for (const key in options) {
    if (key !== "deps" && key !== "create" && key !== "scope" && !(key in fields))
      Object.assign(fields, { stray: key });
  }
  return fields;
}

/** A ready value. It is never awaited, unwrapped or destroyed. */
export function value<Key extends string, T, V extends T>(
  name: Key | Ref<Key, T>,
  instance: V,
): Bean<NoInfer<Key>, ValueOf<T, V>, never, never> {
  return define(name, "value", { create: () => instance });
}

/** A second name for a bean. */
export function alias<Key extends string, T, Target extends string>(
  name: Ref<Key, T>,
  target: Ref<Target, NoInfer<T>>,
): Bean<Key, T, Target, never> {
  const create = (deps: { target: unknown }) => deps.target;
  return define(name, "alias", { deps: { target }, scope: "prototype", create });
}

/**
 * A product made by a factory object. `create` and the hooks are the factory's, which is a singleton;
 * `scope`, `lazy`, `groups`, `order` and `tags` are the product's. The ref gives the product, `.factory` the factory.
 *
 * @example factoryBean("channel", { create: connect, product: (broker) => broker.channel(), destroy: (b) => b.end() })
 */
export function factoryBean<
  Key extends string,
  T,
  D extends Deps = NoDeps,
  F extends Factory<D, unknown> = Factory<D, unknown>,
  P extends (factory: Made<F>) => Creates<T> = (factory: Made<F>) => Creates<T>,
  S extends Lifetime = "singleton",
  Kind extends Ref["kind"] = Ref["kind"],
  Plain = unknown,
  Q extends (factory: Made<F>) => Creates<T> = Ref["kind"] extends Kind ? P : Expected<P, T, [Made<F>]>,
>(
  name: Key | Examined<Key, T, Kind, Plain>,
  options: Lifecycle<D, F, Made<F>, Holdable<ScopeAdvice>> &
    Placement<Made<Q>, S> & {
      readonly product: Q & (unknown extends Plain ? unknown : Kept<Plain, T, [Made<F>]>);
    },
): Lives<
  S,
  NoInfer<Key>,
  ValueOf<T, Made<Q>>,
  NeedsOf<D>,
  Failure<Returned<F>> | Failure<Returned<Q>> | InnerErrors<D>
> & {
  /** The factory object. It is registered wherever the product is. */
  readonly factory: Ref<Key, Made<F>>;
} {
  const { product, deps, create, init, drain, destroy, suspend, ...placement } = options ?? {};
  const { timeoutMs } = placement;
  const hooks = { init, drain, destroy, suspend };
  // Lazy, so that a factory whose product is overridden is not built at all.
  const factory = define(`&${nameOf(name)}`, "factory", {
    deps,
    create,
    ...hooks,
    timeoutMs,
    lazy: true,
    byName: false,
  });
  const make = typeof product === "function" ? (made: { factory: never }) => product(made.factory) : undefined;
  const fields = fieldsOf(name, "factory", { ...placement, deps: { factory }, create: make });
  return descriptor({ ...withStrays(fields, placement), factory });
}
