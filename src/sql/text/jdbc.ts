import type { Family } from "./family.js";
import { closing, itemsOf, nameOf, tokensOf } from "./lexer.js";

const CALL_ESCAPE = /^\{\s*(\S+\s*=\s*)?call\s+(.*)\}$/is;

/** JDBC's `{call p(?)}` and `{? = call f(?)}` as SQL. Any other text stays as it is. */
export function withoutCallEscape(sql: string, family: Family): string {
  const [, result, called] = CALL_ESCAPE.exec(sql) ?? [];
  if (called === undefined) return sql;
  const target = called.includes("(") ? called : `${called}()`;
  if (result === undefined) return `call ${target}`;
  // A function's result comes back as the second column; the first uses up the mark that stood for it.
  return `select ${result.replace(/\s*=\s*$/, "")}${family === "postgres" ? "::text" : ""}, ${target}`;
}

/** The routine of a PostgreSQL CALL, and where each of its arguments stands. */
export function callOf(sql: string) {
  const tokens = tokensOf(sql, "postgres");
  const open = tokens.findIndex(({ text }) => text === "(");
  const [first, last, schema] = [tokens[1], tokens[open - 1], open > 3 ? tokens[open - 3] : undefined];
  if (first === undefined || last === undefined || open < 2) return undefined;
  const items = itemsOf(tokens.slice(open + 1, closing(tokens, open)));
  return {
    written: sql.slice(first.start, last.end),
    name: nameOf(sql, last, "postgres"),
    schema: schema && nameOf(sql, schema, "postgres"),
    arguments: items.map((item) => [item[0]?.start ?? 0, item.at(-1)?.end ?? 0] as const),
  };
}

/** Text with each of JDBC's `?` replaced, apart from those in strings and comments. */
export function withMarksReplaced(sql: string, family: Family, next: () => string): string {
  let [text, from] = ["", 0];
  for (const { kind, start, end } of tokensOf(sql, family === "mysql" ? "mysql" : "other")) {
    if (kind !== "mark") continue;
    text += sql.slice(from, start) + next();
    from = end;
  }
  return text + sql.slice(from);
}
