import { type Definition, originOf, type ScopeName } from "../descriptors/definition.js";
import type { Problem } from "../descriptors/errors.js";
import type { Flat } from "../registry/blocks.js";
import type { Processed } from "../registry/pipeline.js";
import { arrows, suggester } from "../support/wording.js";
import { type Graph, isUnshared, type Node, outermost } from "./graph.js";
import { namesOf, pathFinder } from "./paths.js";

/** A path may be as long as the config, so in a flood of problems only the first ones get theirs. */
const MAX_PATHS = 100;

export function missingBeans(graph: Graph, flat: Flat, refused: ReadonlySet<string>): Problem[] {
  const unlinked = graph.unlinked.filter(({ ref }) => !refused.has(ref.name));
  if (unlinked.length === 0) return [];
  const [pathTo, whyAbsent, suggest] = [pathFinder(graph.nodes), absences(graph, flat), suggester(graph.byName)];
  const advice = new Map<string, string>();
  return unlinked.map(({ from, ref: { kind, name, hint } }, index) => {
    if (!advice.has(name)) {
      const known = whyAbsent(name) ?? [hint, suggest(name).trim()].join(" ").trim();
      const remedy = kind === "token" ? "a bean that implements it, or the scope whose input it is," : "it";
      advice.set(name, known || `Add ${remedy} to the config.`);
    }
    const path = [...namesOf(index < MAX_PATHS ? pathTo(from) : [from]), name];
    const message = `"${from.name}" needs "${name}", which is not registered.\nPath: ${arrows(path)}\n${advice.get(name)}`;
    return { kind: "MissingBean", name, path, message };
  });
}

/** Tells why a name that the config does mention is not in the graph. */
export function absences(graph: Graph, flat: Flat): (name: string) => string | undefined {
  const hidden = new Map(graph.nodes.toReversed().map((node) => [node.name, node]));
  return (name) => {
    const inner = hidden.get(name);
    return flat.whyLeftOut?.(name) ?? (inner && `It is an inner bean, private to "${outermost(inner).name}".`);
  };
}

/** A dependency is bound by its name, and the compiler has the type of the bean that it names, not of the one that it gets. */
export function namesakes(graph: Graph, listed: Processed["listed"]): string[] {
  return graph.indirect.flatMap(({ from, ref }) => {
    const other = listed(ref.name);
    const isCopy = other === ref || (other?.create !== undefined && other.create === (ref as Definition).create);
    if (other === undefined || isCopy || !originOf(other).byName) return [];
    return `"${from.name}" depends on one bean called "${ref.name}", and gets a different one that is listed under that name. List the first, or declare the other with bean(ref, ...) so that its type is checked.`;
  });
}

export function cycleProblem(cycle: readonly Node[]): Problem {
  const path = namesOf(cycle);
  const decorator = cycle.map((node) => originOf(node.definition).decorator).find((each) => each !== undefined);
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
  /** And that scoped bean. */
  const ends = new Map<Node, Node>();
  for (const node of order) {
    if (isScoped(node)) continue;
    for (const needed of node.needs) {
      if (!isScoped(needed) && !through.has(needed)) continue;
      if (isUnshared(node)) {
        through.set(node, needed);
        ends.set(node, ends.get(needed) ?? needed);
        break;
      }
      const chain = [node];
      const step = problems.length < MAX_PATHS ? through : ends;
      for (let next: Node | undefined = needed; next !== undefined; next = step.get(next)) chain.push(next);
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
