import type { Node } from "./graph.js";

/**
 * Ranks a bean above what it reaches through providers too. Where those edges form a cycle (a strongly connected
 * component, by Tarjan's algorithm), the order of plain needs decides within it. Like `sortNodes`, it keeps its own stack.
 */
export function rankWithLaterUses(order: readonly Node[]): void {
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
