import { types } from "node:util";
import { err, Ok, type Result, ResultAsync } from "neverthrow";
import type { ResolveError } from "../descriptors/errors.js";
import type { Edge, Node } from "../plan/graph.js";
import { setOwn } from "../support/generate.js";
import { closedFault, createObserved, createWhenReady, discard } from "./create.js";
import { errorOf, Fault, faultOf } from "./errors.js";
import { generateFast } from "./fast.js";
import { proxyOf } from "./proxy.js";
import { publisherOf } from "./publisher.js";
import { type Built, type Holder, Pending, type Runtime, type Slot, slotOf } from "./state.js";

/** After this many builds a slot gets generated code. */
const HOT = 16;
/** Beyond this depth, dependencies are built from the bottom up instead of by recursion. */
const DEEP = 200;

/** Finds or builds an instance. Throws a `Fault`. Unless `sync`, it may give a `Pending`. */
export function obtain(runtime: Runtime, slot: Slot, holder: Holder, sync: boolean): unknown {
  if (slot.ready !== undefined) return slot.ready.value;
  let owner = holder;
  if (slot.shared) {
    const found = slot.scope === undefined ? runtime.root : holder.find(slot.scope);
    if (found === undefined) throw new Fault("ScopeNotActive", slot.node);
    owner = found;
    const built = owner.built[slot.index];
    if (built !== undefined) return built.value;
    const flight = owner.flights?.get(slot);
    if (flight !== undefined && !sync) return flight;
    if (flight !== undefined) throw new Fault("AsyncBean", slot.node);
    if (slot.busy && slot.node.circular) throw new Fault("Cycle", slot.node);
  }
  if (owner.closed || runtime.root.closed) throw closedFault(runtime, slot);
  if (sync && declaresAsync(slot)) throw new Fault("AsyncBean", slot.node);
  slot.busy = true;
  try {
    return deliver(runtime, slot, owner, build(runtime, slot, owner, sync), sync);
  } finally {
    slot.busy = false;
  }
}

function declaresAsync({ node: { definition }, shared, awaits }: Slot): boolean {
  // Starting a prototype that no caller can wait for would be wasted work; a shared build is picked up later.
  return types.isAsyncFunction(definition.create) || types.isAsyncFunction(definition.init) || (awaits && !shared);
}

/** Records what a build gave, in the holder if the bean is shared. */
function deliver(runtime: Runtime, slot: Slot, owner: Holder, made: unknown, sync: boolean): unknown {
  if (!Pending.is(made)) {
    if (slot.shared) store(runtime, slot, owner, new Ok(made));
    return made;
  }
  const flight = follow(runtime, slot, owner, made, sync);
  if (sync) throw new Fault("AsyncBean", slot.node);
  return flight;
}

function follow(runtime: Runtime, slot: Slot, owner: Holder, made: Pending, sync: boolean): Pending {
  let flight = made;
  if (slot.shared) {
    const flights = owner.flights ?? new Map<Slot, Pending>();
    owner.flights = flights;
    flight = new Pending(
      made.outcome.then((outcome) => {
        flights.delete(slot);
        if (!(outcome instanceof Fault)) store(runtime, slot, owner, outcome);
        return outcome;
      }),
    );
    flights.set(slot, flight);
  } else if (sync && owner === runtime.detached) {
    void made.outcome.then((outcome) => (outcome instanceof Fault ? undefined : discard(runtime, slot, outcome.value)));
  }
  return flight;
}

function store(runtime: Runtime, slot: Slot, owner: Holder, built: Built): void {
  owner.built[slot.index] = built;
  if (owner === runtime.root && !owner.closed) slot.ready = built;
}

// The plain case of each step is kept free of closures, since a function that has one allocates on every call.

function build(runtime: Runtime, slot: Slot, holder: Holder, sync: boolean): unknown {
  const { edges, definition } = slot.node;
  if (definition.role === "publisher") return publisherFor(runtime, slot);
  const deps: Record<string, unknown> = {};
  let waits = false;
  for (let index = 0; index < edges.length; index++) {
    const edge = edges[index] as Edge;
    const injected = inject(runtime, edge, holder, sync);
    setOwn(deps, edge.key, injected);
    waits ||= Pending.is(injected);
  }
  return waits ? createWhenReady(runtime, slot, holder, deps) : createObserved(runtime, slot, holder, deps);
}

