import type { Definition } from "../descriptors/definition.js";
import { type Checking, type Health, type HealthReport, health } from "../descriptors/health.js";
import type { EnvironmentOptions } from "../environment/options.js";
import type { Node } from "../plan/graph.js";
import { errorBehind } from "../support/or-throw.js";
import { isResult } from "../support/results.js";
import { messageOf } from "../support/wording.js";
import { LATE, within } from "./deadline.js";
import type { BuiltIn } from "./features.js";
import { resolveHere } from "./obtain.js";
import { secretsIn, withoutSecrets } from "./secrets.js";
import type { Runtime } from "./state.js";

const DEFAULT_LIMIT_MS = 5000;

type Verdict = HealthReport["checks"][string];

export const HEALTH: BuiltIn = {
  definition: health as unknown as Definition,
  reaches: (nodes) => nodes.filter(({ definition }) => definition.meta.healthCheck !== undefined),
  supply: healthOf,
};

function healthOf({ reaches: checks = [] }: Node, runtime: Runtime, { env, properties }: EnvironmentOptions): Health {
  /** The texts that no message may hold. */
  function secrets(): string[] {
    const bound = runtime.blueprint.graph.nodes.flatMap((node) => (node.bound ? [node.bound.value] : []));
    return secretsIn([env ?? globalThis.process?.env, properties, ...bound]);
  }

  /** Why it is down, if it is. */
  async function faultOf(node: Node, checking: Checking, signal: AbortSignal): Promise<string | undefined> {
    try {
      const instance = await resolveHere(runtime, node);
      const outcome = instance.isOk() ? await checking.check(instance.value as never, { signal }) : instance;
      if (isResult(outcome) && outcome.isErr()) return messageOf(outcome.error);
      return (isResult(outcome) && outcome.isOk() ? outcome.value : outcome) === false ? "It gave false." : undefined;
    } catch (cause) {
      return messageOf(errorBehind(cause, () => cause));
    }
  }

  async function run(node: Node): Promise<readonly [string, Verdict]> {
    const checking = node.definition.meta.healthCheck as Checking;
    const { name, timeoutMs = DEFAULT_LIMIT_MS } = checking;
    const [started, controller] = [performance.now(), new AbortController()];
    const found = await within(faultOf(node, checking, controller.signal), timeoutMs);
    const durationMs = performance.now() - started;
    const fault = found === LATE ? `It gave no answer in ${timeoutMs} ms.` : found;
    if (found === LATE) controller.abort(new Error(fault));
    return [
      name,
      fault === undefined
        ? { status: "up", durationMs }
        : { status: "down", durationMs, message: withoutSecrets(fault, secrets()) },
    ];
  }

  return {
    async check() {
      const verdicts = await Promise.all(checks.map(run));
      const down = verdicts.filter(([, { status }]) => status === "down");
      // Of two checks with one name, one that is down shows.
      return { status: down.length === 0 ? "up" : "down", checks: Object.fromEntries([...verdicts, ...down]) };
    },
  };
}
