import type { Definition } from "../descriptors/definition.js";
import type { Problem } from "../descriptors/errors.js";
import { decide } from "./decide.js";
import type { Definitions } from "./definitions.js";
import { type Flat, rejecter } from "./flatten.js";
import type { Processor } from "./processor.js";
import { validate } from "./validate.js";

/** What is left of a config once its conditions are decided. */
export interface Collected {
  readonly added: Map<string, Definition>;
  readonly processors: Processor[];
  readonly overrides: Map<string, Definition>;
  /** Names whose definition was refused. Reporting them as missing too would only add noise. */
  readonly refused: Set<string>;
}

/** Decides the conditions and gathers the definitions that are new to `existing`. Adds to `flat.problems`. */
export function collect(flat: Flat, existing?: Definitions): Collected {
  const { leaves, blockOf, problems } = flat;
  const collected: Collected = { added: new Map(), processors: [], overrides: new Map(), refused: new Set() };
  const { added, processors, refused } = collected;
  decide(flat, (name) => existing?.has(name) ?? false);

  for (let index = 0; index < leaves.length; index++) {
    const leaf = leaves[index] as Flat["leaves"][number];
    if (rejecter(blockOf[index]) !== undefined) continue;
    if (leaf.kind === "bean") {
      const earlier = added.get(leaf.name) ?? existing?.get(leaf.name);
      if (earlier === leaf) continue;
      if (!validate(leaf, problems)) refused.add(leaf.name);
      else if (earlier === undefined) added.set(leaf.name, leaf);
      else if (blockOf[index]?.verdict?.reason !== "undecidable") problems.push(duplicate(leaf.name));
    } else if (leaf.kind === "processor") {
      if (!processors.includes(leaf)) processors.push(leaf);
    } else {
      const message = `"${leaf.name}" reads files, which a pure function cannot do. Use it in a config given to plan() or start().`;
      problems.push({ kind: "LoadFailed", name: leaf.name, message });
    }
  }
  for (const { definition, block } of flat.overrides) {
    if (rejecter(block) === undefined && validate(definition, problems))
      collected.overrides.set(definition.name, definition);
  }
  return collected;
}

function duplicate(name: string): Problem {
  const message = `"${name}" has two different definitions.\nRename one, replace one with override(), or make one a default with when(missing(ref), ...).`;
  return { kind: "DuplicateBean", name, message };
}
