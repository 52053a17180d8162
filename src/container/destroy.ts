// The hooks of one instance: which it has, and running them.

import { originOf } from "../descriptors/definition.js";
import type { Node } from "../plan/graph.js";
import { ON_NODE } from "../support/platform.js";
import { isResult, isThenable, methodOf } from "../support/results.js";
import { LATE, within } from "./deadline.js";
import { DEFAULT_TIMEOUT_MS, type DestroyFailure } from "./errors.js";
import type { Kept } from "./holder.js";
import type { Runtime, Slot } from "./state.js";

/** What has to be run at the end of an instance, if anything. */
export function keptOf(
  runtime: Runtime,
  { node, index }: Slot,
  instance: unknown,
  generation: number,
): Kept | undefined {
  const { drain, destroy } = node.definition;
  const dispose = disposerOf(runtime, node, instance);
  if (drain === undefined && destroy === undefined && dispose === undefined) return undefined;
  const bound = (hook: typeof drain) => hook?.bind(undefined, instance as never);
  return { node, index, instance, generation, drain: bound(drain), destroy: bound(destroy) ?? dispose };
}

/** An instance is disposed of by the first bean that has it, and only if a factory made it. No other is looked into. */
function disposerOf({ owned }: Runtime, { definition }: Node, instance: unknown): (() => unknown) | undefined {
  if (Object(instance) !== instance || definition.role === "alias") return undefined;
  // A decorator's wrapper would dispose of the same resource as what it wraps.
  const isMade = definition.role === "factory" && originOf(definition).decorator === undefined;
  const method = isMade ? (methodOf(instance, Symbol.asyncDispose) ?? methodOf(instance, Symbol.dispose)) : undefined;
  if ((isMade && method === undefined) || owned.has(instance as object)) return undefined;
  owned.add(instance as object);
  return method?.bind(instance);
}

const isClosedServer = (cause: unknown): boolean =>
  cause instanceof Error && "code" in cause && cause.code === "ERR_SERVER_NOT_RUNNING";

/** Gives a promise only if the hook did. Never rejects; a failure goes to `failures` and to `onEvent`. */
function runHook(
  runtime: Runtime,
  node: Node,
  hook: () => unknown,
  failures: DestroyFailure[],
): Promise<void> | undefined {
  const { timeoutMs = DEFAULT_TIMEOUT_MS } = node.definition;
  const fail = (cause: unknown) => {
    // A server that its `drain` has closed says so when it is disposed of.
    if (ON_NODE && node.definition.drain !== undefined && isClosedServer(cause)) return;
    failures.push({ bean: node.name, cause });
    runtime.emit?.({ kind: "DestroyFailed", bean: node.name, cause });
  };
  const judge = (outcome: unknown) => {
    if (outcome === LATE) fail(new Error(`it did not finish within ${timeoutMs} ms`));
    else if (isResult(outcome) && outcome.isErr()) fail(outcome.error);
  };
  try {
    const outcome = runtime.context.callHook(hook);
    if (isThenable(outcome)) return within(outcome, timeoutMs).then(judge, fail);
    judge(outcome);
  } catch (cause) {
    fail(cause);
  }
  return undefined;
}

export function drain(runtime: Runtime, kept: Kept, failures: DestroyFailure[]): Promise<void> | undefined {
  const hook = kept.drain;
  kept.drain = undefined;
  return hook && runHook(runtime, kept.node, hook, failures);
}

/** Drains it first, if that has not been done. Gives a promise only if a hook did. */
export function destroy(runtime: Runtime, kept: Kept, failures: DestroyFailure[]): Promise<void> | undefined {
  const draining = drain(runtime, kept, failures);
  if (draining !== undefined) return draining.then(() => destroy(runtime, kept, failures));
  if (kept.destroy === undefined) return undefined;
  // A pool may lend the same object again.
  runtime.owned.delete(kept.instance as object);
  return runHook(runtime, kept.node, kept.destroy, failures);
}
