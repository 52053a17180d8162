import type { ScopeName } from "../descriptors/definition.js";
import type { Problem } from "../descriptors/errors.js";
import { describe } from "../registry/conditions.js";
import { type Flat, rejecter } from "../registry/flatten.js";
import type { Processor } from "../registry/processor.js";
import { arrows, didYouMean } from "../support/wording.js";
import { type Graph, isUnshared, type Node, outermost } from "./graph.js";
import { namesOf, pathFinder } from "./paths.js";

export function missingBeans(graph: Graph, flat: Flat, refused: ReadonlySet<string>): Problem[] {
  const unlinked = graph.unlinked.filter(({ ref }) => !refused.has(ref.name));
  if (unlinked.length === 0) return [];
  const pathTo = pathFinder(graph.nodes);
  const advice = new Map<string, string>();
  return unlinked.map(({ from, ref: { name, hint } }) => {
    if (!advice.has(name)) {
      const known =
        whyAbsent(name, graph, flat) ?? [hint, didYouMean(name, graph.byName.keys()).trim()].join(" ").trim();
      advice.set(name, known || "Add it, or a bean that implements it, to the config.");
    }
    const path = [...namesOf(pathTo(from)), name];
    const message = `"${from.name}" needs "${name}", which is not registered.\nPath: ${arrows(path)}\n${advice.get(name)}`;
    return { kind: "MissingBean", name, path, message };
  });
}

/** Why a name that the config does mention is not in the graph. */
export function whyAbsent(name: string, graph: Graph, flat: Flat): string | undefined {
  const reasons = flat.leaves.flatMap((leaf, index) => {
    const refs = leaf.kind === "processor" ? (leaf as Processor).provides : [leaf];
    const block = refs.some((ref) => ref.name === name) ? rejecter(flat.blockOf[index]) : undefined;
    return block === undefined ? [] : [`${describe(block.condition)}; ${block.verdict?.reason}`];
  });
  if (reasons.length > 0) return `It is defined only under ${reasons.join(", or under ")}.`;
  const hidden = graph.nodes.find((node) => node.name === name);
  return hidden && `It is an inner bean, private to "${outermost(hidden).name}".`;
}

export function cycleProblem(cycle: readonly Node[]): Problem {
  const path = namesOf(cycle);
  const decorator = cycle.map((node) => node.definition.meta.decorator).find((each) => each !== undefined);
  const remedy =
    decorator === undefined
      ? "Break it with provider() on one of the edges, or move what they share into a third bean."
      : `${decorator} wraps a bean that its own \`deps\` need. Leave that bean out of the predicate, or depend on provider(ref).`;
  return {
    kind: "Cycle",
    name: path[0] as string,
    path,
    message: `These beans need each other: ${arrows(path)}\n${remedy}`,
  };
}

/** Singletons that would hold a scoped bean, directly or through prototypes and inner beans. */
export function captures(order: readonly Node[]): Problem[] {
  const isScoped = (node: Node) => node.owner === undefined && typeof node.definition.scope === "object";
  if (!order.some(isScoped)) return [];
  const problems: Problem[] = [];
  /** For each unshared node, the need through which it comes to a scoped bean. */
  const through = new Map<Node, Node>();
  for (const node of order) {
    if (isScoped(node)) continue;
    for (const needed of node.needs) {
      if (!isScoped(needed) && !through.has(needed)) continue;
      if (isUnshared(node)) {
        through.set(node, needed);
        break;
      }
      const chain = [node];
      for (let next: Node | undefined = needed; next !== undefined; next = through.get(next)) chain.push(next);
      const { name, definition } = chain.at(-1) as Node;
      const path = namesOf(chain);
      const lines = [
        `Singleton "${node.name}" would keep the first ${(definition.scope as ScopeName).name}'s "${name}" for ever.`,
        ...(path.length > 2 ? [`Path: ${arrows(path)}`] : []),
        `Depend on provider(${name}) or scopedProxy(${name}) instead.`,
      ];
      problems.push({ kind: "ScopeCapture", name: node.name, path, message: lines.join("\n") });
    }
  }
  return problems;
}

/** An active profile that nothing mentions, and that is close to one that something does. */
export function mistypedProfiles(active: readonly string[], filed: readonly string[], { blocks }: Flat): string[] {
  const named = blocks.flatMap(
    ({ condition }) => (condition.kind === "profile" && condition.expression.match(/[^\s!&|()]+/g)) || [],
  );
  const known = [...filed, ...named];
  return active.flatMap((profile) => {
    const advice = known.includes(profile) ? "" : didYouMean(profile, known);
    return advice === "" ? [] : `No file or condition is for the active profile "${profile}".${advice}`;
  });
}
