// A BigDecimal is text here, and an enum with codes is its code. An expression over one could take another branch.

import type { ZodType } from "zod";
import { type Element, isElement } from "../../../sql/dynamic/xml/parse.js";
import { fieldOf, shapeOf } from "../../../support/shape.js";
import type { Trap } from "../schemas/schemas.js";
import { elementsIn } from "../statements/elements.js";

const PATH = /'[^']*'|"[^"]*"|(?<![\w.@])[a-z_]\w*(?:\.\w+\b(?!\s*\())*/gi;
const COMPARISON = String.raw`\s*(?:[<>=!]=?|\b(?:lte?|gte?|n?eq)\b|\.(?:compareTo|equals)\()\s*`;

/** Over an expression in which each such value has been replaced by the name of its trap. */
const DANGERS: readonly (readonly [RegExp, string])[] = [
  [
    new RegExp(String.raw`§decimal(${COMPARISON}§decimal|\s*[-+*/](?!\s*['"]))|(?<!['"]\s*)[-+*/]\s*§decimal`),
    "compares or calculates with a BigDecimal, which is text here",
  ],
  [
    /§(zeroC|c)ode(?!\s*[!=]=\s*(null|''|""))|§zeroCode\s*[!=]=\s*(''|"")/,
    "reads an enum, which is its stored code here",
  ],
];

/** What is wrong with the first expression that would not give Java's answer. */
export function trapIn(statement: Element, params: ZodType | undefined): string | undefined {
  const elements = elementsIn(statement);
  const items = new Map(
    elements.filter(({ name }) => name === "foreach").map(({ attributes }) => [attributes.item, attributes.collection]),
  );

  function schemaAt(path: string, depth = 0): ZodType | undefined {
    const [first = "", ...rest] = path.split(".");
    const collection = depth < 8 ? items.get(first) : undefined;
    const whole = shapeOf(params).kind === "object" ? fieldOf(shapeOf(params), first) : params;
    const start = collection === undefined ? whole : shapeOf(schemaAt(collection, depth + 1)).element;
    return rest.reduce((schema, key) => fieldOf(shapeOf(schema), key), start);
  }

  for (const { name, attributes, children } of elements) {
    const substituted = children.flatMap((child) =>
      isElement(child) ? [] : (child.text.match(/(?<=\$\{)[^}]*/g) ?? []),
    );
    for (const source of [
      attributes.test ?? (name === "bind" ? attributes.value : undefined) ?? [],
      ...substituted,
    ].flat()) {
      const marked = source.replace(PATH, (path) => {
        const trap = /^(['"]|(null|true|false|and|or|not|lte?|gte?|n?eq)$)/.test(path)
          ? undefined
          : (shapeOf(schemaAt(path)).format as Trap | "plain" | undefined);
        return trap === undefined || trap === "plain" ? path : `§${trap}`;
      });
      const danger = DANGERS.find(([pattern]) => pattern.test(marked));
      if (danger !== undefined) return `has the expression "${source}", which ${danger[1]}`;
    }
  }
  return undefined;
}
