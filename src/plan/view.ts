import { BUILT_INS } from "../descriptors/built-ins.js";
import type { Dependency } from "../descriptors/dependencies.js";
import { describe } from "../registry/conditions.js";
import type { Definitions } from "../registry/definitions.js";
import type { Block, Flat } from "../registry/flatten.js";
import type { Processor } from "../registry/processor.js";
import type { Blueprint } from "./blueprint.js";
import { type Node, outermost } from "./graph.js";
import { isWrapped } from "./paths.js";

/** One bean of a plan. */
export interface PlannedBean {
  /** Its name; for an inner bean, `owner/name`. */
  readonly name: string;
  /** "singleton", "prototype", "inner", or a scope's name. */
  readonly scope: string;
  readonly lazy: boolean;
  readonly dependencies: readonly { readonly name: string; readonly kind: "direct" | Dependency["kind"] | "event" }[];
  /** The processor that registered it. */
  readonly addedBy: string | undefined;
  /** The processors that rewrote it, in order. */
  readonly changedBy: readonly string[];
  /** The conditions that chose it, outermost first. */
  readonly conditions: readonly string[];
}

/** One `when` of a plan. */
export interface PlannedCondition {
  readonly condition: string;
  readonly matched: boolean;
  readonly reason: string;
  /** The names of the parts directly under it. */
  readonly parts: readonly string[];
}

/** What `start` would build. */
export interface Plan {
  readonly profiles: readonly string[];
  /** The definition map after all processors. */
  readonly definitions: Definitions;
  /** Each bean after all that it needs. */
  readonly beans: readonly PlannedBean[];
  readonly conditions: readonly PlannedCondition[];
  readonly warnings: readonly string[];
}

/** Notes which processor added or changed which bean. */
export function historian() {
  const addedBy = new Map<string, string>();
  const changedBy = new Map<string, string[]>();
  const record = (processor: string, before: Definitions, after: Definitions) => {
    for (const [name, definition] of after) {
      if (!before.has(name)) addedBy.set(name, processor);
      else if (before.get(name) !== definition) changedBy.set(name, [...(changedBy.get(name) ?? []), processor]);
    }
  };
  return { addedBy, changedBy, record };
}

export function viewOf(blueprint: Blueprint, history: ReturnType<typeof historian>): Plan {
  const { flat, order, profiles, definitions, warnings } = blueprint;
  const chosenBy = choosers(flat);
  const needed = new Set(order.flatMap((node) => [...node.needs, ...(node.reaches ?? [])]));
  const shown = order.filter((node) => !isWrapped(node) && (!BUILT_INS.includes(node.definition) || needed.has(node)));
  const beans = shown.map((node): PlannedBean => {
    const { scope, lazy } = node.definition;
    const { name } = outermost(node);
    return {
      name: labelOf(node),
      scope: node.owner !== undefined ? "inner" : typeof scope === "string" ? scope : scope.name,
      lazy,
      dependencies: [...new Map(dependenciesOf(node).map((each) => [`${each.kind} ${each.name}`, each])).values()],
      addedBy: history.addedBy.get(name),
      changedBy: history.changedBy.get(name) ?? [],
      conditions: chosenBy.get(name) ?? [],
    };
  });
  const conditions = flat.blocks.map((block) => ({
    condition: describe(block.condition),
    ...(block.verdict ?? { matched: false, reason: "a condition around it did not match" }),
    parts: [...new Set(flat.leaves.filter((_, index) => flat.blockOf[index] === block).map(({ name }) => name))],
  }));
  return { profiles, definitions, beans, conditions, warnings };
}

function labelOf(node: Node): string {
  if (node.owner === undefined) return node.name;
  return isWrapped(node) ? labelOf(node.owner) : `${labelOf(node.owner)}/${node.name}`;
}

function dependenciesOf(node: Node): PlannedBean["dependencies"] {
  if (node.definition.role === "publisher") return (node.reaches ?? []).map(({ name }) => ({ name, kind: "event" }));
  return node.edges.flatMap(({ kind, target, members }) => {
    if (target !== undefined && isWrapped(target)) return dependenciesOf(target);
    return (members ?? (target === undefined ? [] : [target])).map((each) => ({ name: labelOf(each), kind }));
  });
}

function choosers(flat: Flat): Map<string, string[]> {
  const found = new Map<string, string[]>();
  flat.leaves.forEach((leaf, index) => {
    const blocks: Block[] = [];
    for (let block = flat.blockOf[index]; block !== undefined; block = block.parent) blocks.unshift(block);
    if (!blocks.every((block) => block.verdict?.matched)) return;
    const conditions = blocks.map((block) => describe(block.condition));
    for (const { name } of leaf.kind === "processor" ? (leaf as Processor).provides : [leaf])
      found.set(name, conditions);
  });
  return found;
}
