import type { Node } from "./graph.js";

const MAX_CYCLES = 100;
const OPEN = 1;
const DONE = 2;

/**
 * The nodes with each after all that it needs, and the cycles that prevent it. Sets `depth` and `rank`. It keeps its own
 * stack, since a chain of beans may be longer than the call stack is deep.
 */
export function sortNodes(nodes: readonly Node[]): { order: Node[]; cycles: Node[][] } {
  const order: Node[] = [];
  const cycles: Node[][] = [];
  const state = new Uint8Array(nodes.length);
  const cursor = new Uint32Array(nodes.length);
  const stack: Node[] = [];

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
      node.rank = order.length;
      state[node.id] = DONE;
      order.push(node);
      stack.pop();
    }
  }
  return { order, cycles };
}
