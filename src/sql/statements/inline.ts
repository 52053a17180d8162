import type { CompiledQuery } from "kysely";
import type { ZodType } from "zod";
import { fieldOf, type Shape, shapeOf } from "../../support/shape.js";
import { didYouMean, sortOf } from "../../support/wording.js";
import type { Request } from "../drivers/driver.js";
import { codeOf } from "../drivers/lexer.js";
import { bindable, jsonText } from "../drivers/values.js";
import { Refusal } from "../errors.js";
import { generatedKeys, keySpec, returnedKeys, withReturning, writeResult } from "./keys.js";
import {
  handlerLookup,
  isScalar,
  type Placeholder,
  parsePlaceholder,
  propertyOf,
  type TypeHandler,
  written,
} from "./placeholder.js";
import type { Context, Live, Program, Signature } from "./program.js";
import { rowReader } from "./rows.js";
import { checked, isRaw } from "./substitution.js";
import { tokenize } from "./tokens.js";

type Read = (params: unknown) => unknown;
type Rendered = Pick<Request, "sql" | "values">;

const invalid = (reason: string) => new Refusal("InvalidStatement", /[.?]$/.test(reason) ? reason : `${reason}.`);

/** The shape that a path leads to. Throws if the params schema has no such path. */
export function shapeAt(
  params: ZodType | undefined,
  { name, steps }: Pick<Placeholder, "name" | "steps">,
  opener = "#",
): Shape {
  if (params === undefined) throw invalid(`it uses ${opener}{${name}}, but has no \`params\` schema`);
  let shape = shapeOf(params);
  if (!["object", "record", "array"].includes(shape.kind)) return shape;
  if (shape.kind === "array" && steps.length === 1) return shape;
  for (const { key } of steps) {
    const next = fieldOf(shape, key) ?? shape.element;
    const closed = shape.kind === "object" ? !shape.open : !["unknown", "json", "record", "array"].includes(shape.kind);
    if (next === undefined && closed) {
      throw invalid(
        `${opener}{${name}} is not in the \`params\` schema.${didYouMean(key, Object.keys(shape.fields ?? {}))}`,
      );
    }
    shape = shapeOf(next);
  }
  return shape;
}

/** The schema that describes the params as the statement gets them; after a transform, nothing does. */
export function outputOf(params: ZodType | undefined): ZodType | undefined {
  const def = params?._zod.def as { type: string; out: ZodType } | undefined;
  return def?.type === "pipe" ? outputOf(def.out) : params;
}

function readerOf({ steps }: Placeholder): Read {
  return (params) => {
    // A lone value, or a lone list, answers to any name.
    if (isScalar(params) || isRaw(params) || (Array.isArray(params) && steps.length === 1)) return params;
    let value = params;
    for (const { key } of steps) {
      if (value === null) return null;
      value = typeof value === "object" ? propertyOf(value, key) : undefined;
    }
    return value;
  };
}

