import { wordsOf } from "../../support/wording.js";
import { closing, itemsOf, type Token, tokensOf } from "./lexer.js";

/** "computed" is a subquery, or MIN, MAX or COALESCE outside a window. */
export type Origin = "union" | "computed" | "unknown";

const COMPUTING = wordsOf("min max coalesce");

/** Where a column of a MySQL select comes from, as far as its text tells. */
export function originOf(sql: string, column: number): Origin {
  const tokens = tokensOf(sql, "mysql");
  const top = (word: string) => tokens.findIndex(({ text, depth }) => text === word && depth === 0);
  if (top("union") >= 0) return "union";
  if (top("select") < 0) return "unknown";
  const first = top("select") + (/^(all|distinct)$/.test(tokens[top("select") + 1]?.text ?? "") ? 2 : 1);
  const items = itemsOf(tokens.slice(first, top("from") < 0 ? undefined : top("from")));
  if (items.slice(0, column).some((item) => item.at(-1)?.text === "*")) return "unknown";
  const item: readonly Token[] = items[column] ?? [];
  const open = COMPUTING.has(item[0]?.text ?? "") ? 1 : item[1]?.text === "select" ? 0 : -1;
  return item[open]?.text === "(" && item[closing(item, open) + 1]?.text !== "over" ? "computed" : "unknown";
}
