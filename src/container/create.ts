// Making one instance, once its dependencies are there: its factory, and then its `init`.
import { Ok } from "neverthrow";
import type { Definition, ScopeName } from "../descriptors/definition.js";
import { ignore, isResult, isThenable } from "../support/results.js";
import type { Attempt } from "./attempt.js";
import { LATE, within } from "./deadline.js";
import { errorOf } from "./errors.js";
import type { Holder } from "./holder.js";
import { Fault, type Landed, landingOf, type Outcome, Pending } from "./outcome.js";
import type { Slot } from "./state.js";

export type Injected = Record<string, unknown>;

/** With events, if it is for a singleton and somebody listens. */
export function create(attempt: Attempt, slot: Slot, deps: Injected): Outcome {
  const { emit, root } = attempt.runtime;
  return (emit !== undefined && attempt.holder === root ? observed : unobserved)(attempt, slot, deps);
}

function observed(attempt: Attempt, slot: Slot, deps: Injected): Outcome {
  const { emit } = attempt.runtime;
  const started = performance.now();
  const tell = (landed: Landed) => {
    if (landed instanceof Fault) emit?.({ kind: "BeanFailed", bean: slot.name, cause: errorOf(landed, slot.node) });
    else emit?.({ kind: "BeanCreated", bean: slot.name, durationMs: performance.now() - started });
  };
  const outcome = unobserved(attempt, slot, deps);
  if (outcome instanceof Pending) void outcome.landing.then(tell);
  else tell(outcome);
  return outcome;
}

function unobserved(attempt: Attempt, slot: Slot, deps: Injected): Outcome {
  const { node } = slot;
  const { definition } = node;
  if (definition.role === "properties") return initialize(attempt, slot, node.bound?.value);
  if (definition.role === "input") return input(attempt, slot);
  let returned: unknown;
  try {
    returned = definition.create(deps, attempt.runtime.buildContext);
  } catch (cause) {
    return new Fault("FactoryThrew", node, cause);
  }
  if (isTakenAsItIs(definition)) return initialize(attempt, slot, returned);
  return isThenable(returned) ? arrive(attempt, slot, returned) : accept(attempt, slot, returned);
}

/** What it gives is neither awaited nor unwrapped. */
export function isTakenAsItIs({ role }: Definition): boolean {
  return role === "value" || role === "alias";
}

/** Two modules may each declare a scope of one name, and only the one that was opened has had its inputs supplied. */
function input(attempt: Attempt, slot: Slot): Outcome {
  const scope = (slot.node.definition.scope as ScopeName).name;
  for (
    let holder: Holder | undefined = attempt.holder.find(scope);
    holder !== undefined;
    holder = holder.parent?.find(scope)
  ) {
    const { inputs = {}, values = {} } = holder.supplied ?? {};
    for (const key in inputs) if (inputs[key]?.name === slot.name) return initialize(attempt, slot, values[key]);
  }
  return new Fault("ScopeNotActive", slot.node, attempt.holder.find(scope) && "no input");
}

/** The factory has returned a promise. What it gives after its time is up is destroyed. */
export function arrive(attempt: Attempt, slot: Slot, promise: PromiseLike<unknown>): Pending {
  const { node } = slot;
  slot.awaits = true;
  const arrival = Promise.resolve(promise);
  const tooLate = (returned: unknown) => {
    const landed = unwrap(slot, returned);
    if (!(landed instanceof Fault)) attempt.add(slot, landed.value, false);
  };
  const arrived = (returned: unknown) => {
    if (returned !== LATE && attempt.state !== "undone") return landingOf(accept(attempt, slot, returned));
    arrival.then(tooLate, ignore);
    return new Fault("BeanTimeout", node);
  };
  const threw = (cause: unknown) => new Fault("FactoryThrew", node, cause);
  return attempt.inFlight(within(arrival, node.definition.timeoutMs, attempt.timers).then(arrived, threw));
}

/** The instance in what a factory has returned, or its error. */
export function unwrap({ node }: Slot, returned: unknown): Landed {
  if (!isResult(returned)) return new Ok(returned);
  return returned.isErr() ? new Fault("FactoryFailed", node, returned.error) : new Ok(returned.value);
}

function accept(attempt: Attempt, slot: Slot, returned: unknown): Outcome {
  if (!isResult(returned)) return initialize(attempt, slot, returned);
  const landed = unwrap(slot, returned);
  return landed instanceof Fault ? landed : initialize(attempt, slot, landed.value);
}

function initialize(attempt: Attempt, slot: Slot, instance: unknown): Outcome {
  if (slot.node.definition.init !== undefined) return runInit(attempt, slot, instance);
  attempt.add(slot, instance, true);
  return new Ok(instance);
}

function runInit(attempt: Attempt, slot: Slot, instance: unknown): Outcome {
  const { node } = slot;
  const { init, timeoutMs } = node.definition;
  const made = attempt.add(slot, instance, false);
  const threw = (cause: unknown) => new Fault("InitFailed", node, cause);
  const judge = (returned: unknown): Landed => {
    if (returned === LATE) return new Fault("BeanTimeout", node);
    if (isResult(returned) && returned.isErr()) return threw(returned.error);
    made.started = true;
    return new Ok(instance);
  };
  try {
    const returned = init?.(instance as never);
    if (!isThenable(returned)) return judge(returned);
    slot.awaits = true;
    return attempt.inFlight(within(returned, timeoutMs, attempt.timers).then(judge, threw));
  } catch (cause) {
    return threw(cause);
  }
}
