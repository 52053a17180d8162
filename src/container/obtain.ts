// One `resolve`, from top to bottom:
//
//   resolve     a caller asks, and gets a Result
//   obtain      finds a shared instance in its holder, or else begins an Attempt (attempt.ts)
//   construct   injects each dependency, which is `obtain` again, and then calls `create` (create.ts)
//
// Each step gives an Outcome: Built, a Fault, or Pending. A function on the plain path has no closure in it, since one
// that has allocates on every call.

import { err, Ok, type Result, ResultAsync } from "neverthrow";
import type { ResolveError } from "../descriptors/errors.js";
import type { Edge, Node } from "../plan/graph.js";
import { setOwn } from "../support/generate.js";
import { ON_NODE } from "../support/platform.js";
import { Attempt } from "./attempt.js";
import { create, type Injected } from "./create.js";
import { errorOf } from "./errors.js";
import { generateFast } from "./fast.js";
import type { Holder } from "./holder.js";
import { allOf, type Built, Fault, type Landed, landingOf, type Outcome, Pending } from "./outcome.js";
import { closedFault, isWilling, type Runtime, type Slot, slotOf } from "./state.js";

/** After this many builds a slot gets generated code. */
const HOT = 16;
/** Beyond this depth, dependencies are built from the bottom up instead of by recursion. */
const DEEP = 200;
const ABSENT: Built = new Ok(undefined);

export function resolve(runtime: Runtime, slot: Slot, from: Holder): Result<unknown, ResolveError> {
  if (slot.ready !== undefined) return slot.ready;
  const holder = slot.shared ? from : stillOpen(runtime, from);
  const landed = ON_NODE && slot.fast !== undefined ? slot.fast(holder) : obtainCounted(runtime, slot, holder);
  return landed instanceof Fault ? err(errorOf(landed, slot.node)) : landed;
}

export function resolveAsync(runtime: Runtime, slot: Slot, from: Holder): ResultAsync<unknown, ResolveError> {
  const outcome = obtainDeep(runtime, slot, slot.shared ? from : stillOpen(runtime, from), true);
  const toResult = (landed: Landed) => (landed instanceof Fault ? err(errorOf(landed, slot.node)) : landed);
  return new ResultAsync(Promise.resolve(landingOf(outcome)).then(toResult));
}

/** For the container's own beans, which call others in their caller's scope. */
export function resolveHere(runtime: Runtime, node: Node): ResultAsync<unknown, ResolveError> {
  return resolveAsync(runtime, slotOf(runtime, node), runtime.context.holder);
}

/** A timer may outlive the scope that it was set in. What it builds then belongs to the nearest that is still open. */
export function stillOpen(runtime: Runtime, from: Holder): Holder {
  let holder = from;
  while ((holder.phase === "closing" || holder.phase === "closed") && holder.parent !== undefined)
    holder = holder.parent;
  return holder === runtime.root ? runtime.detached : holder;
}

function obtainCounted(runtime: Runtime, slot: Slot, holder: Holder): Landed {
  const landed = obtainDeep(runtime, slot, holder, false) as Landed;
  if (ON_NODE && !(landed instanceof Fault) && ++slot.uses === HOT) generateFast(runtime, slot, { obtain, standIn });
  return landed;
}

/** `obtain` for a bean that a caller asks for, which may lie above a chain too long for recursion. */
export function obtainDeep(runtime: Runtime, slot: Slot, holder: Holder, waits: boolean): Outcome {
  if (slot.node.depth > DEEP && slot.node.needs.some((node) => slotOf(runtime, node).ready === undefined)) {
    for (const next of unbuiltBelow(runtime, slot)) {
      const outcome = obtain(runtime, next, holder, waits);
      if (outcome instanceof Fault) return outcome;
    }
  }
  return obtain(runtime, slot, holder, waits);
}

/** The shared beans that it needs and that nobody has begun, each after all that it needs itself. */
function unbuiltBelow(runtime: Runtime, slot: Slot): Slot[] {
  const below = new Set([slot]);
  for (const { node } of below) {
    for (const needed of node.needs) {
      const next = slotOf(runtime, needed);
      if (!next.shared || next.scope !== undefined || runtime.root.entries[next.index] === undefined) below.add(next);
    }
  }
  return [...below].filter((each) => each.shared && each !== slot).sort((a, b) => a.node.depth - b.node.depth);
}

/** Finds or builds an instance. It is `Pending` only for a caller who `waits`. */
function obtain(runtime: Runtime, slot: Slot, from: Holder, waits: boolean): Outcome {
  if (slot.ready !== undefined) return slot.ready;
  if (!slot.shared) return begin(runtime, slot, from, waits);
  const holder = slot.scope === undefined ? runtime.root : from.find(slot.scope);
  if (holder === undefined)
    return new Fault(runtime.root.phase === "closed" ? "ContainerStopped" : "ScopeNotActive", slot.node);
  const entry = holder.entries[slot.index];
  if (entry === "building") return new Fault("Cycle", slot.node);
  if (entry === "destroyed") return closedFault(runtime, slot);
  if (entry instanceof Pending && !waits) return new Fault("AsyncBean", slot.node);
  if (entry !== undefined) return entry;
  return holder === runtime.root && runtime.context.matters
    ? beginOutside(runtime, slot, waits)
    : begin(runtime, slot, holder, waits);
}