function publisherFor(runtime: Runtime, { node }: Slot): unknown {
  return publisherOf(node.reaches ?? [], (each) =>
    resolveSlotAsync(runtime, slotOf(runtime, each), ambientOf(runtime)),
  );
}

function inject(runtime: Runtime, { kind, target, members }: Edge, holder: Holder, sync: boolean): unknown {
  if (members !== undefined) return listOf(runtime, members, holder, sync);
  if (target === undefined) return undefined;
  const slot = slotOf(runtime, target);
  if (kind === "provider") return providerOf(runtime, slot, holder);
  return kind === "scopedProxy"
    ? proxyOf(slot.name, providerOf(runtime, slot, holder))
    : obtain(runtime, slot, holder, sync);
}

function listOf(runtime: Runtime, members: readonly Node[], holder: Holder, sync: boolean): unknown {
  const list = members.map((member) => obtain(runtime, slotOf(runtime, member), holder, sync));
  return list.some(Pending.is) ? Pending.all(list) : list;
}

function providerOf(runtime: Runtime, slot: Slot, holder: Holder): () => Result<unknown, ResolveError> {
  return () => resolveSlot(runtime, slot, viewpoint(runtime, holder));
}

export function ambientOf(runtime: Runtime): Holder {
  return runtime.ambient?.getStore() ?? runtime.detached;
}

/** A provider sees the ambient scope if that lies within the scope of the bean that holds it; otherwise that scope. */
function viewpoint(runtime: Runtime, holder: Holder): Holder {
  const ambient = ambientOf(runtime);
  if (holder.scope === undefined) return ambient;
  for (let each: Holder | undefined = ambient; each !== undefined; each = each.parent)
    if (each === holder) return ambient;
  return holder;
}

/** `obtain` for a bean that a caller asks for, which may lie above a chain too long for recursion. */
export function obtainDeep(runtime: Runtime, slot: Slot, holder: Holder, sync: boolean): unknown {
  if (slot.node.depth > DEEP) {
    for (const needed of slot.node.needs) {
      if (slotOf(runtime, needed).ready === undefined) return fromBottom(runtime, slot, holder, sync);
    }
  }
  return obtain(runtime, slot, holder, sync);
}

function fromBottom(runtime: Runtime, slot: Slot, holder: Holder, sync: boolean): unknown {
  const below = new Set([slot]);
  for (const { node } of below) {
    for (const needed of node.needs) {
      const next = slotOf(runtime, needed);
      if (next.ready === undefined && !runtime.root.flights?.has(next)) below.add(next);
    }
  }
  for (const next of [...below].sort((a, b) => a.node.depth - b.node.depth)) {
    if (next.shared && next !== slot) obtain(runtime, next, holder, sync);
  }
  return obtain(runtime, slot, holder, sync);
}

/** A timer may outlive the scope that it was set in. What it builds then belongs to the nearest that is still open. */
export function stillOpen(runtime: Runtime, from: Holder): Holder {
  let holder = from;
  while (holder.closed && holder.parent !== undefined) holder = holder.parent;
  return holder === runtime.root ? runtime.detached : holder;
}

export function resolveSlot(runtime: Runtime, slot: Slot, from: Holder): Result<unknown, ResolveError> {
  if (slot.ready !== undefined) return slot.ready;
  const holder = from.closed && !slot.shared ? stillOpen(runtime, from) : from;
  try {
    if (slot.fast !== undefined) return new Ok(slot.fast(holder));
    const instance = obtainDeep(runtime, slot, holder, true);
    if (++slot.uses === HOT) generateFast(runtime, slot, { obtain, inject, deliver });
    return new Ok(instance);
  } catch (thrown) {
    return err(errorOf(thrown, slot.node));
  }
}

export function resolveSlotAsync(runtime: Runtime, slot: Slot, holder: Holder): ResultAsync<unknown, ResolveError> {
  const settle = (outcome: Built | Fault) => (outcome instanceof Fault ? err(errorOf(outcome, slot.node)) : outcome);
  try {
    const made = obtainDeep(runtime, slot, slot.shared ? holder : stillOpen(runtime, holder), false);
    return new ResultAsync(Pending.is(made) ? made.outcome.then(settle) : Promise.resolve(new Ok(made)));
  } catch (thrown) {
    return new ResultAsync(Promise.resolve(settle(faultOf(thrown, slot.node))));
  }
}
