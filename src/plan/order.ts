import type { Node } from "./graph.js";

// Both walks keep their own stack: a chain of beans may be longer than the call stack is deep.

const MAX_CYCLES = 100;
const OPEN = 1;
const DONE = 2;

/** The nodes with each after all that it needs, and the cycles that prevent it. Sets `depth` and `rank`. */
export function sortNodes(nodes: readonly Node[]): { order: Node[]; cycles: Node[][] } {
  const order: Node[] = [];
  const cycles: Node[][] = [];
  const state = new Uint8Array(nodes.length);
  const cursor = new Uint32Array(nodes.length);
  const stack: Node[] = [];
  let reachesLater = false;

  for (const root of nodes) {
    if (state[root.id] === DONE) continue;
    stack.push(root);
    while (stack.length > 0) {
      const node = stack[stack.length - 1] as Node;
      state[node.id] = OPEN;
      const position = (cursor[node.id] as number)++;
      if (position < node.needs.length) {
        const next = node.needs[position] as Node;
        if (state[next.id] === 0) stack.push(next);
        else if (state[next.id] === OPEN && cycles.length < MAX_CYCLES) {
          cycles.push([...stack.slice(stack.indexOf(next)), next]);
        }
        continue;
      }
      for (const needed of node.needs) if (needed.depth >= node.depth) node.depth = needed.depth + 1;
      reachesLater ||= node.reaches !== undefined && node.reaches.length > 0;
      node.rank = order.length;
      state[node.id] = DONE;
      order.push(node);
      stack.pop();
    }
  }
  if (reachesLater) rankWithLaterUses(order);
  return { order, cycles };
}

/**
 * Ranks a bean above what it reaches through providers too. Where those edges form a cycle (a strongly connected
 * component, by Tarjan's algorithm), the order of plain needs decides within it.
 */
function rankWithLaterUses(order: readonly Node[]): void {
  const index = new Uint32Array(order.length);
  const low = new Uint32Array(order.length);
  const cursor = new Uint32Array(order.length);
  const settled = new Uint8Array(order.length);
  const pending: Node[] = [];
  let visited = 0;
  let rank = 0;
  const lower = (node: Node, to: number) => {
    low[node.id] = Math.min(low[node.id] as number, to);
  };

  for (const root of order) {
    const stack = index[root.id] === 0 ? [root] : [];
    for (let node = stack.at(-1); node !== undefined; node = stack.at(-1)) {
      if (index[node.id] === 0) {
        index[node.id] = low[node.id] = ++visited;
        pending.push(node);
      }
      const position = (cursor[node.id] as number)++;
      const next = node.needs[position] ?? node.reaches?.[position - node.needs.length];
      if (next !== undefined) {
        if (index[next.id] === 0) stack.push(next);
        else if (settled[next.id] === 0) lower(node, index[next.id] as number);
        continue;
      }
      stack.pop();
      const parent = stack.at(-1);
      if (parent !== undefined) lower(parent, low[node.id] as number);
      if (low[node.id] !== index[node.id]) continue;
      const component = pending.splice(pending.lastIndexOf(node)).sort((a, b) => a.rank - b.rank);
      for (const member of component) {
        settled[member.id] = 1;
        member.rank = rank++;
      }
    }
  }
}
