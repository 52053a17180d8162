import { appendTo } from "../support/lists.js";
import { byOrder, type MembersOf, type Node, outermost } from "./graph.js";

export function groupsOf(beans: Iterable<Node>): MembersOf {
  const groups = new Map<string, Node[]>();
  for (const node of beans) {
    for (const { name } of node.definition.groups) if (groups.get(name)?.at(-1) !== node) appendTo(groups, name, node);
  }
  for (const members of groups.values()) members.sort(byOrder);
  return (group, asker) => {
    const owner = outermost(asker);
    return (groups.get(group) ?? []).filter((member) => member !== owner);
  };
}
