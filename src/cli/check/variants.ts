// Dynamic SQL with its conditions decided by us, so that each branch can be rendered whatever the params are.

import { childrenOf, type Element, isElement, type XmlNode } from "../../sql/dynamic/xml/parse.js";
import { tokenize } from "../../sql/text/tokens.js";
import { MADE_UP } from "./samples.js";

/** By the text of a test. */
export type Decisions = ReadonlyMap<string, boolean>;

/** One thing that can happen in a statement, and the decisions that make it happen. */
export interface Way {
  readonly at: Element;
  readonly demands: Decisions;
  /** The test, if this is the way past an `<if>`. */
  readonly skips?: string;
}

/** Thrown where a `${}` gives text that only a real call would know. */
export class UnknownText {}

const testOf = ({ attributes }: Element) => (attributes.test ?? "").trim().replace(/\s+/g, " ");
export const namesIn = (test: string): string[] =>
  test
    .replace(/'[^']*'|"[^"]*"/g, "")
    .match(/(?<![\w.@])(?!(?:null|true|false|and|or|not|n?eq|[gl]te?|in)\b)[A-Za-z_][\w.]*/g) ?? [];

/** A test of the database or of a loop's index has its real answer. */
const isReal = (test: string, indexes: readonly string[]) =>
  namesIn(test).every((name) => name === "_databaseId" || indexes.includes(name));

const indexesIn = ({ name, attributes }: Element, outer: readonly string[]) =>
  name === "foreach" && attributes.index ? [...outer, attributes.index] : outer;

/** The statement itself, and then each branch and each way past an `<if>`. */
export function waysOf(statement: Element): Way[] {
  const ways: Way[] = [{ at: statement, demands: new Map() }];
  function visit(element: Element, outer: Decisions, indexes: readonly string[]): void {
    let rest: Decisions | undefined = outer;
    for (const child of childrenOf(element)) {
      if (child.name === "selectKey" || rest === undefined) continue;
      const test = testOf(child);
      const around: Decisions = rest;
      const isDecided = (child.name === "if" || child.name === "when") && !isReal(test, indexes);
      const given = (answer: boolean): Decisions | undefined =>
        around.get(test) === !answer ? undefined : new Map(around).set(test, answer);
      const [taken, skipped] = isDecided ? [given(true), given(false)] : [around, undefined];
      if (taken && (isDecided || child.name === "otherwise")) ways.push({ at: child, demands: taken });
      if (skipped && child.name === "if") ways.push({ at: child, demands: skipped, skips: test });
      if (taken) visit(child, taken, indexesIn(child, indexes));
      if (isDecided && child.name === "when") rest = skipped;
    }
  }
  visit(statement, new Map(), []);
  return ways;
}

const substitutes = (node: XmlNode): boolean =>
  isElement(node)
    ? node.children.some(substitutes) || Object.values(node.attributes).some((value) => value?.includes("${"))
    : node.text.includes("${");

/** What the `${}` of a variant call. A made-up number can stand for a number, but not for a part of a name. */
export const GUARDS = {
  "check@alone": (value: unknown) => known(value, true),
  "check@attached": (value: unknown) => known(value, false),
};

function known(value: unknown, mayBeNumber: boolean): unknown {
  // A <bind> writes a name that has no value as "null".
  const isText = typeof value === "string" && !value.includes(MADE_UP) && !value.includes("null");
  if (isText || (mayBeNumber && typeof value === "number")) return value;
  throw new UnknownText();
}

/** Every value is the same, as none is sent; but a `${}` is worked out. */
function withoutValues(text: string): string {
  let result = "";
  for (const token of tokenize(text, "${")) {
    if ("text" in token) result += token.text;
    else result += `\${@check@${/[\w`"]$/.test(result) ? "attached" : "alone"}(${token.content})}`;
  }
  return result.replace(
    /(?<!\\)#\{(?:[^{}]|\$\{[^}]*\})*\}/g,
    (whole) => `#{_databaseId${/jdbcType\s*=\s*(DECIMAL|NUMERIC)/.test(whole) ? ",jdbcType=DECIMAL" : ""}}`,
  );
}

/** `others` is the answer of each test that `decisions` has none for. */
export function variantOf(statement: Element, decisions: Decisions, others: boolean, isTyped: boolean): Element {
  const needsNames = substitutes(statement);
  function rewrite(element: Element, outer: readonly string[]): Element {
    const indexes = indexesIn(element, outer);
    const attributes = { ...element.attributes };
    const test = testOf(element);
    if (attributes.test !== undefined && !isReal(test, indexes))
      attributes.test = String(decisions.get(test) ?? others);
    if (element.name === "foreach" && !(isTyped && substitutes(element)))
      attributes.collection = substitutes(element) ? "{null}" : "{0, 1}";
    for (const name of ["open", "close"])
      if (attributes[name] !== undefined) attributes[name] = withoutValues(attributes[name]);
    const children = element.children
      .filter((child) => !isElement(child) || child.name !== "bind" || needsNames)
      .map((child) => (isElement(child) ? rewrite(child, indexes) : { ...child, text: withoutValues(child.text) }));
    return { ...element, attributes, children };
  }
  return rewrite(statement, []);
}

/** A statement whose SQL tells whether `test` holds. */
export function probeOf(statement: Element, test: string): Element {
  const { file, line, column } = statement;
  const holds = {
    file,
    line,
    column,
    name: "if",
    attributes: { test },
    children: [{ file, line, column, text: "holds" }],
  };
  return { ...statement, children: [holds] };
}
