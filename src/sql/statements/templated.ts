// What an inline <script> and a statement of a mapper file share, once their SQL is a template.

import { shapeOf } from "../../support/shape.js";
import { didYouMean } from "../../support/wording.js";
import type { KeySpec, Reply, Request } from "../drivers/driver.js";
import { isList, isMap } from "../dynamic/expressions/java.js";
import { METHOD_NAMES } from "../dynamic/expressions/members.js";
import { propertyOf } from "../dynamic/placeholder.js";
import type { Use } from "../dynamic/scope.js";
import type { State } from "../dynamic/state.js";
import type { Template } from "../dynamic/template.js";
import { where } from "../dynamic/xml/findings.js";
import type { Element } from "../dynamic/xml/parse.js";
import { invalid, Refusal } from "../errors.js";
import { analyse } from "../text/analysis.js";
import { analyser } from "./inline.js";
import { keysIn, writeResult } from "./keys.js";
import { withLists } from "./lists.js";
import { absentField, innermost, outputOf, schemaAlong, shapeAt } from "./params.js";
import type { Context, Dynamic, Program, Signature } from "./program.js";
import { statementsIn } from "./several.js";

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
    const { sql, values, decimals } = withLists(rendered, context);
    const text = analysisOf(sql);
    const several = text.statements > 1;
    const outs = element.attributes.statementType === "CALLABLE" ? outsIn(state) : undefined;
    const isEmpty = state.unset && (several || text.setsNothing);
    const request = {
      id,
      sql,
      text,
      values,
      fixed: fixedSql !== undefined,
      timeoutMs,
      keys,
      decimals,
      isEmpty,
      several,
      outs,
    };
    if (several && text.statements > analyse(template.render(state.params, false).sql, context.family).statements)
      throw new Refusal(
        "UnsafeStatement",
        "the text of a ${} would add a statement. Write each statement in the element.",
      );
    if (state.unfiltered && !context.settings.allowEmptyWhere && changesAll(request)) throw unfiltered(element);
    return request;
  }

  function changesAll(request: Request): boolean {
    const changes = ({ text }: Request) =>
      (text.verb === "update" || text.verb === "delete") && !(request.isEmpty && text.setsNothing);
    return request.several
      ? statementsIn(request, context.family).some((each) => changes(each) && !each.text.hasWhere)
      : changes(request);
  }

  /** Where the params are a list of rows, or the key's property is in one, each key is a list, even of one value. */
  function written(reply: Reply, params: unknown) {
    const root = keys?.properties[0]?.split(".")[0];
    const rows = root === undefined ? undefined : isMap(params) && !isList(params) ? propertyOf(params, root) : params;
    return writeResult(reply, keysIn(reply, keys, camelCase), isList(rows));
  }

  return { dynamic, timeoutMs, request, written } satisfies Partial<Program>;
}

/** The values that stand only for what comes out. */
const outsIn = ({ outs = [] }: State) => outs.flatMap(([index, { mode }]) => (mode === "OUT" ? index : []));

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
    if (use.kind === "accessor") return element.name === "script" ? checkAccessor(use, params) : [];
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

/** A name of a loop's item that the items of its list do not have. */
function loopWarnings(use: Use, id: string, element: Element, params: Signature["params"]): string[] {
  const absent = absentField(params, use.steps);
  if (absent === undefined) return [];
  const advice = didYouMean(absent.key, absent.known);
  if (use.kind === "always" || (use.kind === "conditional" && element.name === "script"))
    throw invalid(`#{${use.name}} is not in the \`params\` schema.${advice}`);
  return [`${where(use.at)}: "${use.name}" is not in the \`params\` schema of ${id}, so it is always null.${advice}`];
}

/** In a script, a method that is neither known nor a field of its object is a mistake. */
function checkAccessor({ name, steps }: Use, params: Signature["params"]): [] {
  const { kind } = shapeOf(innermost(schemaAlong(params, steps.slice(0, -1))));
  if (["object", "record", "unknown", "json"].includes(kind) && absentField(params, steps) === undefined) return [];
  throw invalid(`${name} is not a method that an expression may call.${didYouMean(name.slice(0, -2), METHOD_NAMES)}`);
}
