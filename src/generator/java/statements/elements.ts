// Building mapper XML, and writing it out. Text from Java goes in as nodes, and so can never become markup.

import { type Element, isElement, type XmlNode } from "../../../sql/dynamic/xml/parse.js";
import type { Place } from "../notes.js";

export type Attributes = Element["attributes"];
export type Build = (name: string, attributes?: Attributes, ...children: (XmlNode | string | false)[]) => Element;

/** Builds elements that stand for what is at this place in a Java file. */
export function builderAt({ file, line }: Place): Build {
  return (name, attributes = {}, ...children) => ({
    file,
    line,
    column: 1,
    name,
    attributes: Object.values(attributes).includes(undefined)
      ? Object.fromEntries(Object.entries(attributes).filter(([, value]) => value !== undefined))
      : attributes,
    children: children.flatMap((child) =>
      typeof child === "string" ? { file, line, column: 1, text: child } : child || [],
    ),
  });
}

export function movedTo(node: XmlNode, { file, line }: Place): XmlNode {
  if (!isElement(node)) return { ...node, file, line };
  return { ...node, file, line, children: node.children.map((child) => movedTo(child, { file, line })) };
}

/** It and all inside it. */
export function elementsIn(element: Element): Element[] {
  const found = [element];
  for (const { children } of found) for (const child of children) if (isElement(child)) found.push(child);
  return found;
}

/** Its text and the values of its attributes, with those of all inside it. */
export const textIn = (node: XmlNode): string =>
  isElement(node) ? [...Object.values(node.attributes), ...node.children.map(textIn)].join(" ") : node.text;

const NAMED: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };
const escaped = (text: string, pattern: RegExp) =>
  text.replace(pattern, (char) => NAMED[char] ?? `&#${char.charCodeAt(0)};`);

/** Whether XML can hold it. */
export const isXmlText = (text: string): boolean => !/[^\t\n\r -\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u.test(text);

export function xmlOf({ name, attributes, children }: Element, indent = ""): string {
  const pairs = Object.entries(attributes).map(([key, value = ""]) =>
    value.includes('"') && !value.includes("'")
      ? ` ${key}='${escaped(value, /[&<\t\n\r]/g)}'`
      : ` ${key}="${escaped(value, /[&<"\t\n\r]/g)}"`,
  );
  // White space is SQL too, so it is added only between elements, where it changes nothing.
  const gap = (before: XmlNode | undefined, after: XmlNode | undefined, depth: string) => {
    if ([before, after].every((each) => each === undefined || isElement(each))) return `\n${depth}`;
    return before && after && !isElement(before) && !isElement(after) ? "<!---->" : "";
  };
  const inside = children.map(
    (child, at) =>
      gap(children[at - 1], child, `${indent}  `) +
      (isElement(child) ? xmlOf(child, `${indent}  `) : escaped(child.text, /[&<\r]|(?<=\]\])>/g)),
  );
  const start = `<${name}${pairs.join("")}`;
  return children.length === 0
    ? `${start}/>`
    : `${start}>${inside.join("")}${gap(children.at(-1), undefined, indent)}</${name}>`;
}
