import { Char } from "./java.js";
import { type Expression, partsOf } from "./tree.js";

const literalOf = (node: Expression) => (node.kind === "literal" ? node.value : undefined);

/** What Java answers differently than the expression reads. We give Java's answer, and say so. */
export function trapsIn(expression: Expression): string[] {
  const traps = new Set<string>();
  const character = (nodes: readonly Expression[]) => {
    for (const value of nodes.map(literalOf)) {
      if (value instanceof Char)
        traps.add(
          `'${value.text}' is a character, which never equals the text "${value.text}". Put it in double quotes`,
        );
    }
  };
  for (const part of partsOf(expression)) {
    if (part.kind === "chain") {
      for (const link of part.links)
        if (link.kind === "call" && /^(equals|contains|containsKey|get)$/.test(link.name)) character(link.args);
    }
    if (part.kind !== "operator" || !["==", "!=", "in", "not in"].includes(part.name)) continue;
    character(part.operands.flatMap((operand) => (operand.kind === "list" ? operand.operands : [operand])));
    // The result of a method such as trim() is known to be text.
    const certain = part.operands.some((operand) => operand.kind === "chain" && operand.links.at(-1)?.kind === "call");
    if (!certain && part.operands.some((operand) => literalOf(operand) === "")) {
      traps.add("0 and false count as equal to ''. If the value can be a number or a boolean, test only for null");
    }
  }
  return [...traps];
}

/** What OGNL accepts, and nobody means. In a script these are mistakes. */
export function slipsIn(expression: Expression): string[] {
  const slips = Array.from(partsOf(expression), (part) => {
    if (part.kind === "assignment")
      return "it assigns with =, for this call only, and its answer is the right side. To compare, write ==";
    const hasNoValue = part.kind === "map" && part.operands[1]?.kind === "literal" && part.operands[1].value === null;
    return hasNoValue ? "#{...} makes a map, which is never null. Write the name alone" : [];
  });
  return [...new Set(slips.flat())];
}
