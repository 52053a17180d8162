// `in (#{ids})`. Only the rendered SQL shows where a list stands, so a list is bound when that is there.

import type { Request } from "../drivers/driver.js";
import { Refusal } from "../errors.js";
import { analyse } from "../text/analysis.js";
import { bindable, ListValue, type Target } from "../values.js";

export type Rendered = Pick<Request, "sql" | "values" | "decimals">;

class Unplaced {
  constructor(
    readonly list: Iterable<unknown> & object,
    readonly name: string,
  ) {}
}

/** As `bindable`, but a list waits for `withLists`. */
export function bindableOrList(value: unknown, name: string, target: Target): unknown {
  const isList = typeof value === "object" && (Array.isArray(value) || value instanceof Set);
  return isList ? new Unplaced(value, name) : bindable(value, name, target);
}

const isUnplaced = (value: unknown) => value instanceof Unplaced;

/** SQLite's limit, which is the lowest. */
const MAX_PADDED = 32_766;

/** Few lengths make few statements to prepare. The last item is repeated, which changes no answer. */
function paddedLength(length: number): number {
  return length <= 1024 ? 2 ** Math.ceil(Math.log2(length)) : Math.ceil(length / 1024) * 1024;
}

function itemsOf({ list, name }: Unplaced, target: Target): unknown[] {
  return Array.from(list, (item, at) => {
    if (!Array.isArray(item)) return bindable(item, `${name}[${at}]`, target);
    const reason = `the parameter "${name}" is a list of lists. After IN, use <foreach> for rows of values.`;
    throw new Refusal("InvalidParams", reason, { parameter: name });
  });
}

/** Gives `rendered` itself if it has no list. */
export function withLists(rendered: Rendered, target: Target): Rendered {
  if (!rendered.values.some(isUnplaced)) return rendered;
  const [{ sql }, { family }] = [rendered, target];
  const { marks } = analyse(sql, family);
  const listed = marks.filter(({ index, list }) => list !== undefined && isUnplaced(rendered.values[index]));
  const lists = new Map(listed.map(({ index }) => [index, itemsOf(rendered.values[index] as Unplaced, target)]));
  if (marks.length === 0 && family === "other" && /\bin\s*\(\s*[^\s(),]+\s*\)/i.test(sql))
    throw new Refusal("InvalidParams", "with this dialect, a list after IN needs <foreach> in a <script>.");
  const padded = [...lists.values()].reduce((sum, { length }) => sum + paddedLength(length), rendered.values.length);
  const bound = rendered.values.map((value, index): unknown[] => {
    const items = lists.get(index);
    if (items === undefined) return [value instanceof Unplaced ? bindable(value.list, value.name, target) : value];
    if (family === "postgres") return [new ListValue(items)];
    const length = padded > MAX_PADDED ? items.length : paddedLength(items.length);
    return Array.from({ length }, (_, at) => items[Math.min(at, items.length - 1)]);
  });

  let result = sql;
  for (const { index, start, end, list } of listed.toReversed()) {
    const mark = sql.slice(start, end);
    const { length } = bound[index] as unknown[];
    const none = `select null${family === "mysql" ? " from dual" : ""} where 1 = 0`;
    const before =
      family === "postgres"
        ? `${result.slice(0, list?.start)} ${list?.negated ? "<> all" : "= any"}(`
        : result.slice(0, start);
    result = before + (length === 0 ? none : new Array(length).fill(mark).join(", ")) + result.slice(end);
  }
  const isDecimal = (index: number) =>
    rendered.decimals?.includes(index) && !(family === "postgres" && lists.has(index));
  const flags = rendered.decimals && bound.flatMap((values, index) => values.map(() => isDecimal(index)));
  return { sql: result, values: bound.flat(), decimals: flags?.flatMap((flag, index) => (flag ? index : [])) };
}
