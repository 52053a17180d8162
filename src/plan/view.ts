import { BUILT_INS } from "../descriptors/built-ins.js";
import type { Dependency } from "../descriptors/dependencies.js";
import { health } from "../descriptors/health.js";
import type { Ref } from "../descriptors/ref.js";
import { Block, type Flat, providedBy, type Way, walk } from "../registry/blocks.js";
import { type Condition, describe } from "../registry/conditions.js";
import { changedNames, type Definitions } from "../registry/definitions.js";
import { appendTo } from "../support/lists.js";
import type { Blueprint } from "./blueprint.js";
import { type Node, outermost } from "./graph.js";
import { isWrapped } from "./paths.js";

/** One bean of a plan. */
export interface PlannedBean {
  /** Its name; for an inner bean, `owner/name`, with `#2` after it if the owner has another of that name. */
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
    for (const name of changedNames(before, after)) {
      if (!after.has(name) || before.get(name) === after.get(name)) continue;
      if (before.has(name)) appendTo(changedBy, name, processor);
      else addedBy.set(name, processor);
    }
  };
  return { addedBy, changedBy, record };
}

export function viewOf(blueprint: Blueprint, history: ReturnType<typeof historian>): Plan {
  const { flat, order, profiles, definitions, warnings } = blueprint;
  const ways = waysOf(flat);
  const labels = labelsOf(blueprint.graph.nodes);
  const needed = new Set(order.flatMap((node) => [...node.needs, ...(node.reaches ?? [])]));
  const shown = order.filter((node) => !isWrapped(node) && (!BUILT_INS.includes(node.definition) || needed.has(node)));
  const beans = shown.map((node): PlannedBean => {
    const { scope, lazy } = node.definition;
    const { name } = outermost(node);
    return {
      name: labels[node.id] as string,
      scope: node.owner !== undefined ? "inner" : typeof scope === "string" ? scope : scope.name,
      lazy,
      dependencies: [
        ...new Map(dependenciesOf(node, labels).map((each) => [`${each.kind} ${each.name}`, each])).values(),
      ],
      addedBy: history.addedBy.get(name),
      changedBy: history.changedBy.get(name) ?? [],
      // On demand, since conditions may nest as deep as the config is long.
      get conditions() {
        return conditionsOn(ways.get(name));
      },
    };
  });
  const conditions = flat.blocks.flatMap((block): PlannedCondition | [] => {
    if (block.condition === undefined) return [];
    const verdict = block.verdict ?? { matched: false, reason: "a condition around it did not match" };
    let parts: string[] | undefined;
    return {
      condition: describe(block.condition),
      ...verdict,
      // On demand, since many conditions may share one large config.
      get parts() {
        parts ??= namesUnder(block);
        return parts;
      },
    };
  });
  // `processAll` has made it, and `plan` always has that step.
  return { profiles, definitions: definitions as Definitions, beans, conditions, warnings };
}

/** By `Node.id`. An owner comes before its inner beans. */
function labelsOf(nodes: readonly Node[]): string[] {
  const labels: string[] = [];
  const counts = new Map<string, number>();
  for (const node of nodes) {
    const owner = node.owner && labels[node.owner.id];
    if (owner === undefined || isWrapped(node)) {
      labels.push(owner ?? node.name);
      continue;
    }
    const label = `${owner}/${node.name}`;
    const count = (counts.get(label) ?? 0) + 1;
    counts.set(label, count);
    labels.push(count === 1 ? label : `${label}#${count}`);
  }
  return labels;
}

function dependenciesOf(node: Node, labels: readonly string[]): PlannedBean["dependencies"] {
  if (node.definition.role === "publisher") return (node.reaches ?? []).map(({ name }) => ({ name, kind: "event" }));
  if (node.definition === (health as Ref)) return (node.reaches ?? []).map(({ name }) => ({ name, kind: "provider" }));
  return node.edges.flatMap(({ kind, target, members }) => {
    if (target !== undefined && isWrapped(target)) return dependenciesOf(target, labels);
    return (members ?? (target === undefined ? [] : [target])).map(({ id }) => ({ name: labels[id] as string, kind }));
  });
}

function waysOf(flat: Flat): Map<string, Way | undefined> {
  const ways = new Map<string, Way | undefined>();
  walk(flat, (leaf, way) => {
    for (const { name } of providedBy(leaf)) if (!ways.has(name)) ways.set(name, way);
  });
  return ways;
}

function conditionsOn(way: Way | undefined): string[] {
  const conditions: string[] = [];
  for (let each = way; each !== undefined; each = each.outer)
    conditions.push(describe(each.when.condition as Condition));
  return conditions.reverse();
}

/** Through configs, but not through further conditions. */
function namesUnder(when: Block): string[] {
  const names = new Set<string>();
  const seen = new Set<Block>();
  const due = when.items.toReversed();
  for (let item = due.pop(); item !== undefined; item = due.pop()) {
    if (!(item instanceof Block)) names.add(item.name);
    else if (item.condition === undefined && !seen.has(item)) {
      seen.add(item);
      for (const inside of item.items.toReversed()) due.push(inside);
    }
  }
  return [...names];
}
