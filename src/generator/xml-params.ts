import { ok } from "neverthrow";
import { typeResolver } from "../mybatis/results/java-types.js";
import { parseExpression } from "../sql/dynamic/expressions/parse.js";
import { type Expression, partsOf } from "../sql/dynamic/expressions/tree.js";
import { parsePlaceholder } from "../sql/dynamic/placeholder.js";
import { type Element, isElement } from "../sql/dynamic/xml/parse.js";
import { tokenize } from "../sql/text/tokens.js";
import { block, key } from "./code.js";
import { SCHEMAS } from "./column-types.js";
import type { ValueKind } from "./schema.js";
import { kindOfValue } from "./xml-rows.js";

/** What a statement does with one value. */
interface Use {
  kind: ValueKind;
  readonly fields: Map<string, Use>;
  /** Set if it is looped over or indexed. */
  item: Use | undefined;
  /** It may be a map as well as a list. */
  keyed: boolean;
}

type Names = ReadonlyMap<string, Use>;

const blank = (): Use => ({ kind: "unknown", fields: new Map(), item: undefined, keyed: false });
const PSEUDO = /^(size|length|isEmpty|empty|keys|keySet|values)$/;
/** A parameter may be given in any form that the database takes. */
const INPUTS: Partial<Record<ValueKind, string>> = {
  int: "z.union([z.int(), z.bigint(), z.boolean()])",
  bigint: "z.union([z.int(), z.bigint()])",
  decimal: "z.union([z.string(), z.number()])",
  date: "z.union([z.date(), z.string()])",
  dateTime: "z.union([z.date(), z.string()])",
};

function fieldOf(use: Use, name: string): Use {
  if (!use.fields.has(name)) use.fields.set(name, blank());
  return use.fields.get(name) as Use;
}

function itemOf(use: Use): Use {
  use.item ??= blank();
  return use.item;
}

/** The `params` schema for a statement, from the names that it uses; `undefined` if it uses none. */
export function paramsSchema(statement: Element): string | undefined {
  const root = blank();
  let whole = false;

  function named(name: string, names: Names): Use {
    whole ||= name === "_parameter";
    return names.get(name) ?? (name === "_parameter" ? root : name === "_databaseId" ? blank() : fieldOf(root, name));
  }

  /** Notes every path in an expression, and gives the one that is the whole of it, if any. */
  function readExpression(source: string | undefined, names: Names): Use {
    const parsed = parseExpression(source ?? "").unwrapOr(undefined);
    const follow = (part: Expression): Use => {
      if (part.kind === "name") return named(part.name, names);
      if (part.kind !== "chain") return blank();
      return part.links.reduce((use, link) => {
        if (link.kind === "property") return PSEUDO.test(link.name) ? blank() : fieldOf(use, link.name);
        const property =
          link.kind === "call" &&
          link.name !== "isEmpty" &&
          link.name !== "isBlank" &&
          /^(?:get|is)([A-Z])(.*)/.exec(link.name);
        return property && link.name !== "getTime"
          ? fieldOf(use, `${property[1]?.toLowerCase()}${property[2]}`)
          : blank();
      }, follow(part.head));
    };
    return parsed === undefined ? blank() : ([...partsOf(parsed)].map(follow)[0] as Use);
  }

  function readText(text: string, names: Names): void {
    for (const token of tokenize(text, "${")) if ("content" in token) readExpression(token.content, names);
    for (const token of tokenize(text.replace(/\[\$\{[^}]*\}\]/g, "[?]"), "#{")) {
      const placeholder =
        "content" in token ? parsePlaceholder(token.content, () => ok(undefined)).unwrapOr(undefined) : undefined;
      if (placeholder === undefined) continue;
      const [first, ...rest] = placeholder.steps;
      const step = (use: Use, { key: name, indexed }: (typeof rest)[number]) =>
        !indexed ? fieldOf(use, name) : /^\d+$/.test(name) ? itemOf(use) : blank();
      const use = rest.reduce(step, named(first?.key ?? "", names));
      if (use.kind === "unknown" && !("content" in token && token.content.includes("typeHandler")))
        use.kind = kindOfValue(undefined, placeholder.jdbcType);
    }
  }

  function walk({ children }: Element, outer: Map<string, Use>): void {
    for (const child of children) {
      if (!isElement(child)) {
        readText(child.text, outer);
        continue;
      }
      const { test, collection, item = "", index, name = "", value } = child.attributes;
      if (test !== undefined) readExpression(test, outer);
      if (child.name === "bind") outer.set(name, readExpression(value, outer));
      if (child.name !== "foreach") walk(child, outer);
      else {
        const list = readExpression(collection, outer);
        list.keyed ||= index !== undefined;
        walk(child, new Map(outer).set(index ?? "", blank()).set(item, itemOf(list)));
      }
    }
  }

  walk(statement, new Map());
  const [[onlyName, only] = [], second] = root.fields;
  if (only === undefined) return whole ? SCHEMAS.unknown : undefined;
  if (second === undefined && /^(list|collection|array)$/.test(onlyName ?? "") && only.item)
    return schemaOf({ ...only, keyed: false });
  const declared = typeResolver({}, new Map())(statement.attributes.parameterType);
  if (second === undefined && declared?.kind === "scalar" && only.item === undefined && only.fields.size === 0) {
    return (
      schemaOf({ ...only, kind: declared.scalar === "whole" ? "bigint" : kindOfValue(declared) }) +
      (whole ? ".nullish()" : "")
    );
  }
  return schemaOf({ ...root, item: undefined }) + (whole ? ".nullish()" : "");
}

function schemaOf({ kind, fields, item, keyed }: Use): string {
  if (item !== undefined) {
    const each = item.fields.size > 0 || item.item !== undefined ? schemaOf(item) : `${schemaOf(item)}.nullable()`;
    return keyed ? `z.union([z.array(${each}), z.record(z.string(), z.unknown())])` : `z.array(${each})`;
  }
  if (fields.size === 0) return INPUTS[kind] ?? SCHEMAS[kind];
  // Loose, because `${}` and indexes may read names that cannot be known here.
  return `z.looseObject(${block(Array.from(fields, ([name, use]) => `${key(name)}: ${schemaOf(use)}.nullish()`))})`;
}
