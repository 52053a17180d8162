import { err, ok, type Result } from "neverthrow";
import { BUILT_INS } from "../descriptors/built-ins.js";
import type { ConfigError } from "../descriptors/errors.js";
import type { Blueprint } from "../plan/blueprint.js";
import type { Node } from "../plan/graph.js";
import type { Definitions } from "../registry/definitions.js";
import { notThere } from "../registry/operations.js";
import { isEager, isSingleton } from "./bring-up.js";

/** For a start that builds only these beans and what they need, and runs only the runners among them. */
export function only(roots: readonly string[]): (blueprint: Blueprint) => Result<Node[], ConfigError> {
  return ({ definitions, graph }) => {
    const absent = roots.filter((name) => !definitions.has(name));
    if (absent.length > 0) return err(notThere("build the root", absent, definitions as Definitions));
    return ok(neededBy(roots.flatMap((name) => graph.byName.get(name) ?? [])));
  };
}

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
