import type { ZodType } from "zod";
import type { Column, KeySpec, Reply } from "../sql/drivers/driver.js";
import type { Template } from "../sql/dynamic/template.js";
import { where } from "../sql/dynamic/xml/findings.js";
import { Refusal } from "../sql/errors.js";
import { invalidRow } from "../sql/rows/validate.js";
import { readingOf, rowHandlers, timeoutOf } from "../sql/statements/inline.js";
import { keyPropertyOf, keySpec } from "../sql/statements/keys.js";
import type { Context, Program, Send, Signature } from "../sql/statements/program.js";
import { checkUses, sendingOf, type Templated } from "../sql/statements/templated.js";
import { withoutCallEscape } from "../sql/text/jdbc.js";
import { callableResult } from "./callable.js";
import { layoutOf } from "./results/layout.js";
import { groupingOf, type Reading, resultReader } from "./results/reader.js";
import { isJoined, namesIn, type ResultMap } from "./results/result-map.js";
import { withSelectKey } from "./select-key.js";

/** A `<select>`, `<insert>`, `<update>`, `<delete>` or `<selectKey>`, compiled. */
export interface XmlStatement extends Templated {
  readonly namespace: string;
  readonly map: ResultMap;
  /** Those of its further result sets. */
  readonly moreMaps: readonly ResultMap[];
  /** For an OUT cursor. */
  mapOf(id: string): ResultMap | undefined;
  readonly selectKey: XmlStatement | undefined;
  /** Its template for params of a known schema, where that may differ. */
  readonly templateFor: ((params: ZodType) => Template) | undefined;
}

function keysOf(
  { element: { name, attributes }, selectKey }: XmlStatement,
  { settings }: Context,
  signature?: Signature,
): KeySpec | undefined {
  const wanted =
    attributes.useGeneratedKeys === undefined
      ? name === "insert" && settings.useGeneratedKeys
      : attributes.useGeneratedKeys === "true";
  const property = keyPropertyOf(signature) ?? (wanted ? attributes.keyProperty : undefined);
  return keySpec(signature, selectKey === undefined ? property : undefined, attributes.keyColumn);
}

/** Renders a statement for a database. */
export function queryOf(statement: XmlStatement, context: Context, signature?: Signature) {
  const { timeout, statementType } = statement.element.attributes;
  const sending = sendingOf(statement, context, {
    timeoutMs: signature?.timeoutMs ?? (Number(timeout) * 1000 || timeoutOf(undefined, context)),
    keys: keysOf(statement, context, signature),
    rewrite: statementType === "CALLABLE" ? (sql) => withoutCallEscape(sql, context.family) : undefined,
  });
  return { map: statement.map, ...sending };
}

/** Throws if a typed statement cannot be bound to this one. Gives warnings. */
export function checkFit(statement: XmlStatement, { kind, params, groupBy }: Signature): string[] {
  const { element, selectKey } = statement;
  const writes = kind === "execute" || kind === "batch";
  const either = element.attributes.statementType === "CALLABLE";
  if (!either && writes === (element.name === "select")) {
    throw new Refusal(
      "InvalidStatement",
      `${kind}() cannot be bound to the <${element.name}> at ${where(element)}. Use ${writes ? "one() or many()" : "execute()"}.`,
    );
  }
  if (groupBy !== undefined && (statement.map.mappings.length > 0 || statement.map.discriminator !== undefined))
    throw new Refusal("InvalidStatement", `it has both \`groupBy\` and a resultMap, at ${where(element)}. Keep one.`);
  if (params === undefined) return [];
  return checkUses(statement, params, selectKey?.element.attributes.keyProperty?.match(/[^\s,]+/g) ?? []);
}

