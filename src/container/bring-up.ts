// What a start does once the config is checked: builds the singletons, and then runs the runners.
import type { Node } from "../plan/graph.js";
import { type Setback, setbackOf } from "./errors.js";
import { obtainDeep } from "./obtain.js";
import { Fault, type Landed, Pending } from "./outcome.js";
import { type Runtime, slotOf } from "./state.js";

export async function bringUp(
  runtime: Runtime,
  wanted: readonly Node[],
  onRunner: (running: Promise<unknown>) => void,
): Promise<Setback | undefined> {
  const fault = await buildAll(runtime, wanted.filter(isSingleton));
  if (fault !== undefined) return setbackOf(fault, runtime.blueprint.graph.nodes);
  const runners = wanted.filter(isRunner);
  return runners.length === 0 ? undefined : runtime.extensions.runRunners(runtime, runners, onRunner);
}

export const isSingleton = ({ owner, definition }: Node) => owner === undefined && definition.scope === "singleton";
const isRunner = ({ owner, definition }: Node) => owner === undefined && definition.role === "runner";
/** A runner runs even if a processor has made it lazy or a prototype. */
export const isEager = (node: Node) => (isSingleton(node) && !node.definition.lazy) || isRunner(node);

/** Starts every build that can start, and answers at the first failure or when all are done. */
function buildAll(runtime: Runtime, nodes: readonly Node[]): Promise<Fault | undefined> {
  return new Promise((settle) => {
    let open = 0;
    const land = (landed: Landed) => {
      if (landed instanceof Fault) settle(landed);
      else if (--open === 0) settle(undefined);
    };
    for (const node of nodes) {
      const outcome = obtainDeep(runtime, slotOf(runtime, node), runtime.root, true);
      if (outcome instanceof Fault) return settle(outcome);
      if (!(outcome instanceof Pending)) continue;
      open++;
      void outcome.landing.then(land);
    }
    if (open === 0) settle(undefined);
  });
}
