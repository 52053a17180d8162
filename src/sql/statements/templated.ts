// What an inline <script> and a statement of a mapper file share, once their SQL is a template.

import { shapeOf } from "../../support/shape.js";
import { didYouMean } from "../../support/wording.js";
import type { KeySpec, Reply, Request } from "../drivers/driver.js";
import { isList, isMap } from "../dynamic/expressions/java.js";
import { propertyOf } from "../dynamic/placeholder.js";
import type { Use } from "../dynamic/scope.js";
import type { State } from "../dynamic/state.js";
import type { Template } from "../dynamic/template.js";
import { where } from "../dynamic/xml/findings.js";
import type { Element } from "../dynamic/xml/parse.js";
import { invalid, Refusal } from "../errors.js";
import { analyser } from "./inline.js";
import { keysIn, writeResult } from "./keys.js";
import { withLists } from "./lists.js";
import { absentField, outputOf, shapeAt } from "./params.js";
import type { Context, Dynamic, Program, Signature } from "./program.js";

export interface Templated {
  readonly id: string;
  /** With its includes expanded. */
  readonly element: Element;
  readonly template: Template;
}

interface Sending {
  readonly timeoutMs: number | undefined;
  readonly keys: KeySpec | undefined;
  /** Changes the rendered SQL. */
  readonly rewrite?: ((sql: string) => string) | undefined;
}

export function sendingOf({ id, element, template }: Templated, context: Context, sending: Sending) {
  const { timeoutMs, keys, rewrite = (sql) => sql } = sending;
  const fixedSql = template.fixedSql && rewrite(template.fixedSql);
  const camelCase = context.settings.mapUnderscoreToCamelCase ?? false;

  const analysisOf = analyser(fixedSql, context);

  const request = (params: unknown) => requestFor(template.render(params), fixedSql);
  const dynamic: Dynamic = {
    element,
    request: (changed, functions, params) => requestFor(template.variant(changed, functions).render(params), undefined),
  };

  function requestFor(state: State, known: string | undefined): Request {
    const rendered = { sql: known ?? rewrite(state.sql), values: state.values, decimals: state.decimals };
    const { sql, values, decimals } = withLists(rendered, context.family);
    const text = analysisOf(sql);
    const isEmpty = state.unset && text.setsNothing;
    if (
      state.unfiltered &&
      !isEmpty &&
      !context.settings.allowEmptyWhere &&
      (text.verb === "update" || text.verb === "delete")
    )
      throw unfiltered(element);
    return { id, sql, text, values, fixed: fixedSql !== undefined, timeoutMs, keys, decimals, isEmpty };
  }

  /** Where the params are a list of rows, or the key's property is in one, each key is a list, even of one value. */
  function written(reply: Reply, params: unknown) {
    const root = keys?.properties[0]?.split(".")[0];
    const rows = root === undefined ? undefined : isMap(params) && !isList(params) ? propertyOf(params, root) : params;
    return writeResult(reply, keysIn(reply, keys, camelCase), isList(rows));
  }

  return { dynamic, timeoutMs, request, written } satisfies Partial<Program>;
}

function unfiltered(element: Element): Refusal {
  const reason = `its <where> came out empty, so it would change every row (${where(element)}). If that is meant, set settings.allowEmptyWhere.`;
  return new Refusal("UnsafeStatement", reason);
}

/** Throws if the template reads what the `params` schema lacks, apart from the names in `supplied`. Gives warnings. */
export function checkUses(
  { id, element, template }: Templated,
  params: Signature["params"],
  supplied: readonly string[],
): string[] {
  return template.uses.flatMap((use) => {
    if (use.inLoop) return loopWarnings(use, id, element, params);
    if (/^(_parameter|_databaseId|list|collection|array)\b/.test(use.name) || supplied.includes(use.name)) return [];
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

/** A name of a loop's item that the items of its list do not have. In a script, a value of that name is a mistake. */
function loopWarnings(use: Use, id: string, element: Element, params: Signature["params"]): string[] {
  const absent = absentField(params, use.steps);
  if (absent === undefined) return [];
  const advice = didYouMean(absent.key, absent.known);
  if (element.name === "script" && use.kind !== "expression")
    throw invalid(`#{${use.name}} is not in the \`params\` schema.${advice}`);
  return [`${where(use.at)}: "${use.name}" is not in the \`params\` schema of ${id}, so it is always null.${advice}`];
}
