import { arrows, didYouMean } from "../../../support/wording.js";
import type { Findings, Position } from "./findings.js";
import { childrenOf, type Element, isElement, MAX_DEPTH, type XmlNode } from "./parse.js";
import { fill, filledAttributes, type Variables } from "./variables.js";

export interface Fragment {
  readonly namespace: string;
  readonly element: Element;
}

const MAX_NODES = 100_000;
const MAX_CHARACTERS = 2 ** 24;
/** For all statements together. */
const MAX_TOTAL_NODES = 3_000_000;

class TooLarge {
  constructor(readonly reason: string) {}
}

export function qualified(id: string, namespace: string): string {
  return id.includes(".") ? id : `${namespace}.${id}`;
}

/** Gives a function that replaces a statement's includes by their fragments, and fills in variables. */
export function includer(fragments: ReadonlyMap<string, Fragment>, findings: Findings) {
  let total = 0;
  return (statement: Element, namespace: string, globals: Variables): Element => {
    let nodes = 0;
    let characters = 0;
    const counted = (text: string) => {
      characters += text.length;
      if (characters > MAX_CHARACTERS) throw new TooLarge("its includes expand to more than 16 MiB of text");
      return text;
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
        if (++total > MAX_TOTAL_NODES)
          throw new TooLarge(`all statements together have more than ${MAX_TOTAL_NODES} nodes`);
        if (!isElement(node)) return { ...node, text: counted(fill(node.text, variables)) };
        const attributes = filledAttributes(node, variables);
        for (const value of Object.values(attributes)) counted(value ?? "");
        if (node.name !== "include")
          return { ...node, attributes, children: expand(node.children, variables, trail, depth + 1) };
        const id = qualified(attributes.refid ?? "", namespace);
        const fragment = find(id, attributes.refid ?? "", node, trail);
        if (fragment === undefined) return [];
        const own = childrenOf(node).map(
          ({ attributes: { name = "", value = "" } }) => [name, counted(fill(value, variables))] as const,
        );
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
          `the refid "${id}" is unknown${note ? `: ${note}` : ""}.${didYouMean(id, fragments.keys())}`,
        )
      );
    }

    const attributes = filledAttributes(statement, globals);
    try {
      return { ...statement, attributes, children: expand(statement.children, globals, [], 0) };
    } catch (thrown) {
      if (!(thrown instanceof TooLarge)) throw thrown;
      findings.problem(statement, `the statement is too large: ${thrown.reason}`);
      return { ...statement, attributes, children: [] };
    }
  };
}
