import type { Family } from "./family.js";

/** A name as SQL. SQLite gets backticks, since it takes an unknown name in double quotes for a string. */
export function quotedName(name: string, family: Family): string {
  const quote = family === "mysql" || family === "sqlite" ? "`" : '"';
  return quote + name.replaceAll(quote, quote + quote) + quote;
}
