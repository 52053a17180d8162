// The SQL for one page of a query, and for its total.

import { wordsOf } from "../../support/wording.js";
import type { Analysis } from "./analysis.js";
import type { Family } from "./family.js";
import { tokensOf } from "./lexer.js";

/** A query, cut where its clauses begin. */
export interface Pageable {
  /** Up to the main SELECT: comments, and a WITH clause. */
  readonly head: string;
  readonly body: string;
  readonly order: string;
  /** How many values the ORDER BY has. They are the statement's last. */
  readonly orderValues: number;
  /** FOR UPDATE and its like. */
  readonly locking: string;
}

const LIMITS = wordsOf("limit offset fetch");
const AGGREGATES = wordsOf("count sum min max avg");
const LOCKS = wordsOf("update share no key");
/** MySQL allows these only in the outermost SELECT. */
const OUTERMOST = wordsOf("sql_calc_found_rows sql_cache sql_no_cache sql_buffer_result high_priority into procedure");

/** `undefined` if the database cannot be asked for a page of it: it has a limit of its own, or is no plain query. */
export function pageable(sql: string, text: Analysis, family: Family): Pageable | undefined {
  if (text.verb !== "select" || text.statements !== 1) return undefined;
  const tokens = tokensOf(sql.slice(0, text.end), family);
  const isTop = (at: number) => tokens[at]?.depth === 0 && tokens[at - 1]?.text !== "." && tokens[at + 1]?.text !== ".";
  const textAt = (at: number) => tokens[at]?.text ?? "";
  const find = (test: (at: number) => boolean) => tokens.find((_, at) => isTop(at) && test(at))?.start;
  const select = find((at) => textAt(at) === "select");
  const isEnclosed = select === undefined || textAt(0) === "(";
  const isUnusual = tokens.some(
    ({ text, conditional }, at) =>
      conditional || (LIMITS.has(text) && (isEnclosed || isTop(at))) || (OUTERMOST.has(text) && isTop(at)),
  );
  if (isUnusual) return undefined;

  const end = tokens.at(-1)?.end ?? 0;
  const locks = (at: number) =>
    (textAt(at) === "for" && LOCKS.has(textAt(at + 1))) || (textAt(at) === "lock" && textAt(at + 1) === "in");
  const locking = find(locks) ?? end;
  const order = find((at) => textAt(at) === "order" && textAt(at + 1) === "by") ?? locking;
  // Without its ORDER BY, such a query would have other rows.
  const aggregates = tokens.some(
    ({ text, start }, at) => start > order && AGGREGATES.has(text) && textAt(at + 1) === "(",
  );
  if (aggregates && find((at) => textAt(at) === "group") === undefined) return undefined;
  const start = textAt(0) === "with" ? (select ?? 0) : 0;
  return {
    head: sql.slice(0, start),
    body: sql.slice(start, order),
    order: sql.slice(order, locking),
    orderValues: text.marks.filter((mark) => mark.start > order).length,
    locking: sql.slice(locking, end),
  };
}

export function pageSql({ head, body, order, locking }: Pageable, limit: string, offset: string): string {
  return `${head}${body}${order}\nlimit ${limit} offset ${offset} ${locking}`.trimEnd();
}

/**
 * MySQL refuses a derived table with two columns of one name. With `renamed`, the number of columns, an empty select in
 * front gives them other names.
 */
export function countSql({ head, body, order }: Pageable, keepsOrder: boolean, renamed?: number): string {
  const query = `${body}${keepsOrder ? order : ""}`;
  if (renamed === undefined) return `select count(*) from (${head}${query}\n) beanery_page`;
  const names = Array.from({ length: renamed }, (_, at) => `null as c${at}`);
  return `${head}select count(*) from (select ${names.join(", ")} from dual where false union all\n${query}\n) beanery_page`;
}
