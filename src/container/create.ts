import { Ok } from "neverthrow";
import type { ScopeName } from "../descriptors/definition.js";
import { ignore, isResult, isThenable } from "../support/results.js";
import { LATE, within } from "./deadline.js";
import { disposableOf, dispose, keep } from "./destroy.js";
import { Fault, faultOf } from "./errors.js";
import { type Built, type Holder, Pending, type Runtime, type Slot } from "./state.js";

type Injected = Record<string, unknown>;

/** Runs a bean's factory and `init`, and hands it to its holder. Gives the instance or a `Pending`; throws a `Fault`. */
export function create(runtime: Runtime, slot: Slot, holder: Holder, deps: Injected): unknown {
  const { node } = slot;
  const { definition } = node;
  let made: unknown;
  if (definition.role === "properties") made = node.bound;
  else if (definition.role === "input") {
    made = holder.find((definition.scope as ScopeName).name)?.inputs?.[definition.meta.input as string];
  } else {
    try {
      made = definition.create(deps, runtime.context);
    } catch (cause) {
      throw new Fault("FactoryThrew", node, cause);
    }
  }
  return finish(runtime, slot, holder, deps, made);
}

/** The rest of `create`, given what the factory returned. */
export function finish(runtime: Runtime, slot: Slot, holder: Holder, deps: Injected, made: unknown): unknown {
  if (slot.node.definition.role !== "factory") return adopt(runtime, slot, holder, deps, made);
  if (!isThenable(made)) return adopt(runtime, slot, holder, deps, unwrap(slot, made));
  slot.awaits = true;
  return inFlight(runtime, slot, holder, async () => {
    const arrival = Promise.resolve(made);
    const settled = await within(arrival, slot.node.definition.timeoutMs).catch((cause) => {
      throw new Fault("FactoryThrew", slot.node, cause);
    });
    if (settled !== LATE) return new Ok(adopt(runtime, slot, holder, deps, unwrap(slot, settled)));
    arrival.then((late) => discard(runtime, slot, unwrap(slot, late), deps)).catch(ignore);
    throw new Fault("BeanTimeout", slot.node);
  });
}

function unwrap(slot: Slot, made: unknown): unknown {
  if (!isResult(made)) return made;
  if (made.isErr()) throw new Fault("FactoryFailed", slot.node, made.error);
  return made.value;
}

function adopt(runtime: Runtime, slot: Slot, holder: Holder, deps: Injected, instance: unknown): unknown {
  const { node } = slot;
  const { init, timeoutMs } = node.definition;
  if (init === undefined) return own(runtime, slot, holder, deps, instance);
  const verdict = (outcome: unknown) => {
    if (outcome === LATE) return new Fault("BeanTimeout", node);
    return isResult(outcome) && outcome.isErr() ? new Fault("InitFailed", node, outcome.error) : undefined;
  };
  const threw = (cause: unknown) => new Fault("InitFailed", node, cause);

  let fault: Fault | undefined;
  try {
    const outcome = init(instance as never);
    if (isThenable(outcome)) {
      slot.awaits = true;
      return inFlight(runtime, slot, holder, async () => {
        const failure = await within(outcome, timeoutMs).then(verdict, threw);
        if (failure === undefined) return new Ok(own(runtime, slot, holder, deps, instance));
        await discard(runtime, slot, instance, deps);
        throw failure;
      });
    }
    fault = verdict(outcome);
  } catch (cause) {
    fault = threw(cause);
  }
  if (fault === undefined) return own(runtime, slot, holder, deps, instance);
  inFlight(runtime, slot, holder, () => discard(runtime, slot, instance, deps).then(() => new Ok(undefined)));
  throw fault;
}

function own(runtime: Runtime, slot: Slot, holder: Holder, deps: Injected, instance: unknown): unknown {
  if (holder === runtime.detached) return instance;
  // A holder that is closing still takes what it is waiting for; after that, nobody would destroy it.
  if (holder.closed && holder.work === undefined) {
    void discard(runtime, slot, instance, deps);
    throw closedFault(runtime, slot);
  }
  const disposable = disposableOf(slot, instance, deps);
  if (disposable !== undefined) keep(holder, disposable);
  return instance;
}

/** Destroys an instance that nobody will receive. */
export async function discard(runtime: Runtime, slot: Slot, instance: unknown, deps: Injected): Promise<void> {
  const disposable = disposableOf(slot, instance, deps);
  if (disposable !== undefined) await dispose(runtime, disposable);
}

export function closedFault(runtime: Runtime, slot: Slot): Fault {
  return new Fault(runtime.root.closed ? "ContainerStopped" : "ScopeClosed", slot.node);
}

/** Registers asynchronous work with the holder. `work` gives the instance in an `Ok`, which may hold a `Pending`. */
export function inFlight(runtime: Runtime, slot: Slot, holder: Holder, work: () => Promise<Built>): Pending {
  const keeper = holder === runtime.detached ? runtime.root : holder;
  const pending: Pending = new Pending(
    work()
      .then((built) => (built.value instanceof Pending ? built.value.outcome : built))
      .catch((thrown) => faultOf(thrown, slot.node))
      .finally(() => keeper.work?.delete(pending)),
  );
  if (keeper.work === undefined && !keeper.closed) {
    keeper.work = new Set();
    keeper.attach();
  }
  keeper.work?.add(pending);
  return pending;
}
