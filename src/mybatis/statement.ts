import type { ZodType } from "zod";
import type { Reply, Request } from "../sql/drivers/driver.js";
import { propertyOf } from "../sql/dynamic/placeholder.js";
import { Refusal } from "../sql/errors.js";
import { rowReader } from "../sql/rows/reader.js";
import { rowHandlers, timeoutOf } from "../sql/statements/inline.js";
import {
  generatedKeys,
  type KeySpec,
  keySpec,
  returnedKeys,
  withReturning,
  writeResult,
} from "../sql/statements/keys.js";
import { outputOf, shapeAt } from "../sql/statements/params.js";
import type { Context, Live, Program, Signature, WriteResult } from "../sql/statements/program.js";
import { codeOf } from "../sql/text/lexer.js";
import { shapeOf } from "../support/shape.js";
import { didYouMean } from "../support/wording.js";
import type { State } from "./dynamic/state.js";
import { descendantsOf, type Template } from "./dynamic/template.js";
import { isList, isMap } from "./expressions/java.js";
import { type Query, type Reading, resultReader } from "./results/reader.js";
import { isJoined, type ResultMap } from "./results/result-map.js";
import { withSelectKey } from "./select-key.js";
import { where } from "./xml/findings.js";
import type { Element } from "./xml/parse.js";

/** A `<select>`, `<insert>`, `<update>`, `<delete>`, `<selectKey>` or `<script>`, compiled. */
export interface XmlStatement {
  readonly id: string;
  readonly namespace: string;
  /** With its includes expanded. */
  readonly element: Element;
  readonly template: Template;
  readonly map: ResultMap;
  readonly selectKey: XmlStatement | undefined;
}

const JDBC_CALL = /^\{\s*(\S+\s*=\s*)?call\s+(.*)\}$/is;

function keysOf(
  { element: { name, attributes }, selectKey }: XmlStatement,
  { settings }: Context,
  signature?: Signature,
): KeySpec | undefined {
  if (selectKey !== undefined) return undefined;
  const wanted =
    attributes.useGeneratedKeys === undefined
      ? name === "insert" && settings.useGeneratedKeys
      : attributes.useGeneratedKeys === "true";
  return keySpec(signature?.keyProperty ?? (wanted ? attributes.keyProperty : undefined), attributes.keyColumn);
}

/** Renders a statement for a database. */
export function queryOf(
  statement: XmlStatement,
  context: Context,
  signature?: Signature,
): Query & { fixedSql: string | undefined } {
  const { id, element, template, map } = statement;
  const { timeout, statementType } = element.attributes;
  const timeoutMs = signature?.timeoutMs ?? (Number(timeout) * 1000 || timeoutOf(undefined, context));
  const keys = keysOf(statement, context, signature);
  const complete = (sql: string) => {
    const call = statementType === "CALLABLE" ? JDBC_CALL.exec(sql) : null;
    if (call === null) return keys === undefined ? sql : withReturning(sql, context.family);
    const target = /\(/.test(call[2] as string) ? call[2] : `${call[2]}()`;
    // A function's result comes back as the second column; the first uses up the mark that stood for it.
    return call[1] === undefined
      ? `call ${target}`
      : `select ${call[1].replace(/\s*=\s*$/, "")}${context.family === "postgres" ? "::text" : ""}, ${target}`;
  };
  const fixedSql = template.fixedSql && complete(template.fixedSql);
  const request = (params: unknown): Request => {
    const state = template.render(params);
    if (state.unfiltered && !context.settings.allowEmptyWhere) refuseUnfiltered(element, state, context);
    return { id, sql: fixedSql ?? complete(state.sql), values: state.values, fixed: fixedSql !== undefined, timeoutMs };
  };
  return { map, fixedSql, request };
}

function refuseUnfiltered(element: Element, { sql }: State, { family }: Context): void {
  if (!/^\s*(with\b.*\)\s*)?(update|delete)\b/is.test(codeOf(sql, family))) return;
  const reason = `its <where> came out empty, so it would change every row (${where(element)}). If that is meant, set settings.allowEmptyWhere.`;
  throw new Refusal("UnsafeStatement", reason);
}

