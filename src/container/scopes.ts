import { Err, err, Ok, ok, okAsync, type Result, ResultAsync } from "neverthrow";
import { SCOPES } from "../descriptors/built-ins.js";
import type { Ref } from "../descriptors/ref.js";
import type { Scope } from "../descriptors/scope.js";
import { errorBehind, orThrow } from "../support/or-throw.js";
import { ON_NODE } from "../support/platform.js";
import { isResult, isThenable } from "../support/results.js";
import { messageOf, sortOf } from "../support/wording.js";
import { close, closeAtOnce } from "./close.js";
import { type DestroyFailure, resolveError, type ScopeError, type StopError, stopError } from "./errors.js";
import type { BuiltIn } from "./features.js";
import { Holder } from "./holder.js";
import type { InFlight } from "./in-flight.js";
import { type Lookup, notRegistered } from "./lookup.js";
import { resolve, resolveAsync, stillOpen } from "./obtain.js";
import { closedFault, isWilling, type Runtime, type Slot } from "./state.js";
import type { Container, Scopes } from "./types.js";

/**
 * Opens scopes from inside a bean, such as a scheduler or a queue's consumer. Every container has it.
 *
 * @example bean("worker", { deps: { scopes }, create: ({ scopes }) => consume((job) => scopes.runInScope(...)) })
 */
export const scopes = SCOPES as Ref as Ref<never, Pick<Container, "runInScope" | "openScope">>;

export const SCOPE_OPENER: BuiltIn = { definition: SCOPES, supply: (_, __, ___, opener) => opener };

type Inputs = Readonly<Record<string, unknown>> | undefined;
type Work = (scope: unknown) => unknown;

/**
 * What closing an empty scope gives. It inherits from a `ResultAsync` but is a real promise, which `await` takes in
 * one tick where any other thenable costs three. It is here for the benchmark `scope`.
 */
const CLOSED: ResultAsync<void, StopError> = ON_NODE
  ? Object.setPrototypeOf(Promise.resolve(ok()), Object.assign(okAsync(), { constructor: Promise }))
  : okAsync();

export function stopResult(failures: readonly DestroyFailure[]): Result<void, StopError> {
  return failures.length === 0 ? ok() : err(stopError(failures));
}

/** Why a slot cannot be resolved from a closed holder, or is not there at all. */
export function refusal(runtime: Runtime, slot: Slot | undefined, ref: Ref | string) {
  return slot === undefined ? notRegistered(runtime, ref) : err(resolveError(closedFault(runtime, slot), [slot.node]));
}

/** The functions that open the scopes of one container. */
export function scopesOf(runtime: Runtime, lookup: Lookup, inFlight: InFlight | undefined): Scopes {
  const { root, detached, sizes, context } = runtime;
  const unusable = (message: string) => new Err<never, ScopeError>({ kind: "InvalidScope", message });

  function enter(parent: Holder, scope: Scope, inputs: Inputs): Holder | Err<never, ScopeError> {
    if (scope?.kind !== "scope") return unusable(`Expected the result of scope(name), and was given ${sortOf(scope)}.`);
    if (!(root.phase === "open" && parent.phase === "open") && !isWilling(runtime, parent)) {
      const [kind, reason] = root.isOpen
        ? (["ScopeClosed", "the scope around it is closed"] as const)
        : (["ContainerStopped", "the container is stopped"] as const);
      return new Err({ kind, message: `The scope "${scope.name}" cannot be opened: ${reason}.` });
    }
    // Copied, so that a caller who reuses the object for the next request does not change this one.
    const supplied = scope.parts.length === 0 ? undefined : { inputs: scope.inputs, values: { ...inputs } };
    if (supplied !== undefined) {
      for (const key in scope.inputs) {
        if (!(key in supplied.values))
          return unusable(`The scope "${scope.name}" needs the input "${key}", which was not supplied.`);
      }
    }
    const holder = new Holder(
      scope.name,
      parent === detached ? root : parent,
      new Array(sizes.get(scope.name) ?? 0),
      supplied,
    );
    // A scope inside another ends with it, whether or not it has built anything by then.
    if (parent !== detached) holder.attach();
    return holder;
  }

  function leave(holder: Holder): ResultAsync<void, StopError> {
    // One of its own hooks would wait for itself.
    if (closeAtOnce(runtime, holder) || (holder.closed !== undefined && context.callingHook)) return CLOSED;
    return new ResultAsync(close(runtime, holder).then(stopResult));
  }

  /** A scope that a `destroy` hook has opened works until that hook closes it. */
  const isServing = (holder: Holder) =>
    (holder.phase === "open" && root.phase === "open") ||
    (holder.isOpen && (root.isOpen || (root.phase === "destroying" && context.mayBeHook)));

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
        if (slot === undefined || !isServing(holder)) return refusal(runtime, slot, ref);
        return resolve(runtime, slot, holder);
      };
    }
    get resolveAsync() {
      const holder = this.#holder;
      return (ref: Ref | string) => {
        const slot = lookup(ref);
        if (slot !== undefined && isServing(holder)) return resolveAsync(runtime, slot, holder);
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

  /** Whatever the work does, as a Result. A ResultAsync is awaited inside the scope, as is any other lazy thenable. */
  async function perform(holder: Holder, work: Work): Promise<Result<unknown, unknown>> {
    try {
      const returned = work(new Handle(holder));
      const outcome = isThenable(returned) ? await returned : returned;
      return isResult(outcome) ? outcome : new Ok(outcome);
    } catch (cause) {
      const message = `The work in scope "${holder.scope}" threw: ${messageOf(cause)}`;
      return err(errorBehind(cause, () => ({ kind: "CallbackThrew", message, cause })));
    }
  }

  async function run(scope: Scope, inputs: Inputs, work: Work): Promise<Result<unknown, unknown>> {
    if (!ON_NODE || !context.follows())
      return unusable("runInScope needs Node's AsyncLocalStorage. Here, use openScope.");
    const holder = enter(stillOpen(runtime, context.holder), scope, inputs);
    if (!(holder instanceof Holder)) return holder;
    inFlight?.add(holder);
    const result = await context.run(holder, context.inHook, () => perform(holder, work));
    const failures = closeAtOnce(runtime, holder) ? [] : await context.run(holder, true, () => close(runtime, holder));
    inFlight?.delete(holder);
    return failures.length > 0 && result.isOk() ? stopResult(failures) : result;
  }

  // Typed as the container's own, in container.ts.
  return Object.freeze({
    openScope: (scope: Scope, inputs: Inputs) => open(detached, scope, inputs),
    runInScope: (scope: Scope, inputs: Inputs, work: Work) => new ResultAsync(run(scope, inputs, work)),
  }) as unknown as Scopes;
}
