import type { Definition } from "../descriptors/definition.js";
import type { Dependency } from "../descriptors/dependencies.js";
import type { Problem } from "../descriptors/errors.js";
import type { Ref } from "../descriptors/ref.js";
import type { Bound } from "../environment/bind.js";
import { validate } from "../registry/validate.js";

/** One entry of a bean's `deps`, linked. */
export interface Edge {
  readonly key: string;
  readonly kind: "direct" | Dependency["kind"];
  /** Absent for `all`, and for an optional bean that is not registered. */
  readonly target: Node | undefined;
  readonly members: readonly Node[] | undefined;
}

/** A bean in the graph. An inner bean has a node for each owner. */
export interface Node {
  /** Its index in `Graph.nodes`. */
  readonly id: number;
  readonly name: string;
  readonly definition: Definition;
  readonly owner: Node | undefined;
  edges: readonly Edge[];
  /** What must exist before it is built. */
  needs: readonly Node[];
  /** What it reaches later, through providers, proxies and events. */
  reaches: Node[] | undefined;
  /** Its place in the order of destruction: higher goes first. */
  rank: number;
  /** The length of its longest chain of needs. */
  depth: number;
  /** The parsed value of a `properties` bean. */
  bound: Bound | undefined;
}

export interface Graph {
  readonly nodes: Node[];
  readonly byName: ReadonlyMap<string, Node>;
  readonly unlinked: readonly { readonly from: Node; readonly ref: Ref }[];
  /** The dependencies on a bean under whose name there is another definition now. */
  readonly indirect: Graph["unlinked"];
}

/** A bean that a container has without being given it. */
export interface Innate {
  readonly definition: Definition;
  /** Those of the user's beans that it calls. */
  reaches?(nodes: readonly Node[]): Node[];
}

/** The members of a group, in their order, but for the bean that asks. */
export type MembersOf = (group: string, asker: Node) => Node[];

export interface Linking {
  readonly builtIns: readonly Innate[];
  groupsOf(beans: Iterable<Node>): MembersOf;
}

const NONE: readonly never[] = [];

/** Binds every dependency to a node by name. */
export function link(definitions: Iterable<Definition>, { builtIns, groupsOf }: Linking, problems: Problem[]): Graph {
  const nodes: Node[] = [];
  const byName = new Map<string, Node>();
  let membersOf: MembersOf | undefined;
  const unlinked: { from: Node; ref: Ref }[] = [];
  const indirect: typeof unlinked = [];

  /** Of the node being linked. Each node gets a copy of the exact size, where a list grown by push has room for 17. */
  const needs: Node[] = [];

  function add(definition: Definition, owner?: Node): Node {
    const node: Node = {
      id: nodes.length,
      name: definition.name,
      definition,
      owner,
      edges: NONE,
      needs: NONE,
      reaches: undefined,
      rank: 0,
      depth: 0,
      bound: undefined,
    };
    nodes.push(node);
    if (owner === undefined) byName.set(node.name, node);
    return node;
  }

  function edge(from: Node, key: string, dependency: Ref | Dependency): Edge {
    const kind = dependency.kind === "bean" || dependency.kind === "token" ? "direct" : dependency.kind;
    const ref = (kind === "direct" ? dependency : (dependency as Dependency).target) as Ref;
    if (kind === "all") {
      membersOf ??= groupsOf(byName.values());
      const members = membersOf(ref.name, from);
      for (const member of members) needs.push(member);
      return { key, kind, target: undefined, members };
    }
    let target: Node | undefined;
    if (kind !== "inner") target = byName.get(ref.name);
    else if (validate(ref as Definition, problems)) target = add(ref as Definition, from);
    if (target === undefined) {
      if (kind !== "optional" && kind !== "inner") unlinked.push({ from, ref });
    } else if (kind === "provider" || kind === "scopedProxy") {
      from.reaches ??= [];
      from.reaches.push(target);
    } else needs.push(target);
    if (target !== undefined && ref.kind === "bean" && ref !== target.definition) indirect.push({ from, ref });
    return { key, kind, target, members: undefined };
  }

  for (const definition of definitions) add(definition);
  for (const { definition, reaches } of builtIns)
    if (!byName.has(definition.name)) add(definition).reaches = reaches?.(nodes);

  // Inner beans are appended on the way, and linked in their turn.
  for (let index = 0; index < nodes.length; index++) {
    const node = nodes[index] as Node;
    const { deps } = node.definition;
    const dependencies = Object.values(deps);
    node.edges = Object.keys(deps).map((key, position) => edge(node, key, dependencies[position] as Ref));
    node.needs = needs.splice(0);
  }
  return { nodes, byName, unlinked, indirect };
}

export function byOrder(a: Node, b: Node): number {
  return a.definition.order === b.definition.order ? a.id - b.id : a.definition.order - b.definition.order;
}

export function outermost(node: Node): Node {
  let found = node;
  while (found.owner !== undefined) found = found.owner;
  return found;
}

/** Whether each use builds a new instance. An inner bean is built anew with each instance of its owner. */
export function isUnshared(node: Node): boolean {
  return node.owner !== undefined || node.definition.scope === "prototype";
}