/** Throws if a typed statement cannot be bound to this one. Gives warnings. */
export function checkFit({ id, element, template, selectKey }: XmlStatement, { kind, params }: Signature): string[] {
  const writes = kind === "execute" || kind === "batch";
  const either = element.name === "script" || element.attributes.statementType === "CALLABLE";
  if (!either && writes === (element.name === "select")) {
    throw new Refusal(
      "InvalidStatement",
      `${kind}() cannot be bound to the <${element.name}> at ${where(element)}. Use ${writes ? "one() or many()" : "execute()"}.`,
    );
  }
  if (params === undefined && element.name !== "script") return [];
  const generated = selectKey?.element.attributes.keyProperty?.match(/[^\s,]+/g) ?? [];
  return template.uses.flatMap((use) => {
    if (
      /^(_parameter|_databaseId|list|collection|array)\b/.test(use.name) ||
      (generated as string[]).includes(use.name)
    )
      return [];
    try {
      shapeAt(outputOf(params), use);
      return [];
    } catch (refusal) {
      // A schema may leave out what only some branches of a shared XML statement use.
      if (use.kind === "always" || (use.kind === "conditional" && element.name === "script")) throw refusal;
      const advice = didYouMean(use.name, Object.keys(shapeOf(outputOf(params)).fields ?? {}));
      return `${where(use.at)}: "${use.name}" is not in the \`params\` schema of ${id}, so it is always null.${advice}`;
    }
  });
}

/** The statement as the SQL layer runs it. `signature` is absent when it is called by id. */
export function programOf(statement: XmlStatement, context: Context, reading: Reading, signature?: Signature): Program {
  const { id, element, map, selectKey, template } = statement;
  const { request, fixedSql } = queryOf(statement, context, signature);
  const camelCase = context.settings.mapUnderscoreToCamelCase ?? false;
  const handlers = signature === undefined ? new Map() : rowHandlers(signature, context);
  const row: ZodType | undefined = signature?.row;
  const readInline = element.name === "script" ? rowReader({ row, camelCase, handlers }) : undefined;
  const read = resultReader(map, row, handlers, reading);
  const keys = keysOf(statement, context, signature);

  // MySQL counts an upsert twice, so only a <foreach> can mean that there are several keys.
  const hasLoop = descendantsOf(element).some(({ name }) => name === "foreach");

  function written(reply: Reply, params: unknown, { keyStep }: Live): WriteResult {
    if (element.attributes.statementType === "CALLABLE")
      return withOutParameters(reply, template.render(params).outs ?? []);
    if (keys === undefined) return writeResult(reply, returnedKeys(reply, camelCase), false);
    const [root = ""] = keys.properties[0]?.split(".") ?? [];
    const rows = isList(params) ? params : isMap(params) ? propertyOf(params, root) : undefined;
    const count = isList(rows) ? [...rows].length : undefined;
    return writeResult(
      reply,
      generatedKeys(reply, keys, keyStep, count ?? (hasLoop ? undefined : 1)),
      count !== undefined,
    );
  }

  return {
    id,
    fixedSql,
    request,
    rows: (reply, send, firstRow) => readInline?.(reply, firstRow) ?? read(reply, send, firstRow),
    written,
    steps: selectKey && withSelectKey(selectKey.element, queryOf(selectKey, context), request, reading),
    unstreamable: isJoined(map)
      ? "its result map folds joined rows"
      : map.mappings.some(({ select }) => select)
        ? "its result map runs nested selects"
        : undefined,
  };
}

/** They are the one row of the last result set. */
function withOutParameters(reply: Reply, names: readonly string[]): WriteResult {
  const values = (reply.more?.at(-1) ?? reply).rows[0]?.slice(-names.length) ?? [];
  if (names.length === 0) return { affected: reply.affected };
  return {
    affected: reply.affected,
    keys: Object.fromEntries(names.map((name, index) => [name, values[index] ?? null])),
  };
}