/** A singleton is the same whoever asks for it first, so it is built as at the start. */
function beginOutside(runtime: Runtime, slot: Slot, waits: boolean): Outcome {
  try {
    return runtime.context.outside(() => begin(runtime, slot, runtime.root, waits));
  } catch (cause) {
    return new Fault("FactoryThrew", slot.node, cause);
  }
}

function begin(runtime: Runtime, slot: Slot, holder: Holder, waits: boolean): Outcome {
  const isUsual = holder.phase === "open" && runtime.root.phase === "open";
  if (!isUsual && !isWilling(runtime, holder)) return closedFault(runtime, slot);
  if (slot.shared) holder.entries[slot.index] = "building";
  const attempt = new Attempt(runtime, slot, holder, waits);
  let outcome: Outcome;
  try {
    outcome = construct(attempt, slot);
  } catch (overflow) {
    // Nothing else throws: this is a chain of prototypes that is deeper than the call stack.
    outcome = new Fault("FactoryThrew", slot.node, overflow);
  }
  return attempt.conclude(outcome);
}

/** Builds the attempt's own bean, or an inner bean or prototype that is made for it. */
function construct(attempt: Attempt, slot: Slot): Outcome {
  if (!attempt.waits && declaresAsync(slot)) return new Fault("AsyncBean", slot.node);
  const { edges } = slot.node;
  const deps: Injected = {};
  let late: [key: string, Pending][] | undefined;
  for (let index = 0; index < edges.length; index++) {
    const edge = edges[index] as Edge;
    const outcome = inject(attempt, edge);
    const isBuilt = outcome instanceof Ok;
    setOwn(deps, edge.key, isBuilt ? outcome.value : undefined);
    if (isBuilt) continue;
    if (outcome instanceof Fault) return outcome;
    late ??= [];
    late.push([edge.key, outcome]);
  }
  return late === undefined ? create(attempt, slot, deps) : createLater(attempt, slot, deps, late);
}

/** Starting a prototype that no caller can wait for would be wasted work. */
function declaresAsync({ node: { definition }, shared, awaits }: Slot): boolean {
  const isAsync = (hook: unknown) =>
    (hook as { [Symbol.toStringTag]?: string } | undefined)?.[Symbol.toStringTag] === "AsyncFunction";
  return isAsync(definition.create) || isAsync(definition.init) || (awaits && !shared);
}

function createLater(attempt: Attempt, slot: Slot, deps: Injected, late: readonly [string, Pending][]): Pending {
  const { runtime, holder } = attempt;
  const arrived = (landed: Landed) => {
    if (landed instanceof Fault) return landed;
    const isWanted = attempt.state === "building" && !runtime.starting?.failed && isWilling(runtime, holder);
    if (!isWanted) return closedFault(runtime, slot);
    for (const [index, [key]] of late.entries()) setOwn(deps, key, (landed.value as unknown[])[index]);
    return landingOf(create(attempt, slot, deps));
  };
  return attempt.inFlight((allOf(late.map(([, pending]) => pending)) as Pending).landing.then(arrived));
}

function inject(attempt: Attempt, edge: Edge): Outcome {
  const { kind, target, members } = edge;
  if (members !== undefined) return injectAll(attempt, members);
  if (target === undefined) return ABSENT;
  if (kind === "provider" || kind === "scopedProxy") return new Ok(standIn(attempt.runtime, edge, attempt.holder));
  return injectOne(attempt, target);
}

function injectAll(attempt: Attempt, members: readonly Node[]): Outcome {
  const outcomes: Outcome[] = [];
  for (const member of members) {
    const outcome = injectOne(attempt, member);
    if (outcome instanceof Fault) return outcome;
    outcomes.push(outcome);
  }
  return allOf(outcomes);
}

function injectOne(attempt: Attempt, node: Node): Outcome {
  const { runtime, holder, waits } = attempt;
  const slot = slotOf(runtime, node);
  if (slot.shared) return obtain(runtime, slot, holder, waits);
  const outcome = construct(attempt, slot);
  // A singleton goes on being built for its next caller, so that none of its parts is made twice.
  return outcome instanceof Pending && !waits && holder !== runtime.root ? new Fault("AsyncBean", node) : outcome;
}

function standIn(runtime: Runtime, edge: Edge, holder: Holder): unknown {
  const { providerOf, scopedProxyOf } = runtime.extensions;
  return (edge.kind === "provider" ? providerOf : scopedProxyOf)(runtime, edge, holder);
}
