import { arrows } from "../../../support/wording.js";
import { Budget, COST, TooLarge } from "./budget.js";
import type { Findings, Position } from "./findings.js";
import { childrenOf, type Element, isElement, MAX_DEPTH, type XmlNode } from "./parse.js";
import { fill, filledAttributes, MAX_CHARACTERS, type Variables } from "./variables.js";

export interface Fragment {
  readonly namespace: string;
  readonly element: Element;
}

const MAX_NODES = 100_000;
const EXPRESSIONS = ["test", "value", "collection"];

export function qualified(id: string, namespace: string): string {
  return id.includes(".") ? id : `${namespace}.${id}`;
}

/** Gives a function that replaces a statement's includes by their fragments, and fills in variables. */
export function includer(fragments: ReadonlyMap<string, Fragment>, findings: Findings, budget = new Budget()) {
  return (statement: Element, namespace: string, globals: Variables): Element => {
    let nodes = 0;
    let characters = 0;
    /** Before the text is taken apart, which is what costs. */
    const filled = (text: string, variables: Variables) => {
      budget.spend(placeholderCost(text));
      const result = fill(text, variables);
      characters += result.length;
      if (characters > MAX_CHARACTERS) throw new TooLarge("its includes expand to more than 16 MiB of text");
      budget.spend(result.length * COST.character + (result === text ? 0 : placeholderCost(result)));
      return result;
    };

    function expand(
      list: readonly XmlNode[],
      variables: Variables,
      trail: readonly string[],
      depth: number,
    ): XmlNode[] {
      if (depth > MAX_DEPTH) throw new TooLarge(`its elements and includes nest deeper than ${MAX_DEPTH} levels`);
      return list.flatMap((node) => {
        if (++nodes > MAX_NODES) throw new TooLarge(`its includes expand to more than ${MAX_NODES} nodes`);
        budget.spend(!isElement(node) ? COST.text : node.name === "foreach" ? COST.loop : COST.element);
        if (!isElement(node)) {
          const text = filled(node.text, variables);
          return text === node.text ? node : { ...node, text };
        }
        const attributes = filledAttributes(node, (value) => filled(value, variables));
        for (const name of EXPRESSIONS) budget.spend(expressionCost(attributes[name] ?? ""));
        if (node.name !== "include")
          return { ...node, attributes, children: expand(node.children, variables, trail, depth + 1) };
        const id = qualified(attributes.refid ?? "", namespace);
        const fragment = find(id, attributes.refid ?? "", node, trail);
        if (fragment === undefined) return [];
        const own = childrenOf(node).map(
          ({ attributes: { name = "", value = "" } }) => [name, filled(value, variables)] as const,
        );
        if (new Set(own.map(([name]) => name)).size < own.length)
          findings.warn(node, "a <property> is given twice, which MyBatis refuses. The last one counts");
        return expand(
          fragment.element.children,
          own.length === 0 ? variables : new Map([...variables, ...own]),
          [...trail, id],
          depth + 1,
        );
      });
    }

    function find(id: string, refid: string, at: Position, trail: readonly string[]): Fragment | undefined {
      if (trail.includes(id))
        return findings.problem(at, `these fragments include each other in a cycle: ${arrows([...trail, id])}`);
      const home = fragments.get(trail.at(-1) ?? "")?.namespace ?? namespace;
      const foreign = home !== namespace && !refid.includes(".");
      const note = foreign
        ? `as in MyBatis, a refid with no namespace is looked up in that of the statement, "${namespace}"`
        : undefined;
      const fragment = fragments.get(id);
      if (fragment !== undefined && note !== undefined) findings.warn(at, note);
      return (
        fragment ??
        findings.problem(
          at,
          `the refid "${id}" is unknown${note ? `: ${note}` : ""}.${findings.suggest(id, fragments)}`,
        )
      );
    }

    const empty = { ...statement, children: [] };
    // It has been reported, and once is enough.
    if (budget.isSpent) return empty;
    try {
      budget.spend(COST.statement);
      const attributes = filledAttributes(statement, (value) => filled(value, globals));
      return { ...statement, attributes, children: expand(statement.children, globals, [], 0) };
    } catch (thrown) {
      if (!(thrown instanceof TooLarge)) throw thrown;
      findings.problem(statement, `the statement is too large: ${thrown.message}`);
      return empty;
    }
  };
}

function expressionCost(source: string): number {
  let tokens = 0;
  for (const _ of source.matchAll(/\w+|\S/g)) tokens++;
  return tokens * COST.token;
}

function placeholderCost(text: string): number {
  let cost = 0;
  for (const [, content = ""] of text.matchAll(/[#$]\{([^}#$]*)/g)) cost += COST.placeholder + expressionCost(content);
  return cost;
}