function binderOf(placeholder: Placeholder, shape: Shape, { family }: Context): Read {
  const { name, handler, jdbcType } = placeholder;
  const read = readerOf(placeholder);
  return (params) => {
    const value = read(params);
    if (value === null || (value === undefined && shape.optional && shape.nullable && shape.kind !== "unknown"))
      return null;
    if (value === undefined) return bindable(value, name, family);
    if (handler !== undefined || jdbcType === "JSON") return bindable(written(value, placeholder), name, family);
    // Where any JSON is allowed, the text "a" must be stored as JSON too.
    return shape.kind === "json" ? jsonText(value, name) : bindable(value, name, family);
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
  const marks: { name: string; at: number }[] = [];
  let skeleton = "";
  for (const outer of tokenize(text, "#{")) {
    if ("content" in outer) {
      const placeholder = parse(outer.content);
      if (placeholder.mode !== "IN")
        throw invalid('OUT parameters need an XML statement with statementType="CALLABLE"');
      binders.push(binderOf(placeholder, shapeAt(params, placeholder), context));
      pieces.push(context.mark(binders.length));
      marks.push({ name: placeholder.name, at: skeleton.length });
      skeleton += "?";
      continue;
    }
    for (const token of tokenize(outer.text, "${")) {
      if ("content" in token) shapeAt(params, parse(token.content), "$");
      pieces.push("text" in token ? token.text : substituterOf(parse(token.content)));
      skeleton += "text" in token ? token.text : "x";
    }
  }
  const code = codeOf(skeleton, context.family);
  const hidden = marks.find(({ at }) => code[at] !== "?");
  if (hidden !== undefined) {
    throw invalid(
      `#{${hidden.name}} stands inside quotes or a comment, where nothing can be bound. Remove the quotes; for LIKE, put the % into the value`,
    );
  }
  if (/[#$]\{/.test(code)) throw invalid("a #{ or ${ is not closed");
  if (context.family !== "postgres" && code.split("?").length - 1 > marks.length)
    throw invalid("it has a bare ?. Name the parameter: #{name}");
  if (/<(if|where|set|foreach|choose|trim)[ >]/.test(code))
    throw invalid("it has dynamic tags. Wrap it in <script>...</script>");

  const fixedSql = pieces.every((piece) => typeof piece === "string") ? pieces.join("") : undefined;
  const sqlFor = (given: unknown) =>
    pieces.reduce<string>((sql, piece) => sql + (typeof piece === "string" ? piece : piece(given, sql)), "");
  const render = (given: unknown) => ({ sql: fixedSql ?? sqlFor(given), values: binders.map((bind) => bind(given)) });
  return programOf(id, fixedSql, render, signature, context);
}

export type QueryCallback = (db: never, params: never) => unknown;

/** A Kysely callback. Kysely only compiles it; it runs as any other statement does. */
export function queryProgram(id: string, query: QueryCallback, signature: Signature, context: Context): Program {
  const render = (params: unknown, { kysely }: Live) => {
    const builder = query(kysely as never, params as never) as {
      compile?(db: unknown): CompiledQuery;
      catch?(ignore: () => void): void;
    };
    if (typeof builder?.compile !== "function") {
      builder?.catch?.(() => undefined);
      throw invalid(`its \`query\` returned ${sortOf(builder)}. Return the query builder, without calling execute()`);
    }
    return renderedFrom(builder.compile(kysely), context);
  };
  return programOf(id, undefined, render, signature, context);
}

export function renderedFrom({ sql, parameters }: CompiledQuery, { family }: Pick<Context, "family">): Rendered {
  return { sql, values: parameters.map((value, index) => bindable(value, `number ${index + 1}`, family)) };
}

export function timeoutOf(
  signature: Signature | undefined,
  { settings }: Pick<Context, "settings">,
): number | undefined {
  return (
    signature?.timeoutMs ?? (settings.defaultStatementTimeout ? settings.defaultStatementTimeout * 1000 : undefined)
  );
}

export function rowHandlers({ typeHandlers = {}, row }: Signature, context: Context): Map<string, TypeHandler> {
  const handlerOf = handlerLookup(context.typeHandlers);
  const { fields } = shapeOf(row);
  const handlers = new Map<string, TypeHandler>();
  for (const [field, name] of Object.entries(typeHandlers)) {
    const found = handlerOf(name);
    if (found.isErr()) throw invalid(found.error);
    if (fields !== undefined && !Object.hasOwn(fields, field))
      throw invalid(`\`typeHandlers\` names "${field}", which is not in \`row\``);
    if (found.value !== undefined) handlers.set(field, found.value);
  }
  return handlers;
}

function programOf(
  id: string,
  text: string | undefined,
  render: (params: unknown, live: Live) => Rendered,
  signature: Signature,
  context: Context,
): Program {
  const camelCase = context.settings.mapUnderscoreToCamelCase ?? false;
  const read = rowReader({ row: signature.row, camelCase, handlers: rowHandlers(signature, context) });
  const keys = keySpec(signature.keyProperty, undefined);
  const complete = (sql: string) => (keys === undefined ? sql : withReturning(sql, context.family));
  const fixedSql = text === undefined ? undefined : complete(text);
  const timeoutMs = timeoutOf(signature, context);
  return {
    id,
    fixedSql,
    request(params, live) {
      const { sql, values } = render(params, live);
      return { id, sql: fixedSql ?? complete(sql), values, fixed: fixedSql !== undefined, timeoutMs };
    },
    rows: (reply, _, __, firstRow) => read(reply, firstRow),
    written: (reply, _, { keyStep }) =>
      writeResult(reply, keys ? generatedKeys(reply, keys, keyStep) : returnedKeys(reply, camelCase), false),
  };
}
