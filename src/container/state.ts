import type { BuildContext } from "../descriptors/definition.js";
import type { Blueprint } from "../plan/blueprint.js";
import { type Edge, isUnshared, type Node } from "../plan/graph.js";
import { Context } from "./context.js";
import type { DestroyFailure, Setback } from "./errors.js";
import type { Emit } from "./events.js";
import { Holder } from "./holder.js";
import { type Built, Fault, type Landed } from "./outcome.js";

/** A node of the graph in one container. */
export class Slot {
  /** A built singleton, ready to be returned as it is. Cleared when the container closes. */
  ready: Built | undefined = undefined;
  /** Builds or finds the instance synchronously; generated once the slot has been used often. */
  fast: ((holder: Holder) => Landed) | undefined = undefined;
  uses = 0;
  /** Its factory or `init` has returned a promise before. */
  awaits = false;

  constructor(
    readonly name: string,
    readonly node: Node,
    readonly shared: boolean,
    /** The scope that holds a shared instance; `undefined` for the container itself. */
    readonly scope: string | undefined,
    /** Its index in its holder's entries. */
    readonly index: number,
  ) {}
}

/** The parts of the engine that only some configs need. See features.ts. */
export interface Extensions {
  providerOf(runtime: Runtime, edge: Edge, holder: Holder): unknown;
  scopedProxyOf(runtime: Runtime, edge: Edge, holder: Holder): unknown;
  /** `onRunner` is given the promise of each runner's end. */
  runRunners(
    runtime: Runtime,
    runners: Node[],
    onRunner: (running: Promise<unknown>) => void,
  ): Promise<Setback | undefined>;
}

/** Everything that one running container has. */
export interface Runtime {
  readonly extensions: Extensions;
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
  readonly context: Context;
  /** The second argument of every factory. */
  readonly buildContext: BuildContext;
  readonly abort: (reason: unknown) => void;
  /** Gives the factories that run from now on a signal that has not aborted. */
  renewSignal(): void;
  readonly emit: Emit | undefined;
  /** Until the start has succeeded: whether it has failed, and the hooks that failed while a build was undone. */
  starting: { failed: boolean; readonly failures: DestroyFailure[] } | undefined;
}

export function runtimeOf(
  extensions: Extensions,
  blueprint: Blueprint,
  emit: Emit | undefined,
  warn: BuildContext["warn"],
): Runtime {
  const sizes = new Map<string | undefined, number>();
  const slots = blueprint.graph.nodes.map((node) => {
    if (isUnshared(node)) return new Slot(node.name, node, false, undefined, -1);
    const { scope: lifetime } = node.definition;
    if (typeof lifetime !== "object") return new Slot(node.name, node, true, undefined, node.id);
    const index = sizes.get(lifetime.name) ?? 0;
    sizes.set(lifetime.name, index + 1);
    return new Slot(node.name, node, true, lifetime.name, index);
  });
  const root = new Holder(undefined, undefined, new Array(slots.length));
  const detached = new Holder(undefined, root, []);
  let controller = new AbortController();
  return {
    extensions,
    blueprint,
    slots,
    sizes,
    root,
    detached,
    owned: new WeakSet(),
    context: new Context(detached),
    // A getter, since Node creates the signal on first use, and few factories ask for it.
    buildContext: Object.freeze({
      get signal() {
        return controller.signal;
      },
      warn,
    }),
    abort: (reason) => controller.abort(reason),
    renewSignal() {
      controller = new AbortController();
    },
    emit,
    starting: { failed: false, failures: [] },
  };
}

export function slotOf(runtime: Runtime, node: Node): Slot {
  return runtime.slots[node.id] as Slot;
}

/** A `destroy` hook may ask for a bean whose own hook asks for one, and so on, this far. */
const MAX_GENERATIONS = 8;

/** Whether the holder starts a new build, or a new scope, for this caller. */
export function isWilling({ root, context }: Runtime, holder: Holder): boolean {
  const serves = (each: Holder) => each.isOpen || (each.phase === "destroying" && each.generation < MAX_GENERATIONS);
  return root.isOpen ? serves(holder) : context.mayBeHook && serves(root) && serves(holder);
}

export function closedFault({ root }: Runtime, { node }: Slot): Fault {
  return new Fault(root.isOpen ? "ScopeClosed" : "ContainerStopped", node);
}
