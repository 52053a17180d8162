import { Ok } from "neverthrow";
import type { ScopeName } from "../descriptors/definition.js";
import { setOwn } from "../support/generate.js";
import { ignore, isResult, isThenable } from "../support/results.js";
import { LATE, within } from "./deadline.js";
import { disposableOf, dispose, keep } from "./destroy.js";
import { errorOf, Fault, faultOf } from "./errors.js";
import { type Built, type Holder, Pending, type Runtime, type Slot } from "./state.js";

type Injected = Record<string, unknown>;

/** `create`, once the dependencies that are pending have arrived. */
export function createWhenReady(runtime: Runtime, slot: Slot, holder: Holder, deps: Injected): Pending {
  const { outcome } = Pending.all(Object.values(deps));
  return inFlight(runtime, slot, holder, async () => {
    const arrived = await outcome;
    if (arrived instanceof Fault) throw arrived;
    if (holder.closed || runtime.root.closed) throw closedFault(runtime, slot);
    for (const [index, key] of Object.keys(deps).entries()) setOwn(deps, key, (arrived.value as unknown[])[index]);
    return new Ok(createObserved(runtime, slot, holder, deps));
  });
}

/** `create`, with events if somebody listens. */
export function createObserved(runtime: Runtime, slot: Slot, holder: Holder, deps: Injected): unknown {
  const observed = runtime.emit !== undefined && holder === runtime.root;
  return (observed ? createWithEvents : create)(runtime, slot, holder, deps);
}

function createWithEvents(runtime: Runtime, slot: Slot, holder: Holder, deps: Injected): unknown {
  const started = performance.now();
  const tell = (outcome: unknown) => {
    if (outcome instanceof Fault)
      runtime.emit?.({ kind: "BeanFailed", bean: slot.name, cause: errorOf(outcome, slot.node) });
    else runtime.emit?.({ kind: "BeanCreated", bean: slot.name, durationMs: performance.now() - started });
  };
  try {
    const made = create(runtime, slot, holder, deps);
    if (Pending.is(made)) void made.outcome.then(tell);
    else tell(undefined);
    return made;
  } catch (fault) {
    tell(fault);
    throw fault;
  }
}

/** Runs a bean's factory and `init`, and hands it to its holder. Gives the instance or a `Pending`; throws a `Fault`. */
function create(runtime: Runtime, slot: Slot, holder: Holder, deps: Injected): unknown {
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
  return finish(runtime, slot, holder, made);
}

/** The rest of `create`, given what the factory returned. */
export function finish(runtime: Runtime, slot: Slot, holder: Holder, made: unknown): unknown {
  if (slot.node.definition.role !== "factory") return adopt(runtime, slot, holder, made);
  if (isThenable(made)) return adoptLater(runtime, slot, holder, made);
  return adopt(runtime, slot, holder, unwrap(slot, made));
}

function adoptLater(runtime: Runtime, slot: Slot, holder: Holder, made: PromiseLike<unknown>): Pending {
  slot.awaits = true;
  return inFlight(runtime, slot, holder, async () => {
    const arrival = Promise.resolve(made);
    const settled = await within(arrival, slot.node.definition.timeoutMs).catch((cause) => {
      throw new Fault("FactoryThrew", slot.node, cause);
    });
    if (settled !== LATE) return new Ok(adopt(runtime, slot, holder, unwrap(slot, settled)));
    arrival.then((late) => discard(runtime, slot, unwrap(slot, late))).catch(ignore);
    throw new Fault("BeanTimeout", slot.node);
  });
}

function unwrap(slot: Slot, made: unknown): unknown {
  if (!isResult(made)) return made;
  if (made.isErr()) throw new Fault("FactoryFailed", slot.node, made.error);
  return made.value;
}

function adopt(runtime: Runtime, slot: Slot, holder: Holder, instance: unknown): unknown {
  return (slot.node.definition.init === undefined ? own : initialize)(runtime, slot, holder, instance);
}

function initialize(runtime: Runtime, slot: Slot, holder: Holder, instance: unknown): unknown {
  const { node } = slot;
  const { init, timeoutMs } = node.definition;
  const verdict = (outcome: unknown) => {
    if (outcome === LATE) return new Fault("BeanTimeout", node);
    return isResult(outcome) && outcome.isErr() ? new Fault("InitFailed", node, outcome.error) : undefined;
  };
  const threw = (cause: unknown) => new Fault("InitFailed", node, cause);

  let fault: Fault | undefined;
  try {
    const outcome = init?.(instance as never);
    if (isThenable(outcome)) {
      slot.awaits = true;
      return inFlight(runtime, slot, holder, async () => {
        const failure = await within(outcome, timeoutMs).then(verdict, threw);
        if (failure === undefined) return new Ok(own(runtime, slot, holder, instance));
        await discard(runtime, slot, instance);
        throw failure;
      });
    }
    fault = verdict(outcome);
  } catch (cause) {
    fault = threw(cause);
  }
  if (fault === undefined) return own(runtime, slot, holder, instance);
  inFlight(runtime, slot, holder, () => discard(runtime, slot, instance).then(() => new Ok(undefined)));
  throw fault;
}

function own(runtime: Runtime, slot: Slot, holder: Holder, instance: unknown): unknown {
  if (holder === runtime.detached) return instance;
  // A holder that is closing still takes what it is waiting for; after that, nobody would destroy it.
  if (holder.closed && holder.work === undefined) {
    void discard(runtime, slot, instance);
    throw closedFault(runtime, slot);
  }
  const disposable = disposableOf(runtime, slot, instance);
  if (disposable !== undefined) keep(holder, disposable);
  return instance;
}

/** Destroys an instance that nobody will receive. */
export async function discard(runtime: Runtime, slot: Slot, instance: unknown): Promise<void> {
  const disposable = disposableOf(runtime, slot, instance);
  if (disposable !== undefined) await dispose(runtime, disposable);
}

export function closedFault(runtime: Runtime, slot: Slot): Fault {
  return new Fault(runtime.root.closed ? "ContainerStopped" : "ScopeClosed", slot.node);
}

/** Registers asynchronous work with the holder. `work` gives the instance in an `Ok`, which may hold a `Pending`. */
function inFlight(runtime: Runtime, slot: Slot, holder: Holder, work: () => Promise<Built>): Pending {
  const keeper = holder === runtime.detached ? runtime.root : holder;
  const pending: Pending = new Pending(
    work()
      .then((built) => (Pending.is(built.value) ? built.value.outcome : built))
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
