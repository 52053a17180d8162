import type { Column, KeySpec, Reply } from "../sql/drivers/driver.js";
import { where } from "../sql/dynamic/xml/findings.js";
import { Refusal } from "../sql/errors.js";
import { readingOf, rowHandlers, timeoutOf } from "../sql/statements/inline.js";
import { keySpec } from "../sql/statements/keys.js";
import type { Context, Program, Signature, WriteResult } from "../sql/statements/program.js";
import { checkUses, sendingOf, type Templated } from "../sql/statements/templated.js";
import { withoutCallEscape } from "../sql/text/jdbc.js";
import { layoutOf } from "./results/layout.js";
import { groupingOf, type Reading, resultReader } from "./results/reader.js";
import { isJoined, type ResultMap } from "./results/result-map.js";
import { withSelectKey } from "./select-key.js";

/** A `<select>`, `<insert>`, `<update>`, `<delete>` or `<selectKey>`, compiled. */
export interface XmlStatement extends Templated {
  readonly namespace: string;
  readonly map: ResultMap;
  readonly selectKey: XmlStatement | undefined;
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
  const property = signature?.keyProperty ?? (wanted ? attributes.keyProperty : undefined);
  return keySpec(signature?.kind, selectKey === undefined ? property : undefined, attributes.keyColumn);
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

/** The statement as the SQL layer runs it. `signature` is absent when it is called by id. */
export function programOf(statement: XmlStatement, context: Context, reading: Reading, signature?: Signature): Program {
  const { id, element, map, selectKey, template } = statement;
  const { request, dynamic, timeoutMs, written } = queryOf(statement, context, signature);
  const handlers = signature === undefined ? new Map() : rowHandlers(signature, context);
  const callable = element.attributes.statementType === "CALLABLE";
  const results =
    signature?.groupBy === undefined
      ? {
          rows: resultReader(map, signature?.row, handlers, reading),
          layoutFor: (columns: readonly Column[]) =>
            layoutOf(map, signature?.row, { columns, settings: reading.settings, joined: isJoined(map), handlers }),
          folds: isJoined(map),
          grouping: groupingOf(map, signature?.row, reading.settings),
        }
      : readingOf(signature, context);

  return {
    id,
    dynamic,
    selectKey: selectKey && queryOf(selectKey, context).dynamic,
    timeoutMs,
    request,
    ...results,
    cacheUse: { useCache: flagOf(element.attributes.useCache), flushCache: flagOf(element.attributes.flushCache) },
    written: callable ? (reply, params) => withOutParameters(reply, template.render(params).outs ?? []) : written,
    steps: selectKey && withSelectKey(selectKey.element, queryOf(selectKey, context), request, reading),
    unstreamable: isJoined(map)
      ? "its result map folds joined rows"
      : map.mappings.some(({ select }) => select)
        ? "its result map runs nested selects"
        : undefined,
  };
}

const flagOf = (attribute: string | undefined) =>
  attribute === undefined ? undefined : attribute.toLowerCase() === "true";

/** They are the one row of the last result set. */
function withOutParameters(reply: Reply, names: readonly string[]): WriteResult {
  const values = (reply.more?.at(-1) ?? reply).rows[0]?.slice(-names.length) ?? [];
  if (names.length === 0) return { affected: reply.affected };
  return {
    affected: reply.affected,
    keys: Object.fromEntries(names.map((name, index) => [name, values[index] ?? null])),
  };
}
