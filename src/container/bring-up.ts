// What a start does once the config is checked: builds the singletons, and then runs the runners.
import { BUILT_INS } from "../descriptors/built-ins.js";
import type { BuildError } from "../descriptors/errors.js";
import { byOrder, type Node } from "../plan/graph.js";
import { pathFinder } from "../plan/paths.js";
import { isResult, isThenable } from "../support/results.js";
import { messageOf } from "../support/wording.js";
import { resolveError } from "./errors.js";
import { obtainDeep } from "./obtain.js";
import { Fault, type Landed, landingOf, Pending } from "./outcome.js";
import { type Runtime, slotOf } from "./state.js";

export type Setback = BuildError | { kind: "RunnerFailed" | "Aborted"; message: string; bean?: string; cause: unknown };

/** With `roots`, builds only those beans and what they need. `onRunner` is given the promise of each runner's end. */
export async function bringUp(
  runtime: Runtime,
  roots: readonly string[] | undefined,
  onRunner: (running: Promise<unknown>) => void,
): Promise<Setback | undefined> {
  const { order, graph } = runtime.blueprint;
  const setback = (fault: Fault) => resolveError(fault, pathFinder(graph.nodes)(fault.node)) as BuildError;
  const wanted =
    roots === undefined ? order.filter(isEager) : neededBy(roots.flatMap((name) => graph.byName.get(name) ?? []));
  const fault = await buildAll(runtime, wanted.filter(isSingleton));
  if (fault !== undefined) return setback(fault);

  for (const node of wanted.filter(isRunner).sort(byOrder)) {
    const landed = runtime.starting?.failed
      ? undefined
      : await landingOf(obtainDeep(runtime, slotOf(runtime, node), runtime.root, true));
    if (landed === undefined || runtime.starting?.failed) return undefined;
    if (landed instanceof Fault) return setback(landed);
    const running = run(runtime, node.name, landed.value as () => unknown);
    onRunner(running);
    const failure = await running;
    if (failure !== undefined) return failure;
  }
  return undefined;
}

async function run(runtime: Runtime, bean: string, runner: () => unknown): Promise<Setback | undefined> {
  const started = performance.now();
  try {
    if (typeof runner !== "function")
      throw new TypeError("what replaces it is no function. Replace it with runner(), or with a value of undefined.");
    const returned = runner();
    const outcome = isThenable(returned) ? await returned : returned;
    if (isResult(outcome) && outcome.isErr()) throw outcome.error;
  } catch (cause) {
    return { kind: "RunnerFailed", message: `The runner "${bean}" failed: ${messageOf(cause)}`, bean, cause };
  }
  runtime.emit?.({ kind: "RunnerRan", bean, durationMs: performance.now() - started });
  return undefined;
}

const isSingleton = ({ owner, definition }: Node) => owner === undefined && definition.scope === "singleton";
const isRunner = ({ owner, definition }: Node) => owner === undefined && definition.role === "runner";
/** A runner runs even if a processor has made it lazy or a prototype. */
const isEager = (node: Node) => (isSingleton(node) && !node.definition.lazy) || isRunner(node);

/** The singletons among the roots, and all that a full start would have built for them, behind providers too. */
function neededBy(roots: readonly Node[]): Node[] {
  const asked = new Set(roots);
  const reached = new Set(roots);
  for (const { needs, reaches, definition } of reached) {
    for (const next of BUILT_INS.includes(definition) ? needs : [...needs, ...(reaches ?? [])]) reached.add(next);
  }
  return [...reached]
    .filter((node) => isEager(node) || (asked.has(node) && isSingleton(node)))
    .sort((a, b) => a.depth - b.depth);
}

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
