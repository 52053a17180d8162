import type { CompiledQuery } from "kysely";
import { shapeOf } from "../../support/shape.js";
import { sortOf } from "../../support/wording.js";
import { plainRequest } from "../drivers/driver.js";
import { handlerLookup, type TypeHandler } from "../dynamic/placeholder.js";
import { invalid } from "../errors.js";
import { labelledLayout, schemaAt } from "../rows/labels.js";
import { groupingBy } from "../rows/nested.js";
import { rowReader } from "../rows/reader.js";
import { type Analysis, analyse } from "../text/analysis.js";
import { bindable, type Target } from "../values.js";
import { keyPropertyOf, keySpec, keysIn, writeResult } from "./keys.js";
import type { Rendered } from "./lists.js";
import type { Context, Live, Program, Signature } from "./program.js";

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

export function renderedFrom({ sql, parameters }: CompiledQuery, target: Target): Rendered {
  return { sql, values: parameters.map((value, index) => bindable(value, `number ${index + 1}`, target)) };
}

/** A statement whose SQL is fixed is analysed once, on its first call. */
export function analyser(fixedSql: string | undefined, { family }: Context): (sql: string) => Analysis {
  let fixed: Analysis | undefined;
  return (sql) => {
    if (sql !== fixedSql) return analyse(sql, family);
    fixed ??= analyse(sql, family);
    return fixed;
  };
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
    if (fields !== undefined && schemaAt(row, field, true) === undefined)
      throw invalid(`\`typeHandlers\` names "${field}", which is not in \`row\``);
    if (found.value !== undefined) handlers.set(field, found.value);
  }
  return handlers;
}

/** How a statement with no result map reads its rows. */
export function readingOf(
  signature: Signature,
  context: Context,
): Pick<Program, "rows" | "folds" | "grouping" | "layoutFor"> {
  const groupBy = signature.groupBy === undefined ? undefined : [signature.groupBy].flat();
  const camelCase = context.settings.mapUnderscoreToCamelCase ?? false;
  const options = {
    row: signature.row,
    camelCase,
    zone: context.zone,
    handlers: rowHandlers(signature, context),
    groupBy,
  };
  const read = rowReader(options);
  return {
    rows: (reply, _, firstRow) => read(reply, firstRow),
    layoutFor: (columns) => labelledLayout(columns, options),
    folds: groupBy !== undefined,
    grouping: groupBy && groupingBy(options),
  };
}

/** What SQL text and Kysely callbacks share, given how to render. */
export function programOf(
  id: string,
  fixedSql: string | undefined,
  render: (params: unknown, live: Live) => Rendered,
  signature: Signature,
  context: Context,
): Program {
  const camelCase = context.settings.mapUnderscoreToCamelCase ?? false;
  const keys = keySpec(signature, keyPropertyOf(signature));
  const analysisOf = analyser(fixedSql, context);
  const timeoutMs = timeoutOf(signature, context);
  return {
    id,
    get fixed() {
      return fixedSql === undefined ? undefined : { ...plainRequest(fixedSql, context.family), id };
    },
    timeoutMs,
    request(params, live) {
      const { sql, values, decimals } = render(params, live);
      const text = analysisOf(sql);
      const fixed = fixedSql !== undefined;
      return { id, sql, text, values, fixed, timeoutMs, keys, decimals, isEmpty: !fixed && text.setsNothing };
    },
    ...readingOf(signature, context),
    written: (reply) => writeResult(reply, keysIn(reply, keys, camelCase), false),
  };
}
