import type { Node } from "../plan/graph.js";
import { WRAPPED } from "../registry/decorate.js";
import { isResult, isThenable, probe } from "../support/results.js";
import { LATE, within } from "./deadline.js";
import { DEFAULT_TIMEOUT_MS, type DestroyFailure } from "./errors.js";
import type { Disposable, Holder, Runtime, Slot } from "./state.js";

/** How to destroy an instance, if there is anything to do. */
export function disposableOf({ owned }: Runtime, slot: Slot, instance: unknown): Disposable | undefined {
  const { node, index } = slot;
  const { destroy, role } = node.definition;
  const method = probe(instance, Symbol.asyncDispose) ?? probe(instance, Symbol.dispose);
  const disposes = typeof method === "function";
  const isOurs = disposes && role === "factory" && !owned.has(instance as object);
  if (disposes && role !== "alias") owned.add(instance as object);
  if (destroy !== undefined) return { node, index, instance, dispose: destroy.bind(undefined, instance as never) };
  // A decorator's wrapper would dispose of the same resource as what it wraps.
  return isOurs && node.edges[0]?.key !== WRAPPED
    ? { node, index, instance, dispose: method.bind(instance) }
    : undefined;
}

export function keep(holder: Holder, disposable: Disposable): void {
  if (holder.disposables === undefined) {
    holder.disposables = [];
    holder.attach();
  }
  holder.disposables.push(disposable);
}

/** Runs one hook. Never rejects. */
export async function dispose(
  runtime: Runtime,
  { node, instance, dispose }: Disposable,
): Promise<DestroyFailure | undefined> {
  // A pool may lend the same object again.
  runtime.owned.delete(instance as object);
  const { timeoutMs = DEFAULT_TIMEOUT_MS } = node.definition;
  try {
    let outcome = dispose();
    if (isThenable(outcome)) outcome = await within(outcome, timeoutMs);
    if (outcome === LATE) return failed(runtime, node, new Error(`it did not finish within ${timeoutMs} ms`));
    return isResult(outcome) && outcome.isErr() ? failed(runtime, node, outcome.error) : undefined;
  } catch (cause) {
    return failed(runtime, node, cause);
  }
}

function failed(runtime: Runtime, { name: bean }: Node, cause: unknown): DestroyFailure {
  runtime.emit?.({ kind: "DestroyFailed", bean, cause });
  return { bean, cause };
}

export function hasNothingToClose(holder: Holder): boolean {
  return holder.disposables === undefined && holder.work === undefined && holder.children === undefined;
}

/**
 * Refuses new builds, waits for those in flight, closes the scopes inside, and then destroys each bean before its
 * dependencies. `patience` ends the wait early; what arrives later is destroyed on arrival.
 */
export function close(runtime: Runtime, holder: Holder, patience?: Promise<unknown>): Promise<DestroyFailure[]> {
  holder.closed = true;
  // Deferred by a tick, so that a hook which calls stop() again finds this promise.
  holder.closing ??= Promise.resolve().then(() => drain(runtime, holder, patience));
  return holder.closing;
}

/** A build that lands may start more work: the destruction of a bean whose `init` failed. */
async function allLanded(holder: Holder): Promise<void> {
  while (holder.work?.size) await Promise.all(Array.from(holder.work, ({ outcome }) => outcome));
}

async function drain(runtime: Runtime, holder: Holder, patience?: Promise<unknown>): Promise<DestroyFailure[]> {
  const landed = allLanded(holder);
  await (patience === undefined ? landed : Promise.race([landed, patience]));
  // Each as its own runInScope would close it, so that its hooks can use scoped proxies.
  const closeInside = (child: Holder) =>
    runtime.ambient?.run(child, () => close(runtime, child)) ?? close(runtime, child);
  const failures = (await Promise.all(Array.from(holder.children ?? [], closeInside))).flat();
  const disposables = (holder.disposables ?? []).sort((a, b) => a.node.rank - b.node.rank);
  holder.disposables = holder.work = undefined;
  for (let next = disposables.pop(); next !== undefined; next = disposables.pop()) {
    const started = performance.now();
    const failure = await dispose(runtime, next);
    // Until now, the hooks of its users could still reach it through their providers.
    if (next.index >= 0) holder.built[next.index] = undefined;
    if (failure !== undefined) failures.push(failure);
    else if (holder === runtime.root) {
      runtime.emit?.({ kind: "BeanDestroyed", bean: next.node.name, durationMs: performance.now() - started });
    }
  }
  holder.built = [];
  holder.parent?.children?.delete(holder);
  return failures;
}
