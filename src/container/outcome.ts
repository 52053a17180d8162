import { Ok } from "neverthrow";
import type { ResolveError } from "../descriptors/errors.js";
import type { Node } from "../plan/graph.js";

/** An instance. It is the very `Result` that `resolve` gives, and no promise ever looks inside it. */
export type Built = Ok<unknown, never>;

/** Why there is no instance. Not an `Error`, as a stack trace would cost time and tell nothing. */
export class Fault {
  constructor(
    readonly kind: Exclude<ResolveError["kind"], "MissingBean">,
    readonly node: Node,
    readonly cause?: unknown,
  ) {}
}

export type Landed = Built | Fault;

/** A build in flight. Its promise never rejects. */
export class Pending {
  constructor(readonly landing: Promise<Landed>) {}
}

/** What every step of a build gives. None of them throws. */
export type Outcome = Built | Fault | Pending;

export function landingOf(outcome: Outcome): Landed | Promise<Landed> {
  return outcome instanceof Pending ? outcome.landing : outcome;
}

/** The list of the instances, once all have landed; or the first fault. */
export function allOf(outcomes: readonly Outcome[]): Outcome {
  if (outcomes.some((each) => each instanceof Pending))
    return new Pending(Promise.all(outcomes.map(landingOf)).then(allOf) as Promise<Landed>);
  return outcomes.find((each) => each instanceof Fault) ?? new Ok(outcomes.map((each) => (each as Built).value));
}
