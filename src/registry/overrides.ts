import { type Definition, factoryOf } from "../descriptors/definition.js";
import type { Problem } from "../descriptors/errors.js";
import { publisher } from "../descriptors/events.js";
import { didYouMean } from "../support/wording.js";
import { type Definitions, derive } from "./definitions.js";
import { altered, mapInner } from "./rewrite.js";

/** Puts each override in place when its name first appears, be that in the config or after some processor. */
export function overrider(overrides: ReadonlyMap<string, Definition>) {
  const waiting = new Map(overrides);

  function apply(definitions: Definitions): Definitions {
    if (waiting.size === 0) return definitions;
    const changes = new Map<string, Definition>();
    const used = new Set<string>();
    const replace = (original: Definition): Definition => {
      const replacement = waiting.get(original.name);
      if (replacement === undefined) return mapInner(original, replace);
      used.add(original.name);
      const factory = factoryOf(replacement);
      if (factory !== undefined) changes.set(factory.name, factory);
      // A mock stands where the original stood: in its groups, unless it names its own.
      const inherits = replacement.groups.length === 0 && original.groups.length > 0;
      return inherits ? altered(replacement, { groups: original.groups, order: original.order }) : replacement;
    };
    const builtIn = waiting.has(publisher.name) ? [publisher as unknown as Definition] : [];
    for (const original of [...definitions.values(), ...builtIn]) {
      const replaced = replace(original);
      if (replaced !== original) changes.set(original.name, replaced);
    }
    for (const name of used) waiting.delete(name);
    return changes.size === 0 ? definitions : derive(definitions, changes);
  }

  function unused(definitions: Definitions): Problem[] {
    return [...waiting.keys()].map((name) => ({
      kind: "UnusedOverride",
      name,
      message: `The override of "${name}" replaces nothing.${didYouMean(name, definitions.keys())}\nTo add a bean, use config(base, bean).`,
    }));
  }

  return { apply, unused };
}
