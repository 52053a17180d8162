import type { Result, ResultAsync } from "neverthrow";
import type { Failure, Success } from "../support/results.js";
import { type Bean, type BuildContext, define, fieldsOf, type Lifetime, type ScopeName } from "./definition.js";
import type { Deps, Injected, InnerErrors, NeedsOf, NoDeps } from "./dependencies.js";
import type { Joinable } from "./group.js";
import { descriptor, nameOf, type Ref } from "./ref.js";

/** What a factory may return for a bean of type `T`. */
export type Creates<T> = T | Result<T, unknown> | ResultAsync<T, unknown> | PromiseLike<T | Result<T, unknown>>;

/** A bean has the type that its token demands. A plain name demands nothing, and leaves `T` unknown. */
type ValueOf<T, Made> = unknown extends T ? Made : T;

/** A bean that lives in a scope. */
export interface ScopedBean<Key extends string, T, Needs extends string, E> extends Bean<Key, T, Needs, E> {
  readonly "~scoped": true;
}

type Captured<D extends Deps> = CapturedKey<D[keyof D]>;
type CapturedKey<D> = D extends { readonly "~scoped": true; readonly "~key": infer Key extends string } ? Key : never;

type NoCapture<D extends Deps, S> = [S] extends ["singleton"]
  ? [Captured<D>] extends [never]
    ? unknown
    : `A singleton cannot hold the scoped bean ${Captured<D>}. Wrap it in provider() or scopedProxy().`
  : unknown;

type Lives<S, Key extends string, T, Needs extends string, E> = S extends ScopeName
  ? ScopedBean<Key, T, Needs, E>
  : Bean<Key, T, Needs, E>;

interface Lifecycle<D extends Deps, R> {
  /** The beans that `create` receives, under these keys. */
  readonly deps?: D;
  /** Returns the bean, a `Result` of it, a promise of either, or a `ResultAsync`. */
  readonly create: (deps: Injected<D>, context: BuildContext) => R;
  /** Runs before anything else sees the bean. If it fails, the bean is destroyed. */
  readonly init?: (instance: Success<R>) => unknown;
  /** Runs before the bean's dependencies are destroyed. Default: `Symbol.asyncDispose` or `Symbol.dispose`. */
  readonly destroy?: (instance: Success<R>) => unknown;
  /** The limit for each of `create`, `init` and `destroy`. Default 60,000; `Infinity` for none. */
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

interface BeanOptions<D extends Deps, R, S> extends Lifecycle<D, R>, Placement<Success<R>, S> {}

/**
 * Describes a bean. Given a token, it must implement the token's type.
 *
 * @example const greeter = bean("greeter", { deps: { clock }, create: ({ clock }) => makeGreeter(clock) });
 */
export function bean<
  Key extends string,
  T,
  R extends Creates<T>,
  D extends Deps = NoDeps,
  S extends Lifetime = "singleton",
>(
  name: Key | Ref<Key, T>,
  options: BeanOptions<D, R, S> & { readonly deps?: NoCapture<D, S> },
): Lives<S, NoInfer<Key>, ValueOf<T, Success<R>>, NeedsOf<D>, Failure<R> | InnerErrors<D>> {
  return descriptor(withStrays(fieldsOf(name, "factory", options ?? {}), options));
}

/** Keeps options that do not exist, so that planning can report a misspelt one to a JavaScript caller. */
function withStrays(fields: object, options: object): object {
  for (const key in options) {
    if (!(key in fields)) Object.assign(fields, { stray: key });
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
 * A product made by a factory object. `create`, `init` and `destroy` are the factory's, which is a singleton;
 * `scope`, `lazy`, `groups`, `order` and `tags` are the product's. The ref gives the product, `.factory` the factory.
 *
 * @example factoryBean("channel", { create: connect, product: (broker) => broker.channel(), destroy: (b) => b.end() })
 */
export function factoryBean<
  Key extends string,
  T,
  R,
  P extends Creates<T>,
  D extends Deps = NoDeps,
  S extends Lifetime = "singleton",
>(
  name: Key | Ref<Key, T>,
  options: Lifecycle<D, R> &
    Placement<Success<P>, S> & {
      readonly deps?: NoCapture<D, "singleton">;
      readonly product: (factory: Success<R>) => P;
    },
): Lives<S, NoInfer<Key>, ValueOf<T, Success<P>>, NeedsOf<D>, Failure<R> | Failure<P> | InnerErrors<D>> & {
  /** The factory object. It is registered wherever the product is. */
  readonly factory: Ref<Key, Success<R>>;
} {
  const { product, deps, create, init, destroy, ...placement } = options ?? {};
  const { timeoutMs } = placement;
  // Lazy, so that a factory whose product is overridden is not built at all.
  const factory = define(`&${nameOf(name)}`, "factory", { deps, create, init, destroy, timeoutMs, lazy: true });
  const make = typeof product === "function" ? (made: { factory: never }) => product(made.factory) : undefined;
  const fields = fieldsOf(name, "factory", { ...placement, deps: { factory }, create: make });
  return descriptor({ ...withStrays(fields, placement), factory });
}
