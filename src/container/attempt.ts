import type { Timer } from "./deadline.js";
import { destroy, keptOf } from "./destroy.js";
import type { Holder, Kept } from "./holder.js";
import { type Built, Fault, type Landed, type Outcome, Pending } from "./outcome.js";
import { closedFault, type Runtime, type Slot } from "./state.js";

/** An instance that a factory has returned. */
interface Made {
  readonly slot: Slot;
  readonly instance: unknown;
  /** Its `init` has succeeded, so it may have work to drain. */
  started: boolean;
}

/**
 * One try at building a bean, together with the inner beans and prototypes that are made for it. If it succeeds they
 * all go to its holder, and if it fails they are all destroyed.
 */
export class Attempt {
  /** "failing": it has failed, and is waiting for the parts that are still in flight. */
  state: "building" | "succeeded" | "failing" | "undone" = "building";
  #made: Made[] | undefined;
  #inFlight: Promise<Landed>[] | undefined;
  #timers: Timer[] | undefined;

  constructor(
    readonly runtime: Runtime,
    readonly slot: Slot,
    readonly holder: Holder,
    /** The caller can wait for a `Pending`. */
    readonly waits: boolean,
  ) {}

  get timers(): Timer[] {
    this.#timers ??= [];
    return this.#timers;
  }

  /** Takes note of an instance. One that comes after the attempt has been undone is destroyed at once. */
  add(slot: Slot, instance: unknown, started: boolean): Made {
    const made = { slot, instance, started };
    if (this.#made === undefined) this.#made = [made];
    else this.#made.push(made);
    if (this.state === "undone") void this.#destroyAll();
    return made;
  }

  inFlight(landing: Promise<Landed>): Pending {
    this.#inFlight ??= [];
    this.#inFlight.push(landing);
    return new Pending(landing);
  }

  /** Ends the attempt with the outcome of its bean, and gives what the caller gets. */
  conclude(outcome: Outcome): Outcome {
    if (outcome instanceof Fault) return this.#fail(outcome);
    if (!(outcome instanceof Pending)) return this.#succeed(outcome);
    const { slot, holder, waits } = this;
    // Nobody could receive a prototype. A shared bean is there for the next caller.
    if (!waits && !slot.shared) return this.#fail(new Fault("AsyncBean", slot.node));
    const flight = new Pending(outcome.landing.then((landed) => this.#land(landed)));
    if (slot.shared) holder.entries[slot.index] = flight;
    this.#track(flight.landing);
    return waits ? flight : new Fault("AsyncBean", slot.node);
  }

  async #land(landed: Landed): Promise<Landed> {
    if (!(landed instanceof Fault)) return this.#succeed(landed);
    await this.#undo();
    this.#enter(undefined);
    return landed;
  }

  #succeed(built: Built): Landed {
    const { runtime, slot, holder } = this;
    if (this.state !== "building" || holder.phase === "closed") return this.#fail(closedFault(runtime, slot));
    this.state = "succeeded";
    if (holder !== runtime.detached) for (const made of this.#made ?? []) this.#handOver(made);
    this.#enter(built);
    if (slot.shared && holder === runtime.root && holder.isOpen) slot.ready = built;
    return built;
  }

  #handOver({ slot, instance }: Made): void {
    const { runtime, holder } = this;
    const kept = keptOf(runtime, slot, instance, holder.generation + 1);
    if (kept !== undefined) holder.keep(kept);
    const { suspend } = slot.node.definition;
    if (suspend !== undefined && holder === runtime.root)
      runtime.context.addSuspend(suspend.bind(undefined, instance as never));
  }

  #fail(fault: Fault): Fault {
    this.#enter(undefined);
    if (this.#made !== undefined || this.#inFlight !== undefined) this.#track(this.#undo());
    return fault;
  }

  #enter(entry: Built | undefined): void {
    if (this.slot.shared && this.holder.phase !== "closed") this.holder.entries[this.slot.index] = entry;
  }

  async #undo(): Promise<void> {
    if (this.state === "building") this.state = "failing";
    if (this.#inFlight !== undefined) await Promise.all(this.#inFlight);
    this.state = "undone";
    await this.#destroyAll();
  }

  /** The newest first, which is each before what it uses. As far as the hooks are synchronous, so is this. */
  async #destroyAll(): Promise<void> {
    const { runtime } = this;
    const all = (this.#made ?? []).flatMap(({ slot, instance, started }): Kept | [] => {
      const kept = keptOf(runtime, slot, instance, 0);
      return kept === undefined ? [] : { ...kept, drain: started ? kept.drain : undefined };
    });
    this.#made = undefined;
    for (const kept of all.reverse()) {
      const destroying = destroy(runtime, kept, runtime.starting?.failures ?? []);
      if (destroying !== undefined) await destroying;
    }
  }

  #track(ended: Promise<unknown>): void {
    const { runtime, holder } = this;
    const abandon = () => {
      for (const timer of this.#timers ?? []) clearTimeout(timer);
      if (this.state === "undone") return ended.then(() => undefined);
      this.state = "undone";
      return this.#destroyAll();
    };
    (holder === runtime.detached ? runtime.root : holder).track({ ended, abandon });
  }
}
