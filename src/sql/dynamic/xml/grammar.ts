import { didYouMean } from "../../../support/wording.js";
import type { Findings } from "./findings.js";
import { type Element, isElement, type XmlNode } from "./parse.js";

interface Rule {
  readonly children: readonly string[];
  readonly attributes: readonly string[];
  readonly required: readonly string[];
}

const words = (text: string) => text.match(/[\w#-]+/g) ?? [];
/** An attribute that ends in "!" is required. */
export const rule = (children: string, attributes: string): Rule => ({
  children: words(children),
  attributes: words(attributes),
  required: attributes.match(/[\w-]+(?=!)/g) ?? [],
});

export const DYNAMIC = "#text include trim where set foreach choose if bind";

export interface Grammar {
  readonly rules: ReadonlyMap<string, Rule>;
  /** By attribute: what its value must match. */
  readonly values: ReadonlyMap<string, RegExp>;
  /** Elements and attributes that are accepted with a warning, and why they do nothing. */
  readonly noEffect: ReadonlyMap<string, string>;
}

/** MyBatis's dynamic elements, inside the `<script>` of an inline statement. */
export const SCRIPT: Grammar = {
  rules: new Map(
    Object.entries({
      script: rule(DYNAMIC, ""),
      include: rule("property", "refid!"),
      property: rule("", "name! value!"),
      bind: rule("", "name! value!"),
      trim: rule(DYNAMIC, "prefix prefixOverrides suffix suffixOverrides"),
      where: rule(DYNAMIC, ""),
      set: rule(DYNAMIC, ""),
      foreach: rule(DYNAMIC, "collection! nullable item index open close separator"),
      choose: rule("when otherwise", ""),
      when: rule(DYNAMIC, "test!"),
      otherwise: rule(DYNAMIC, ""),
      if: rule(DYNAMIC, "test!"),
    }),
  ),
  values: new Map([["nullable", /^(true|false)$/]]),
  noEffect: new Map(),
};

/** Checks names, nesting and attributes. Gives a copy without what is wrong, so that later steps can trust it. */
export function checkGrammar(element: Element, findings: Findings, grammar: Grammar): Element | undefined {
  const { rules, values, noEffect } = grammar;
  const { name, attributes } = element;
  const { children, attributes: allowed, required } = rules.get(name) as Rule;
  if (noEffect.has(name)) findings.warn(element, `<${name}> has no effect: ${noEffect.get(name)}`);
  for (const [key, value = ""] of Object.entries(attributes)) {
    if (/^(xmlns|xsi)\b/.test(key)) continue;
    if (!allowed.includes(key))
      findings.problem(element, `<${name}> has no attribute "${key}".${didYouMean(key, allowed)}`);
    else if (noEffect.has(key)) findings.warn(element, `${key} has no effect: ${noEffect.get(key)}`);
    else if (values.get(key)?.test(value) === false && !value.includes("${"))
      findings.problem(element, `${key}="${value}" is not a valid value`);
  }
  const kept = element.children.flatMap((child): XmlNode | XmlNode[] => {
    if (!isElement(child)) {
      if (children.includes("#text")) return [child];
      // Java passes over stray text too, where it does not validate.
      return (
        (child.text.trim() === "" ? undefined : findings.warn(child, `text directly inside <${name}> has no effect`)) ??
        []
      );
    }
    if (children.includes(child.name)) return checkGrammar(child, findings, grammar) ?? [];
    const reason = rules.has(child.name)
      ? `<${child.name}> cannot stand inside <${name}>.`
      : `the element <${child.name}> is unknown.`;
    return findings.problem(child, reason + didYouMean(child.name, children)) ?? [];
  });
  const absent = required.find((key) => (key === "value" ? attributes[key] === undefined : !attributes[key]));
  return absent === undefined
    ? { ...element, children: kept }
    : findings.problem(element, `<${name}> needs the attribute "${absent}"`);
}
