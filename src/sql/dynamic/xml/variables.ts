import { tokenize } from "../../text/tokens.js";
import { type Element, isElement, type XmlNode } from "./parse.js";

export type Variables = ReadonlyMap<string, string>;

const DEFAULTS = "org.apache.ibatis.parsing.PropertyParser.enable-default-value";
const SEPARATOR = "org.apache.ibatis.parsing.PropertyParser.default-value-separator";

/** Fills in each `${name}` that is a variable. Any other is left for the call's params. */
export function fill(text: string, variables: Variables): string {
  if (!text.includes("${")) return text;
  const separator = variables.get(DEFAULTS) === "true" ? (variables.get(SEPARATOR) ?? ":") : undefined;
  const filling = (content: string) => {
    const split = separator === undefined ? -1 : content.indexOf(separator);
    if (split < 0) return variables.get(content) ?? `\${${content}}`;
    return variables.get(content.slice(0, split)) ?? content.slice(split + (separator as string).length);
  };
  return tokenize(text, "${")
    .map((token) => ("text" in token ? token.text : filling(token.content)))
    .join("");
}

export function filledAttributes({ attributes }: Element, variables: Variables): Element["attributes"] {
  return Object.fromEntries(Object.entries(attributes).map(([key, value = ""]) => [key, fill(value, variables)]));
}

export function filledTree(element: Element, variables: Variables): Element {
  const children = element.children.map((child): XmlNode => (isElement(child) ? filledTree(child, variables) : child));
  return { ...element, attributes: filledAttributes(element, variables), children };
}
