import { err, ok, type Result, ResultAsync } from "neverthrow";
import type { Definition } from "../descriptors/definition.js";
import { type EventType, type PublishError, type Publisher, publisher } from "../descriptors/events.js";
import { byOrder, type Node } from "../plan/graph.js";
import { appendTo } from "../support/lists.js";
import { isResult, isThenable } from "../support/results.js";
import { counted, messageOf } from "../support/wording.js";
import type { BuiltIn } from "./features.js";
import { resolveHere } from "./obtain.js";
import type { Runtime } from "./state.js";

export const PUBLISHER: BuiltIn = {
  definition: publisher as unknown as Definition,
  reaches: (nodes) => nodes.filter(({ definition }) => definition.role === "listener").sort(byOrder),
  supply: publisherOf,
};

function publisherOf({ reaches: listeners = [] }: Node, runtime: Runtime): Publisher {
  const byEvent = new Map<string, Node[]>();
  for (const node of listeners) {
    const { name } = node.definition.meta.event as EventType<unknown>;
    appendTo(byEvent, name, node);
  }

  async function deliver(event: string, payload: unknown): Promise<Result<void, PublishError>> {
    const failures: { bean: string; cause: unknown }[] = [];
    for (const node of byEvent.get(event) ?? []) {
      try {
        const handler = await resolveHere(runtime, node);
        const returned = handler.isOk() ? (handler.value as (payload: unknown) => unknown)(payload) : handler;
        const outcome = isThenable(returned) ? await returned : returned;
        if (isResult(outcome) && outcome.isErr()) failures.push({ bean: node.name, cause: outcome.error });
      } catch (cause) {
        failures.push({ bean: node.name, cause });
      }
    }
    if (failures.length === 0) return ok();
    const lines = failures.map(({ bean, cause }) => `"${bean}": ${messageOf(cause)}`);
    const message = [`${counted(failures.length, "listener")} of "${event}" failed.`, ...lines].join("\n");
    return err({ kind: "ListenerFailed", message, event, failures });
  }

  return { publish: (event, ...[payload]) => new ResultAsync(deliver(event?.name, payload)) };
}
