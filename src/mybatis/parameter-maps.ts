import { childrenOf, type Element, isElement } from "../sql/dynamic/xml/parse.js";
import type { Family } from "../sql/text/family.js";
import { tokensOf } from "../sql/text/lexer.js";

const ATTRIBUTES = ["javaType", "jdbcType", "mode", "resultMap", "typeHandler"];

function placeholderOf({ attributes }: Element): string {
  const more = ATTRIBUTES.flatMap((name) => (attributes[name] === undefined ? [] : `${name}=${attributes[name]}`));
  return `#{${[attributes.property, ...more].join(",")}}`;
}

/** The statement with each `?` written as the `#{}` that its `<parameterMap>` has at that position. */
export function withParameterMap(statement: Element, map: Element, family: Family): Element {
  const placeholders = childrenOf(map).map(placeholderOf).reverse();
  function rewrite(element: Element): Element {
    const children = element.children.map((child) => {
      if (isElement(child)) return child.name === "selectKey" ? child : rewrite(child);
      let [text, from] = ["", 0];
      for (const { kind, start, end } of tokensOf(child.text, family === "mysql" ? "mysql" : "other")) {
        if (kind !== "mark") continue;
        text += child.text.slice(from, start) + (placeholders.pop() ?? "?");
        from = end;
      }
      return { ...child, text: text + child.text.slice(from) };
    });
    return { ...element, children };
  }
  return rewrite(statement);
}
