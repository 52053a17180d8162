import { byOrder, type Node } from "../plan/graph.js";
import { isResult, isThenable } from "../support/results.js";
import { messageOf } from "../support/wording.js";
import { type Setback, setbackOf } from "./errors.js";
import { obtainDeep } from "./obtain.js";
import { Fault, landingOf } from "./outcome.js";
import { type Runtime, slotOf } from "./state.js";

export async function runRunners(
  runtime: Runtime,
  runners: Node[],
  onRunner: (running: Promise<unknown>) => void,
): Promise<Setback | undefined> {
  for (const node of runners.sort(byOrder)) {
    const landed = runtime.starting?.failed
      ? undefined
      : await landingOf(obtainDeep(runtime, slotOf(runtime, node), runtime.root, true));
    if (landed === undefined || runtime.starting?.failed) return undefined;
    if (landed instanceof Fault) return setbackOf(landed, runtime.blueprint.graph.nodes);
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
