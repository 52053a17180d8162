import { ResultAsync } from "neverthrow";
import type { Ref } from "../descriptors/ref.js";
import type { Scope } from "../descriptors/scope.js";
import { close } from "./destroy.js";
import type { DestroyFailure, StopError } from "./errors.js";
import { lookupOf } from "./lookup.js";
import { ambientOf, resolveSlot, resolveSlotAsync } from "./obtain.js";
import { orThrow, refusal, scopesOf, stopResult } from "./scopes.js";
import type { Runtime } from "./state.js";
import type { Container } from "./types.js";

export function shutDown(runtime: Runtime, reason: unknown, patience?: Promise<unknown>): Promise<DestroyFailure[]> {
  for (const slot of runtime.slots) slot.ready = slot.fast = undefined;
  const closing = close(runtime, runtime.root, patience);
  runtime.abort(reason);
  return closing;
}

export function containerOf(runtime: Runtime): Container {
  const { root, detached } = runtime;
  const lookup = lookupOf(runtime);
  const scopes = scopesOf(runtime, lookup);
  let stopping: ResultAsync<void, StopError> | undefined;

  function stop(): ResultAsync<void, StopError> {
    const started = performance.now();
    stopping ??= new ResultAsync(
      shutDown(runtime, new Error("The container is stopping.")).then((failures) => {
        runtime.emit?.({ kind: "Stopped", durationMs: performance.now() - started });
        return stopResult(failures);
      }),
    );
    return stopping;
  }

  const container = {
    resolve(ref: Ref | string) {
      const slot = lookup(ref);
      if (slot?.ready !== undefined) return slot.ready;
      if (slot === undefined || root.closed) return refusal(runtime, slot, ref);
      return resolveSlot(runtime, slot, ambientOf(runtime));
    },
    resolveAsync(ref: Ref | string) {
      const slot = lookup(ref);
      if (slot !== undefined && !root.closed) return resolveSlotAsync(runtime, slot, ambientOf(runtime));
      return new ResultAsync(Promise.resolve(refusal(runtime, slot, ref)));
    },
    openScope: (scope: Scope, inputs: never) => scopes.open(detached, scope, inputs),
    runInScope: (scope: Scope, inputs: never, fn: () => unknown) => new ResultAsync(scopes.run(scope, inputs, fn)),
    stop,
    [Symbol.asyncDispose]: () => orThrow(stop()),
  };
  // The one place where instances get their types back. Sound because a slot is found by the name of the ref,
  // and the compiler has checked each definition against the ref that it was made for.
  return Object.freeze(container) as unknown as Container;
}
