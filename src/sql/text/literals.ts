import type { Family } from "./family.js";
import { tokensOf } from "./lexer.js";

/** The statement with a `?` for each string and number in it, and without its comments. */
export function withoutLiterals(sql: string, family: Family): string {
  let [result, from] = ["", 0];
  for (const { kind, start, end } of tokensOf(sql, family)) {
    const gap = sql.slice(from, start);
    result += (gap.trim() === "" ? gap : " ") + (kind === "string" || kind === "number" ? "?" : sql.slice(start, end));
    from = end;
  }
  return result;
}