function resultsOf(statement: XmlStatement, context: Context, reading: Reading, signature: Signature | undefined) {
  if (signature?.groupBy !== undefined) return readingOf(signature, context);
  const { id, element, map, moreMaps } = statement;
  const { settings } = reading;
  const row = signature?.row;
  const handlers = signature === undefined ? new Map() : rowHandlers(signature, context);
  const own = { id, resultSets: namesIn(element.attributes.resultSets) };
  if (moreMaps.length === 0) {
    const table = { settings, joined: isJoined(map), handlers, isTyped: row !== undefined };
    return {
      rows: resultReader(map, row, handlers, reading, own),
      layoutFor: (columns: readonly Column[]) => layoutOf(map, row, { ...table, columns }),
      folds: isJoined(map),
      grouping: groupingOf(map, row, settings),
    };
  }
  const readers = [map, ...moreMaps].map((each) => resultReader(each, undefined, handlers, reading));
  // As in MyBatis, each result set is a list, and one alone is the result itself.
  async function rows(reply: Reply, send: Send): Promise<unknown[]> {
    const lists: unknown[][] = [];
    for (const [at, set] of [reply, ...(reply.more ?? [])].slice(0, readers.length).entries())
      lists.push(await (readers[at] as Program["rows"])(set, send, 0));
    return (lists.length === 1 ? (lists[0] as unknown[]) : lists).map((each, at) => {
      const parsed = row?.safeParse(each);
      if (parsed?.error) throw invalidRow(parsed.error, at, (column) => ({ column, note: "" }));
      return parsed ? parsed.data : each;
    });
  }
  return { rows, layoutFor: () => undefined, folds: true, grouping: undefined };
}

export function whyUnstreamable({ element, map, moreMaps }: XmlStatement): string | undefined {
  if (moreMaps.length > 0 || element.attributes.resultSets !== undefined) return "it has several result sets";
  const isOrdered = flagOf(element.attributes.resultOrdered);
  return isJoined(map) && !isOrdered
    ? 'its result map folds joined rows, and it lacks resultOrdered="true"'
    : undefined;
}

/** The statement as the SQL layer runs it. `signature` is absent when it is called by id. */
export function programOf(statement: XmlStatement, context: Context, reading: Reading, signature?: Signature): Program {
  const { id, element, selectKey, template } = statement;
  const { request, dynamic, timeoutMs, written } = queryOf(statement, context, signature);
  const { statementType, resultMap, resultType, useCache, flushCache } = element.attributes;
  const results = resultsOf(statement, context, reading, signature);
  const program: Program = {
    id,
    dynamic,
    selectKey: selectKey && queryOf(selectKey, context).dynamic,
    timeoutMs,
    request,
    ...results,
    cacheUse: {
      useCache: flagOf(useCache),
      flushCache: flagOf(flushCache) ?? (element.name === "select" ? undefined : true),
    },
    written,
    steps: selectKey && withSelectKey(selectKey.element, queryOf(selectKey, context), request, reading),
    unstreamable: whyUnstreamable(statement),
  };
  if (statementType !== "CALLABLE") return program;

  const hasCursor =
    context.family === "postgres" &&
    /#\{[^}]*resultMap\s*=/.test(JSON.stringify(element.children).replace(/\\[nt]/g, " "));
  const cursorReader = (name: string) => {
    const map = statement.mapOf(name);
    if (map === undefined)
      throw new Refusal("InvalidStatement", `the resultMap "${name}" of its OUT cursor is unknown.`);
    return resultReader(map, undefined, new Map(), reading);
  };
  const called = callableResult({
    id,
    outsOf: (params) => template.render(params).outs?.map(([, placeholder]) => placeholder) ?? [],
    rows: (resultMap ?? resultType) === undefined ? undefined : results.rows,
    cursorReader: hasCursor ? cursorReader : undefined,
  });
  // A cursor lasts only as long as its transaction, which steps are given.
  const steps = async (params: unknown, send: Send) => called(await send(request(params)), params, send);
  return { ...program, written: called, steps: hasCursor ? steps : program.steps };
}

const flagOf = (attribute: string | undefined) =>
  attribute === undefined ? undefined : attribute.toLowerCase() === "true";
