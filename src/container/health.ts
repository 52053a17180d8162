import type { ResultAsync } from "neverthrow";
import type { Checking, Health, HealthReport } from "../descriptors/health.js";
import type { Node } from "../plan/graph.js";
import { thrownFor } from "../support/or-throw.js";
import { isResult } from "../support/results.js";
import { messageOf } from "../support/wording.js";
import { LATE, within } from "./deadline.js";
import { withoutSecrets } from "./secrets.js";

const DEFAULT_LIMIT_MS = 5000;

type Verdict = HealthReport["checks"][string];

/** `secrets` gives the texts that no message may hold. */
export function healthOf(
  nodes: readonly Node[],
  resolve: (node: Node) => ResultAsync<unknown, unknown>,
  secrets: () => readonly string[],
): Health {
  /** Why it is down, if it is. */
  async function faultOf(node: Node, checking: Checking, signal: AbortSignal): Promise<string | undefined> {
    try {
      const instance = await resolve(node);
      const outcome = instance.isOk() ? await checking.check(instance.value as never, { signal }) : instance;
      if (isResult(outcome) && outcome.isErr()) return messageOf(outcome.error);
      return (isResult(outcome) && outcome.isOk() ? outcome.value : outcome) === false ? "It gave false." : undefined;
    } catch (cause) {
      return messageOf(thrownFor(cause)?.error ?? cause);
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
      const verdicts = await Promise.all(nodes.map(run));
      const down = verdicts.filter(([, { status }]) => status === "down");
      // Of two checks with one name, one that is down shows.
      return { status: down.length === 0 ? "up" : "down", checks: Object.fromEntries([...verdicts, ...down]) };
    },
  };
}
