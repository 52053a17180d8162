import { Ok, okAsync, ResultAsync } from "neverthrow";
import type { Ref } from "../descriptors/ref.js";
import type { Node } from "../plan/graph.js";
import { orThrow } from "../support/or-throw.js";
import { ON_NODE } from "../support/platform.js";
import { type Closing, close } from "./close.js";
import type { DestroyFailure, StopError } from "./errors.js";
import type { BuiltIn } from "./features.js";
import { InFlight } from "./in-flight.js";
import { lookupOf } from "./lookup.js";
import { resolve, resolveAsync } from "./obtain.js";
import type { StartOptions } from "./options.js";
import { refusal, scopesOf, stopResult } from "./scopes.js";
import { type Runtime, slotOf } from "./state.js";
import type { Container } from "./types.js";

/** A container, and the way for a start that fails to take it down. */
export function containerOf(runtime: Runtime, builtIns: readonly BuiltIn[], options: StartOptions) {
  const { stopGraceMs = 0 } = options;
  const { root, context } = runtime;
  const lookup = lookupOf(runtime);
  const inFlight = ON_NODE && stopGraceMs > 0 ? new InFlight(stopGraceMs) : undefined;
  const scopes = scopesOf(runtime, lookup, inFlight);
  let stopping: ResultAsync<void, StopError> | undefined;

  for (const { definition, supply } of builtIns) {
    const node = runtime.blueprint.graph.byName.get(definition.name) as Node;
    if (node.definition === definition)
      slotOf(runtime, node).ready = root.entries[node.id] = new Ok(supply(node, runtime, options, scopes));
  }

  const abort = () => runtime.abort(new Error("The container is stopping."));
  const grace = () => (inFlight as InFlight).ended().then(abort);

  function shutDown(closing: Closing = {}): Promise<DestroyFailure[]> {
    const begin = () => close(runtime, root, { afterDrain: inFlight && grace, ...closing });
    // The hooks are marked as such across their awaits, unless there can be none.
    const hasHooks =
      root.kept !== undefined || root.work !== undefined || root.children !== undefined || inFlight !== undefined;
    return (hasHooks ? context.run(runtime.detached, true, begin) : begin()).finally(() => context.end());
  }

  function stop(): ResultAsync<void, StopError> {
    const caller = context.holder;
    if (stopping === undefined) {
      const started = performance.now();
      stopping = new ResultAsync(
        shutDown().then((failures) => {
          runtime.emit?.({ kind: "Stopped", durationMs: performance.now() - started });
          return stopResult(failures);
        }),
      );
      abort();
      // What the work in flight builds during its grace is not aborted before that ends.
      if (inFlight !== undefined) runtime.renewSignal();
    }
    // A hook that waited for the stop would wait for itself.
    if (context.inHook && root.phase !== "closed") return okAsync();
    return inFlight === undefined || caller === runtime.detached ? stopping : inFlight.excusing(caller, stopping);
  }

  const container = {
    resolve(ref: Ref | string) {
      const slot = lookup(ref);
      if (slot?.ready !== undefined) return slot.ready;
      if (slot === undefined || !root.isOpen) return refusal(runtime, slot, ref);
      return resolve(runtime, slot, context.holder);
    },
    resolveAsync(ref: Ref | string) {
      const slot = lookup(ref);
      if (slot !== undefined && root.isOpen) return resolveAsync(runtime, slot, context.holder);
      return new ResultAsync(Promise.resolve(refusal(runtime, slot, ref)));
    },
    ...scopes,
    stop,
    [Symbol.asyncDispose]: () => orThrow(stop()),
  };
  // The one place where instances get their types back. Sound because a slot is found by the name of the ref,
  // and the compiler has checked each definition against the ref that it was made for.
  return { container: Object.freeze(container) as unknown as Container, shutDown };
}
