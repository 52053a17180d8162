import type { Scope } from "../descriptors/scope.js";
import type { Node } from "../plan/graph.js";
import type { DestroyFailure } from "./errors.js";
import type { Built, Pending } from "./outcome.js";

/**
 * A holder goes through these in order, skipping those that it has no use for. `close.ts` makes every transition.
 *
 * - "open"
 * - "draining": its `drain` hooks run, and everything works as before
 * - "closing": it starts no build, and waits for those in flight
 * - "destroying": its `destroy` hooks run, and get what they ask for unless that is destroyed already
 * - "closed"
 */
export type Phase = "open" | "draining" | "closing" | "destroying" | "closed";

/** Where a shared bean stands in its holder. "building" means that its factory is on the call stack. */
export type Entry = Built | Pending | "building" | "destroyed" | undefined;

/** An instance that has a hook to run at its end. */
export interface Kept {
  readonly node: Node;
  /** Its entry in the holder; -1 if it is not shared. */
  readonly index: number;
  readonly instance: unknown;
  /** Cleared once it has run. */
  drain: (() => unknown) | undefined;
  readonly destroy: (() => unknown) | undefined;
  /** 0, or for what a `destroy` hook asked for, one more than that hook's. */
  readonly generation: number;
}

/** Something that closing waits for. */
export interface Work {
  readonly ended: Promise<unknown>;
  /** Nobody will wait any longer: destroys what it has so far, and the rest on arrival. */
  abandon(): Promise<void>;
}

/** What owns instances: the container, or one open scope. */
export class Holder {
  phase: Phase = "open";
  kept: Kept[] | undefined = undefined;
  work: Set<Work> | undefined = undefined;
  /** The open scopes inside this one. The container itself knows only those that have something to close. */
  children: Set<Holder> | undefined = undefined;
  /** The failures of its hooks, once they have all run. */
  closed: Promise<DestroyFailure[]> | undefined = undefined;
  /** The generation of the instance that is being destroyed. */
  generation = -1;

  constructor(
    /** The name of its scope. */
    readonly scope: string | undefined,
    readonly parent: Holder | undefined,
    public entries: Entry[],
    /** How it was opened, if that was with inputs. */
    readonly supplied?: { readonly inputs: Scope["inputs"]; readonly values: Readonly<Record<string, unknown>> },
  ) {}

  get isOpen(): boolean {
    return this.phase === "open" || this.phase === "draining";
  }

  keep(kept: Kept): void {
    if (this.kept === undefined) this.attach();
    this.kept ??= [];
    this.kept.push(kept);
  }

  track(work: Work): void {
    if (this.phase === "closed") return;
    if (this.work === undefined) this.attach();
    this.work ??= new Set();
    this.work.add(work);
    void work.ended.then(() => this.work?.delete(work));
  }

  /** Makes the holders around this one close it before they close themselves. */
  attach(): void {
    for (let child: Holder = this; child.parent !== undefined; child = child.parent) {
      child.parent.children ??= new Set();
      child.parent.children.add(child);
    }
  }

  find(scope: string): Holder | undefined {
    let holder: Holder | undefined = this;
    while (holder !== undefined && holder.scope !== scope) holder = holder.parent;
    return holder;
  }

  isWithin(other: Holder): boolean {
    for (let each: Holder | undefined = this; each !== undefined; each = each.parent) if (each === other) return true;
    return false;
  }
}
