import type { Shape } from "../../support/shape.js";
import { sortOf } from "../../support/wording.js";
import {
  handlerLookup,
  isDecimal,
  isOrdinal,
  isScalar,
  type Placeholder,
  parsePlaceholder,
  propertyOf,
  written,
} from "../dynamic/placeholder.js";
import { invalid, Refusal } from "../errors.js";
import { type Hole, mistakeIn } from "../text/mistakes.js";
import { checked, isRaw } from "../text/substitution.js";
import { tokenize } from "../text/tokens.js";
import { bindable, jsonText } from "../values.js";
import { programOf } from "./inline.js";
import { bindableOrList, withLists } from "./lists.js";
import { outputOf, shapeAt } from "./params.js";
import type { Context, Program, Signature } from "./program.js";

type Read = (params: unknown) => unknown;

function readerOf({ steps }: Placeholder): Read {
  return (params) => {
    // A lone value, or a lone list, answers to any name.
    if (isScalar(params) || isRaw(params) || ((Array.isArray(params) || params instanceof Set) && steps.length === 1))
      return params;
    let value = params;
    for (const { key } of steps) {
      if (value === null) return null;
      value = typeof value === "object" ? propertyOf(value, key) : undefined;
    }
    return value;
  };
}

function binderOf(placeholder: Placeholder, shape: Shape, context: Context): Read {
  const { name, handler, jdbcType } = placeholder;
  const read = readerOf(placeholder);
  return (params) => {
    const value = read(params);
    if (value === null || (value === undefined && shape.optional && shape.nullable && shape.kind !== "unknown"))
      return null;
    if (value === undefined) return bindable(value, name, context);
    if (handler !== undefined || jdbcType === "JSON") return bindable(written(value, placeholder), name, context);
    // Where any JSON is allowed, the text "a" must be stored as JSON too.
    return shape.kind === "json" ? jsonText(value, name) : bindableOrList(value, name, context);
  };
}

function substituterOf(placeholder: Placeholder): (params: unknown, before: string) => string {
  const read = readerOf(placeholder);
  const { name } = placeholder;
  return (params, before) => {
    const value = read(params);
    if (isRaw(value)) return value.sql;
    if (["string", "number", "bigint"].includes(typeof value)) return checked(String(value), name, before);
    throw new Refusal("InvalidParams", `\${${name}} is ${sortOf(value)}, not text, a number or raw().`, {
      parameter: name,
    });
  };
}

/** Plain SQL with `#{}` and `${}`. */
export function sqlProgram(id: string, text: string, signature: Signature, context: Context): Program {
  const handlerOf = handlerLookup(context.typeHandlers);
  const params = outputOf(signature.params);
  const parse = (content: string) =>
    parsePlaceholder(content, handlerOf).match(
      (placeholder) => placeholder,
      (reason) => {
        throw invalid(reason);
      },
    );
  const binders: Read[] = [];
  const pieces: (string | ReturnType<typeof substituterOf>)[] = [];
  const holes: Hole[] = [];
  let decimals: number[] | undefined;
  let skeleton = "";
  for (const outer of tokenize(text, "#{")) {
    if ("content" in outer) {
      const placeholder = parse(outer.content);
      if (isOrdinal(placeholder.handler)) throw invalid("EnumOrdinalTypeHandler works only in XML files");
      if (placeholder.mode !== "IN")
        throw invalid('OUT parameters need an XML statement with statementType="CALLABLE"');
      const shape = shapeAt(params, placeholder);
      if (isDecimal(placeholder)) decimals = [...(decimals ?? []), binders.length];
      binders.push(binderOf(placeholder, shape, context));
      pieces.push(context.mark(binders.length));
      holes.push({
        name: placeholder.name,
        at: skeleton.length,
        isList: shape.kind === "array" && !placeholder.handler,
      });
      skeleton += "?";
      continue;
    }
    for (const token of tokenize(outer.text, "${")) {
      if ("content" in token) shapeAt(params, parse(token.content), "$");
      pieces.push("text" in token ? token.text : substituterOf(parse(token.content)));
      skeleton += "text" in token ? token.text : "x";
    }
  }
  const mistake = mistakeIn(skeleton, holes, context.family);
  if (mistake !== undefined) throw invalid(mistake);

  const fixedSql = pieces.every((piece) => typeof piece === "string") ? pieces.join("") : undefined;
  const sqlFor = (given: unknown) =>
    pieces.reduce<string>((sql, piece) => sql + (typeof piece === "string" ? piece : piece(given, sql)), "");
  const render = (given: unknown) =>
    withLists({ sql: fixedSql ?? sqlFor(given), values: binders.map((bind) => bind(given)), decimals }, context);
  return programOf(id, fixedSql, render, signature, context);
}
