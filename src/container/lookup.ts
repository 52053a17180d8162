import { err, type Result } from "neverthrow";
import type { ResolveError } from "../descriptors/errors.js";
import { nameOf, type Ref } from "../descriptors/ref.js";
import { absences } from "../plan/checks.js";
import { ON_NODE } from "../support/platform.js";
import { didYouMean, sortOf } from "../support/wording.js";
import { type Runtime, type Slot, slotOf } from "./state.js";

export type Lookup = (ref: Ref | string) => Slot | undefined;

/**
 * Finds a slot by the hash that its ref carries, in an open-addressed table that is at most a quarter full. It is
 * here for the benchmark `singleton`, where a `Map` by name would be most of the time.
 */
export function lookupOf(runtime: Runtime): Lookup {
  const { byName } = runtime.blueprint.graph;
  if (!ON_NODE) return (ref) => runtime.slots[byName.get(nameOf(ref))?.id ?? -1];
  const mask = 2 ** Math.ceil(Math.log2(byName.size * 4)) - 1;
  const table = new Array<Slot | undefined>(mask + 1);

  // The table fills as beans are asked for, so a start pays nothing for it.
  function search(ref: Ref | string): Slot | undefined {
    const node = byName.get(nameOf(ref));
    if (node === undefined) return undefined;
    const slot = slotOf(runtime, node);
    if (typeof ref !== "string") {
      let index = node.definition.hash & mask;
      while (table[index] !== undefined && table[index] !== slot) index = (index + 1) & mask;
      table[index] = slot;
    }
    return slot;
  }

  return (ref) => {
    if (typeof ref !== "object" || ref === null) return search(ref);
    for (let index = ref.hash & mask; ; index = (index + 1) & mask) {
      const slot = table[index];
      if (slot === undefined) return search(ref);
      if (slot.name === ref.name) return slot;
    }
  };
}

export function notRegistered(runtime: Runtime, ref: Ref | string): Result<never, ResolveError> {
  const { graph, flat } = runtime.blueprint;
  const name = nameOf(ref);
  if (typeof name !== "string") {
    const message = `resolve() was given ${sortOf(ref)}, not a token, bean, mapper or name.`;
    return err({ kind: "MissingBean", message, bean: "", path: [] });
  }
  const why = absences(graph, flat)(name) ?? (ref as Ref).hint;
  const message = `"${name}" is not registered.${why === undefined ? didYouMean(name, graph.byName.keys()) : ` ${why}`}`;
  return err({ kind: "MissingBean", message, bean: name, path: [name] });
}
