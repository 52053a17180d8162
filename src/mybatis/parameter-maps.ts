import { childrenOf, type Element, isElement } from "../sql/dynamic/xml/parse.js";
import type { Family } from "../sql/text/family.js";
import { withMarksReplaced } from "../sql/text/jdbc.js";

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
      return { ...child, text: withMarksReplaced(child.text, family, () => placeholders.pop() ?? "?") };
    });
    return { ...element, children };
  }
  return rewrite(statement);
}
