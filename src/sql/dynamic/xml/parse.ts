import { SaxesParser } from "saxes";
import type { Findings, Position } from "./findings.js";

export interface Element extends Position {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly children: readonly XmlNode[];
}

/** Text and CDATA sections stay separate nodes, as in the DOM: MyBatis puts a space between any two. */
export interface Text extends Position {
  readonly text: string;
}

export type XmlNode = Element | Text;

export const MAX_DEPTH = 200;

export function isElement(node: XmlNode): node is Element {
  return "name" in node;
}

export function childrenOf(element: Element, ...names: string[]): Element[] {
  return element.children.filter(isElement).filter(({ name }) => names.length === 0 || names.includes(name));
}

/** The root element, or `undefined` after a problem. A DOCTYPE is skipped: nothing is fetched and no entity defined. */
export function parseXml(source: string, file: string, findings: Findings): Element | undefined {
  const parser = new SaxesParser({ position: true, xmlns: false });
  const open: (Element & { children: XmlNode[] })[] = [];
  let root: Element | undefined;
  let start: Position = { file, line: 1, column: 1 };
  let lineStart = 0;
  /** Offsets are asked for in rising order, so the lines are counted once. */
  let nextBreak = source.indexOf("\n");
  const positionAt = (offset: number): Position => {
    let { line } = start;
    for (; nextBreak >= 0 && nextBreak < offset; nextBreak = source.indexOf("\n", lineStart)) {
      line++;
      lineStart = nextBreak + 1;
    }
    start = { file, line, column: Math.max(1, offset - lineStart + 1) };
    return start;
  };
  let afterMarkup = 0;
  const mark = () => {
    afterMarkup = parser.position;
  };
  const text = (content: string) => {
    const indent = content.length - content.trimStart().length;
    open.at(-1)?.children.push({ ...positionAt(Math.min(afterMarkup + indent, parser.position - 1)), text: content });
    mark();
  };

  parser.on("opentagstart", () => void positionAt(source.lastIndexOf("<", parser.position - 1)));
  parser.on("opentag", ({ name, attributes }) => {
    if (open.length === MAX_DEPTH) throw new Error(`elements nest deeper than ${MAX_DEPTH} levels`);
    const element = { ...start, name, attributes, children: [] };
    open.at(-1)?.children.push(element);
    open.push(element);
    root ??= element;
    mark();
  });
  parser.on("closetag", () => {
    open.pop();
    mark();
  });
  parser.on("comment", mark);
  parser.on("text", text);
  parser.on("cdata", text);
  try {
    parser.write(source).close();
    return root;
  } catch (cause) {
    const reason = (cause as Error).message.replace(/^\d+:\d+: /, "").replace(/\.$/, "");
    const advice = /entity/.test(reason)
      ? ". Write & as &amp;. Entities that a DOCTYPE declares are not read; use <sql> and <include>"
      : /disallowed character/.test(reason)
        ? ". Write < as &lt;, or put the SQL in <![CDATA[ ]]>"
        : "";
    return findings.problem(
      { file, line: parser.line, column: Math.max(1, parser.column) },
      `the XML is malformed: ${reason}${advice}`,
    );
  }
}
