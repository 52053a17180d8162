import { Ok } from "neverthrow";
import type { BuildContext } from "../descriptors/definition.js";
import type { Blueprint } from "../plan/blueprint.js";
import { isUnshared, type Node } from "../plan/graph.js";
import { Fault } from "./errors.js";
import type { Emit } from "./events.js";

export type Built = Ok<unknown, never>;

/** A build in flight. Its promise never rejects. */
export class Pending {
  readonly #pending = true;

  constructor(readonly outcome: Promise<Built | Fault>) {}

  static is(value: unknown): value is Pending {
    // Not instanceof, which would make a scoped proxy build its target.
    return typeof value === "object" && value !== null && #pending in value;
  }

  /** The list of instances once those that are pending have arrived, or the first fault. */
  static all(list: readonly unknown[]): Pending {
    const outcomes = Promise.all(list.map((each) => (Pending.is(each) ? each.outcome : new Ok<unknown, never>(each))));
    return new Pending(
      outcomes.then(
        (all) => all.find((each) => each instanceof Fault) ?? new Ok(all.map((each) => (each as Built).value)),
      ),
    );
  }
}

/** A node of the graph in one container. */
export class Slot {
  /** A built singleton, ready to be returned as it is. Cleared when the container stops. */
  ready: Built | undefined = undefined;
  /** Builds or finds the instance synchronously; generated once the slot has been used often. */
  fast: ((holder: Holder) => unknown) | undefined = undefined;
  uses = 0;
  /** Its factory is on the call stack. */
  busy = false;
  /** Its factory has returned a promise before. */
  awaits = false;

  constructor(
    readonly name: string,
    readonly node: Node,
    readonly shared: boolean,
    /** The scope that holds a shared instance; `undefined` for the container itself. */
    readonly scope: string | undefined,
    /** Its index in its holder's `built`. */
    readonly index: number,
  ) {}
}

export interface Disposable {
  readonly node: Node;
  readonly index: number;
  readonly instance: unknown;
  readonly dispose: () => unknown;
}

/** What owns instances: the container, or one open scope. */
export class Holder {
  closed = false;
  disposables: Disposable[] | undefined = undefined;
  /** Shared builds in flight, so that a second caller joins the first. */
  flights: Map<Slot, Pending> | undefined = undefined;
  /** All builds in flight, which closing waits for. */
  work: Set<Pending> | undefined = undefined;
  /** The open scopes inside this one. The container itself knows only those that have something to close. */
  children: Set<Holder> | undefined = undefined;
  closing: Promise<{ bean: string; cause: unknown }[]> | undefined = undefined;

  constructor(
    readonly scope: string | undefined,
    readonly parent: Holder | undefined,
    readonly inputs: Readonly<Record<string, unknown>> | undefined,
    public built: (Built | undefined)[],
  ) {}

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
}

/** Everything that one running container has. */
export interface Runtime {
  readonly blueprint: Blueprint;
  /** By `Node.id`. */
  readonly slots: readonly Slot[];
  /** How many beans each scope has. */
  readonly sizes: ReadonlyMap<string | undefined, number>;
  readonly root: Holder;
  /** Stands for a caller outside any scope. It keeps nothing: such a prototype belongs to the caller. */
  readonly detached: Holder;
  /** The instances that a bean or the user already has to dispose of, which another bean may only be handing on. */
  readonly owned: WeakSet<object>;
  readonly context: BuildContext;
  readonly abort: (reason: unknown) => void;
  readonly emit: Emit | undefined;
  /** The scope of the innermost `runInScope`; set on first use, so that other programs pay nothing for it. */
  ambient: { getStore(): Holder | undefined; run<T>(holder: Holder, fn: () => T): T } | undefined;
}

export function runtimeOf(blueprint: Blueprint, emit: Emit | undefined): Runtime {
  const sizes = new Map<string | undefined, number>();
  const slots = blueprint.graph.nodes.map((node) => {
    if (isUnshared(node)) return new Slot(node.name, node, false, undefined, -1);
    const { scope: lifetime } = node.definition;
    if (typeof lifetime !== "object") return new Slot(node.name, node, true, undefined, node.id);
    const index = sizes.get(lifetime.name) ?? 0;
    sizes.set(lifetime.name, index + 1);
    return new Slot(node.name, node, true, lifetime.name, index);
  });
  const root = new Holder(undefined, undefined, undefined, new Array(slots.length));
  const controller = new AbortController();
  return {
    blueprint,
    slots,
    sizes,
    root,
    detached: new Holder(undefined, root, undefined, []),
    owned: new WeakSet(),
    // A getter, since Node creates the signal on first use, and few factories ask for it.
    context: Object.freeze({
      get signal() {
        return controller.signal;
      },
    }),
    abort: (reason) => controller.abort(reason),
    emit,
    ambient: undefined,
  };
}

export function slotOf(runtime: Runtime, node: Node): Slot {
  return runtime.slots[node.id] as Slot;
}
