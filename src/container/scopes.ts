import { AsyncLocalStorage } from "node:async_hooks";
import { Err, err, Ok, ok, okAsync, type Result, ResultAsync } from "neverthrow";
import type { Ref } from "../descriptors/ref.js";
import type { Scope } from "../descriptors/scope.js";
import { isResult, throwable } from "../support/results.js";
import { messageOf, sortOf } from "../support/wording.js";
import { close, hasNothingToClose } from "./destroy.js";
import { type DestroyFailure, Fault, resolveError, type ScopeError, type StopError, stopError } from "./errors.js";
import { type Lookup, notRegistered } from "./lookup.js";
import { ambientOf, resolveSlot, resolveSlotAsync, stillOpen } from "./obtain.js";
import { Holder, type Runtime, type Slot } from "./state.js";

type Inputs = Readonly<Record<string, unknown>> | undefined;

/**
 * What closing an empty scope gives. It inherits from a `ResultAsync` but is a real promise, which `await` takes in
 * one tick where any other thenable costs three.
 */
const CLOSED: ResultAsync<void, StopError> = Object.setPrototypeOf(
  Promise.resolve(ok()),
  Object.assign(okAsync(), { constructor: Promise }),
);
const NOTHING: Holder["built"] = Object.freeze([]) as never;

export function stopResult(failures: readonly DestroyFailure[]): Result<void, StopError> {
  return failures.length === 0 ? ok() : err(stopError(failures));
}

/** For `await using`, whose protocol has no way to return an error. */
export async function orThrow(closing: ResultAsync<void, StopError>): Promise<void> {
  const closed = await closing;
  if (closed.isErr()) throw throwable(closed.error);
}

/** Why a slot cannot be resolved from a closed holder, or is not there at all. */
export function refusal(runtime: Runtime, slot: Slot | undefined, ref: Ref | string) {
  if (slot === undefined) return notRegistered(runtime, ref);
  const fault = new Fault(runtime.root.closed ? "ContainerStopped" : "ScopeClosed", slot.node);
  return err(resolveError(fault, [slot.node]));
}

/** The functions that open the scopes of one container. */
export function scopesOf(runtime: Runtime, lookup: Lookup) {
  const { root, detached, sizes } = runtime;
  const unusable = (message: string) => new Err<never, ScopeError>({ kind: "InvalidScope", message });

  function enter(parent: Holder, scope: Scope, inputs: Inputs): Holder | Err<never, ScopeError> {
    if (scope?.kind !== "scope") return unusable(`Expected the result of scope(name), and was given ${sortOf(scope)}.`);
    if (root.closed || parent.closed) {
      const [kind, reason] = root.closed
        ? (["ContainerStopped", "the container is stopped"] as const)
        : (["ScopeClosed", "the scope around it is closed"] as const);
      return new Err({ kind, message: `The scope "${scope.name}" cannot be opened: ${reason}.` });
    }
    // Copied, so that a caller who reuses the object for the next request does not change this one.
    const own = scope.parts.length === 0 ? undefined : { ...inputs };
    if (own !== undefined) {
      for (const key in scope.inputs) {
        if (!(key in own))
          return unusable(`The scope "${scope.name}" needs the input "${key}", which was not supplied.`);
      }
    }
    const holder = new Holder(
      scope.name,
      parent === detached ? root : parent,
      own,
      new Array(sizes.get(scope.name) ?? 0),
    );
    // A scope inside another ends with it, whether or not it has built anything by then.
    if (parent !== detached) holder.attach();
    return holder;
  }

  function leave(holder: Holder): ResultAsync<void, StopError> {
    if (holder.closing !== undefined || !hasNothingToClose(holder)) {
      return new ResultAsync(close(runtime, holder).then(stopResult));
    }
    holder.closed = true;
    holder.built = NOTHING;
    holder.parent?.children?.delete(holder);
    return CLOSED;
  }

  /** Getters, so that the functions may be destructured, and yet opening a scope makes none of them. */
  class Handle {
    readonly #holder: Holder;

    constructor(holder: Holder) {
      this.#holder = holder;
    }
    get resolve() {
      const holder = this.#holder;
      return (ref: Ref | string) => {
        const slot = lookup(ref);
        if (slot === undefined || holder.closed || root.closed) return refusal(runtime, slot, ref);
        return resolveSlot(runtime, slot, holder);
      };
    }
    get resolveAsync() {
      const holder = this.#holder;
      return (ref: Ref | string) => {
        const slot = lookup(ref);
        if (slot !== undefined && !holder.closed && !root.closed) return resolveSlotAsync(runtime, slot, holder);
        return new ResultAsync(Promise.resolve(refusal(runtime, slot, ref)));
      };
    }
    get openScope() {
      return (scope: Scope, inputs: Inputs) => open(this.#holder, scope, inputs);
    }
    get close() {
      return () => leave(this.#holder);
    }
    [Symbol.asyncDispose]() {
      return orThrow(leave(this.#holder));
    }
  }

  function open(parent: Holder, scope: Scope, inputs: Inputs): Result<unknown, ScopeError> {
    const holder = enter(parent, scope, inputs);
    return holder instanceof Holder ? new Ok(new Handle(holder)) : holder;
  }

  async function run(scope: Scope, inputs: Inputs, fn: (scope: unknown) => unknown): Promise<Result<unknown, unknown>> {
    const holder = enter(stillOpen(runtime, ambientOf(runtime)), scope, inputs);
    if (!(holder instanceof Holder)) return holder;
    runtime.ambient ??= new AsyncLocalStorage<Holder>();
    let result: Result<unknown, unknown>;
    try {
      // A ResultAsync is awaited inside the scope, as is any other lazy thenable.
      const outcome = await runtime.ambient.run(holder, async () => fn(new Handle(holder)));
      result = isResult(outcome) ? outcome : new Ok(outcome);
    } catch (cause) {
      result = err({
        kind: "CallbackThrew",
        message: `The work in scope "${scope.name}" threw: ${messageOf(cause)}`,
        cause,
      });
    }
    const closing = runtime.ambient.run(holder, () => leave(holder));
    if (closing === CLOSED) return result;
    const closed = await closing;
    return closed.isErr() && result.isOk() ? closed : result;
  }

  return { open, run };
}
