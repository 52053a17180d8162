import type { Family } from "./family.js";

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
