import { type Bean, define } from "./definition.js";
import type { Deps, Injected, InnerErrors, NeedsOf, NoDeps } from "./dependencies.js";
import type { Ref } from "./ref.js";

/** What `health.check()` gives. It is "up" if every check is. */
export interface HealthReport {
  readonly status: "up" | "down";
  readonly checks: {
    readonly [name: string]: { readonly status: "up" | "down"; readonly durationMs: number; readonly message?: string };
  };
}

/** What `health` injects. */
export interface Health {
  /** Runs all checks side by side, each within its limit. Never rejects. */
  check(): Promise<HealthReport>;
}

/** A bean's `meta.healthCheck`, by which its instance is a check. */
export interface Checking {
  readonly name: string;
  readonly timeoutMs?: number | undefined;
  check(instance: never, context: { readonly signal: AbortSignal }): unknown;
}

/** The bean that runs the health checks. Every container has it, and each database is a check under its name. */
export const health: Ref<never, Health> = /* @__PURE__ */ define("beanery.health", "value", { lazy: true });

/**
 * A check for `health`. It is down if `check` gives an `Err` or `false`, throws, or outlasts `timeoutMs` (default 5,000),
 * at which its signal aborts.
 *
 * @example healthCheck("redis", { deps: { redis }, check: ({ redis }) => redis.ping() })
 */
export function healthCheck<const Name extends string, D extends Deps = NoDeps>(
  name: Name,
  options: {
    readonly deps?: D;
    readonly timeoutMs?: number;
    readonly check: (deps: Injected<D>, context: { readonly signal: AbortSignal }) => unknown;
  },
): Bean<`beanery.health.${Name}`, unknown, NeedsOf<D>, InnerErrors<D>> {
  const { deps, timeoutMs, check } = options ?? {};
  type Run = (context: { readonly signal: AbortSignal }) => unknown;
  const create =
    (injected: Injected<D>): Run =>
    (context) =>
      check(injected, context);
  const checking: Checking = { name, timeoutMs, check: (run: Run, context) => run(context) };
  // The prefix lets a check be named like the bean that it checks.
  return define(`beanery.health.${name}`, "factory", {
    deps,
    timeoutMs,
    meta: { healthCheck: checking },
    create: typeof check === "function" && create,
  });
}
