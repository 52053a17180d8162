import type { Definition } from "../descriptors/definition.js";
import type { Problem } from "../descriptors/errors.js";
import { type Flat, type Leaf, type Way, walk } from "./blocks.js";
import { UNDECIDABLE } from "./decide.js";
import type { Definitions } from "./definitions.js";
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

interface Existing {
  readonly definitions: Definitions;
  isOverridden(name: string): boolean;
}

/** Gathers the definitions that are new to `existing`, once the conditions are decided. Adds to `flat.problems`. */
export function collect(flat: Flat, existing?: Existing): Collected {
  const { problems } = flat;
  const added = new Map<string, Definition>();
  const processors = new Set<Processor>();
  const overrides = new Map<string, Definition>();
  const refused = new Set<string>();

  function addBean(bean: Definition, way: Way | undefined): void {
    const earlier = added.get(bean.name) ?? existing?.definitions.get(bean.name);
    if (earlier === bean) return;
    if (!validate(bean, problems)) refused.add(bean.name);
    else if (earlier === undefined) added.set(bean.name, bean);
    else if (way?.when.verdict?.reason !== UNDECIDABLE && !existing?.isOverridden(bean.name))
      problems.push(duplicate(bean.name));
  }
  function visit(leaf: Leaf, way: Way | undefined): void {
    if (leaf.kind === "bean") addBean(leaf, way);
    else if (leaf.kind === "processor") processors.add(leaf);
  }
  walk(flat, visit, (definition) => validate(definition, problems) && overrides.set(definition.name, definition));
  return { added, processors: [...processors], overrides, refused };
}

function duplicate(name: string): Problem {
  const message = `"${name}" has two different definitions.\nRename one, replace one with override(), or make one a default with when(missing(ref), ...).`;
  return { kind: "DuplicateBean", name, message };
}
