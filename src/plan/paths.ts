import { originOf } from "../descriptors/definition.js";
import type { Node } from "./graph.js";

/** Whether this node is a bean as it was before `decorate`; users see it and its wrapper as one. */
export function isWrapped(node: Node): boolean {
  return (
    node.owner !== undefined &&
    originOf(node.owner.definition).decorator !== undefined &&
    node.owner.edges[0]?.target === node
  );
}

export function namesOf(path: readonly Node[]): string[] {
  return path.filter((node, index) => index === 0 || !isWrapped(node)).map((node) => node.name);
}

/** The shortest chain of needs from one node to another, or just `to` if there is none. */
export function pathBetween(from: Node, to: Node): Node[] {
  const cameFrom = new Map<Node, Node | undefined>([[from, undefined]]);
  for (const node of cameFrom.keys()) {
    if (node === to) break;
    for (const next of node.needs) if (!cameFrom.has(next)) cameFrom.set(next, node);
  }
  const path: Node[] = [];
  for (let node: Node | undefined = to; node !== undefined; node = cameFrom.get(node)) path.push(node);
  return path.reverse();
}

/** Gives the chain that leads to a node from a bean that nothing needs. */
export function pathFinder(nodes: readonly Node[]): (node: Node) => Node[] {
  const firstUser = new Map<Node, Node>();
  for (const node of nodes) for (const needed of node.needs) if (!firstUser.has(needed)) firstUser.set(needed, node);
  return (node) => {
    const path = new Set([node]);
    for (let user = firstUser.get(node); user !== undefined && !path.has(user); user = firstUser.get(user))
      path.add(user);
    return [...path].reverse();
  };
}
