import { SaxesParser } from "saxes";
import { Budget, COST, TooLarge } from "./budget.js";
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
export function parseXml(source: string, file: string, findings: Findings, budget = new Budget()): Element | undefined {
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
    const { line, column } = positionAt(Math.min(afterMarkup + indent, parser.position - 1));
    budget.spend(COST.parsedText);
    open.at(-1)?.children.push({ file, line, column, text: content });
    mark();
  };

  parser.on("opentagstart", () => void positionAt(source.lastIndexOf("<", parser.position - 1)));
  parser.on("opentag", ({ name, attributes }) => {
    if (open.length === MAX_DEPTH) throw new Error(`elements nest deeper than ${MAX_DEPTH} levels`);
    budget.spend(COST.parsedElement);
    const element = { file, line: start.line, column: start.column, name, attributes, children: [] };
    open.at(-1)?.children.push(element);
    open.push(element);
    root ??= element;
    mark();
  });
  parser.on("attribute", () => budget.spend(COST.parsedAttribute));
  parser.on("closetag", () => {
    open.pop();
    mark();
  });
  parser.on("comment", mark);
  parser.on("text", text);
  parser.on("cdata", text);
  try {
    budget.spend(source.length * COST.character);
    // These are given back once the text is read.
    const seams = budget.fits(source.length * COST.seam) ? 0 : seamsIn(source) * COST.seam;
    if (!budget.fits(seams)) budget.spend(seams);
    parser.write(source).close();
    return root;
  } catch (cause) {
    if (cause instanceof TooLarge) return findings.problem(start, `the file is too large: ${cause.message}`);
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

/** Characters at which the parser may start a new piece of a string. Line breaks and tabs do so only in attributes. */
function seamsIn(source: string): number {
  const pattern = /[&\]?-]|=\s*("[^"<]*"|'[^'<]*')/g;
  let count = 0;
  for (const [, value] of source.matchAll(pattern))
    count += value !== undefined && /[&\n\t]/.test(value) ? value.length : 1;
  return count;
}
