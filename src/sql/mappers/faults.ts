// What is wrong with a statement or a mapper as it was described, for a JavaScript caller too.

import { isSchema, shapeOf } from "../../support/shape.js";
import { didYouMean, unknownOptions } from "../../support/wording.js";
import type { CacheOptions } from "../caching.js";
import { timeoutFault } from "../connections/limit.js";
import { schemaAt } from "../rows/labels.js";
import type { Statement } from "./statement.js";

const COMMON = ["kind", "params", "sql", "query", "timeoutMs"];
const READING = [...COMMON, "row", "typeHandlers", "groupBy"];
const WRITING = [...COMMON, "keyProperty", "keys"];
const OPTIONS = new Map([
  ["one", [...READING, "required"]],
  ["many", READING],
  ["page", [...READING, "count"]],
  ["stream", READING],
  ["execute", WRITING],
  ["batch", WRITING],
]);

const isNoSql = (sql: unknown) => sql !== undefined && (typeof sql !== "string" || sql.trim() === "");

export function statementFault(name: string, statement: Statement): string | undefined {
  const options = OPTIONS.get(statement?.kind);
  if (options === undefined) return "it must be made by one(), many(), page(), stream(), execute() or batch().";
  if (name === "then") return 'a method named "then" would make the mapper look like a promise. Rename it.';
  const { sql, query, params, row, timeoutMs, count, required } = statement;
  if (sql !== undefined && query !== undefined) return "it has both `sql` and `query`. Keep one.";
  if (isNoSql(sql)) return "it has no SQL: `sql` must be a non-empty string.";
  if (isNoSql(count)) return "`count` must be SQL.";
  if (query !== undefined && typeof query !== "function") return "`query` must be a function.";
  if (required !== undefined && typeof required !== "boolean") return "`required` must be true or false.";
  if ([params, row].some((schema) => schema !== undefined && !isSchema(schema)))
    return "`params` and `row` must be zod 4 schemas, such as z.object({ ... }).";
  return (
    timeoutFault(timeoutMs) ?? unknownOptions(statement, options)[0] ?? keysFault(statement) ?? groupFault(statement)
  );
}

function keysFault({ keys }: Statement): string | undefined {
  if (keys === undefined) return undefined;
  const fields = isSchema(keys) ? Object.keys(shapeOf(keys).fields ?? {}) : [];
  return fields.length === 0 ? "`keys` must be a z.object() of the generated columns." : undefined;
}

function groupFault({ groupBy, row }: Statement): string | undefined {
  if (groupBy === undefined) return undefined;
  const { fields } = shapeOf(row);
  const names = [groupBy].flat();
  if (fields === undefined) return "`groupBy` needs a z.object() as `row`.";
  if (names.length === 0 || names.some((each) => typeof each !== "string"))
    return "`groupBy` must be a field, or a list of fields.";
  const absent = names.find((each) => schemaAt(row, each, false) === undefined);
  return absent && `\`groupBy\` names "${absent}", which is not in \`row\`.${didYouMean(absent, Object.keys(fields))}`;
}

export function cacheFault(cache: CacheOptions | undefined): string | undefined {
  if (cache === undefined) return undefined;
  if (typeof cache !== "object" || cache === null) return "`cache` must be an object, such as {} or { ttlMs: 60_000 }.";
  const { ttlMs = 1, max = 1 } = cache;
  if (!Number.isFinite(ttlMs) || ttlMs <= 0) return "`cache.ttlMs` must be a positive number.";
  if (!Number.isInteger(max) || max < 1 || max > 10_000_000)
    return "`cache.max` must be a whole number from 1 to 10,000,000.";
  return unknownOptions(cache, ["ttlMs", "max"])[0];
}
