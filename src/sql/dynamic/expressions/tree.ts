export type Link =
  | { readonly kind: "property"; readonly name: string }
  | { readonly kind: "index"; readonly key: Expression }
  | { readonly kind: "call"; readonly name: string; readonly args: readonly Expression[] }
  /** `.{a}` gives `a` for each item; `.{? a}` the items for which it holds, `^` the first and `$` the last of them. */
  | { readonly kind: "each"; readonly picks: "" | "?" | "^" | "$"; readonly body: Expression };

export type Expression =
  | { readonly kind: "literal"; readonly value: unknown }
  | { readonly kind: "name"; readonly name: string }
  /** The item of the projection or selection around it. */
  | { readonly kind: "this" }
  | { readonly kind: "list"; readonly operands: readonly Expression[] }
  /** Keys and values in turn. */
  | { readonly kind: "map"; readonly operands: readonly Expression[] }
  | { readonly kind: "assignment"; readonly operands: readonly [target: Expression, value: Expression] }
  | { readonly kind: "static"; readonly name: string; readonly operands: readonly Expression[] }
  | { readonly kind: "operator"; readonly name: string; readonly operands: readonly Expression[] }
  | { readonly kind: "instanceof"; readonly name: string; readonly operands: readonly Expression[] }
  | { readonly kind: "chain"; readonly head: Expression; readonly links: readonly Link[] };

function insideOf(link: Link): readonly Expression[] {
  if (link.kind === "property") return [];
  return link.kind === "call" ? link.args : [link.kind === "index" ? link.key : link.body];
}

/** An expression and all that is inside it. */
export function* partsOf(expression: Expression): Generator<Expression> {
  const stack = [expression];
  for (let part = stack.pop(); part !== undefined; part = stack.pop()) {
    yield part;
    if ("operands" in part) stack.push(...part.operands);
    if (part.kind === "chain") stack.push(part.head, ...part.links.flatMap(insideOf));
  }
}

/** `a.b.c` as its names, as far as it is only properties. */
export function pathOf(node: Expression): string[] | undefined {
  if (node.kind === "name") return [node.name];
  if (node.kind !== "chain" || node.head.kind !== "name") return undefined;
  const names = node.links.flatMap((link) => (link.kind === "property" ? link.name : []));
  return names.length === node.links.length ? [node.head.name, ...names] : undefined;
}
