import { tokenize } from "../../text/tokens.js";
import { type Budget, COST, TooLarge } from "./budget.js";
import { type Element, isElement, type XmlNode } from "./parse.js";

export type Variables = ReadonlyMap<string, string>;

export const MAX_CHARACTERS = 2 ** 24;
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
  const pieces = tokenize(text, "${").map((token) => ("text" in token ? token.text : filling(token.content)));
  if (pieces.reduce((length, piece) => length + piece.length, 0) > MAX_CHARACTERS)
    throw new TooLarge("its variables expand to more than 16 MiB of text");
  return pieces.join("");
}

export function filledAttributes({ attributes }: Element, filled: (value: string) => string): Element["attributes"] {
  const entries = Object.entries(attributes).map(([key, value = ""]) => [key, filled(value)] as const);
  return entries.every(([key, value]) => value === attributes[key]) ? attributes : Object.fromEntries(entries);
}

/** Throws `TooLarge`. */
export function filledTree(element: Element, variables: Variables, budget: Budget): Element {
  const children = element.children.map(
    (child): XmlNode => (isElement(child) ? filledTree(child, variables, budget) : child),
  );
  const attributes = filledAttributes(element, (value) => {
    const filled = fill(value, variables);
    if (filled !== value) budget.spend(filled.length * COST.character);
    return filled;
  });
  return { ...element, attributes, children };
}
