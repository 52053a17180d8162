import type { ResultAsync } from "neverthrow";
import { type Bean, type BuildContext, define } from "./definition.js";
import type { Deps, Injected, InnerErrors, NeedsOf, NoDeps } from "./dependencies.js";
import { descriptor, type Ref } from "./ref.js";

/** A kind of application event, with a payload of type `T`. */
export interface EventType<T> {
  readonly kind: "event";
  readonly name: string;
  readonly "~payload": (payload: T) => T;
}

/** At least one listener failed. The others still ran. */
export interface PublishError {
  readonly kind: "ListenerFailed";
  readonly message: string;
  readonly event: string;
  readonly failures: readonly { readonly bean: string; readonly cause: unknown }[];
}

/** What `publisher` injects. */
export interface Publisher {
  /** Runs the event's listeners one after another, in the caller's scope and transaction. */
  publish<T>(
    event: EventType<T>,
    ...payload: undefined extends T ? [payload?: NoInfer<T>] : [payload: NoInfer<T>]
  ): ResultAsync<void, PublishError>;
}

/**
 * Declares an event.
 *
 * @example const OrderPlaced = event("orderPlaced").of<{ id: number }>();
 */
export function event(name: string): { of<T>(): EventType<T> } {
  return { of: () => descriptor({ kind: "event", name }) };
}

/** The bean that publishes events. Every container has it. */
export const publisher: Ref<never, Publisher> = /* @__PURE__ */ define("beanery.publisher", "publisher", {
  lazy: true,
});

/** Handles an event. Listeners run by `order`, then by position. */
export function listener<const Name extends string, T, D extends Deps = NoDeps>(
  name: Name,
  event: EventType<T>,
  options: { readonly deps?: D; readonly order?: number; readonly handle: (payload: T, deps: Injected<D>) => unknown },
): Bean<Name, (payload: T) => unknown, NeedsOf<D>, InnerErrors<D>> {
  const { deps, order, handle } = options ?? {};
  const create = (injected: Injected<D>) => (payload: T) => handle(payload, injected);
  return define(name, "listener", { deps, order, meta: { event }, create: typeof handle === "function" && create });
}

/** Work that runs once every singleton is started, by `order` and then by position. If it fails, `start` fails. */
export function runner<const Name extends string, D extends Deps = NoDeps>(
  name: Name,
  options: {
    readonly deps?: D;
    readonly order?: number;
    readonly run: (deps: Injected<D>, context: BuildContext) => unknown;
  },
): Bean<Name, () => unknown, NeedsOf<D>, InnerErrors<D>> {
  const { deps, order, run } = options ?? {};
  const create = (injected: Injected<D>, context: BuildContext) => () => run(injected, context);
  return define(name, "runner", { deps, order, create: typeof run === "function" && create });
}
