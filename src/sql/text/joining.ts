// Whether one INSERT of many rows would say what many of one row each say, as far as the text tells.

import { wordsOf } from "../../support/wording.js";
import type { Analysis } from "./analysis.js";
import type { Family } from "./family.js";
import { closing, tokensOf } from "./lexer.js";

/** They read no table, and nothing that an earlier row has changed. */
const HARMLESS_CALLS = wordsOf(`cast coalesce concat ifnull lower nullif trim upper now current_timestamp utc_timestamp
  uuid gen_random_uuid numeric decimal varchar char timestamp`);

/** Gives the text for a number of rows; `undefined` if rows cannot be joined. */
export function joinerOf(
  sql: string,
  { verb, write, marks }: Analysis,
  family: Family,
): ((rows: number) => string) | undefined {
  if (verb !== "insert" || write?.rows?.length !== 1 || write.ignores || marks.length === 0) return undefined;
  const tokens = tokensOf(sql, family).filter(({ text }) => text !== ";");
  const open = tokens.findIndex(({ text, depth }) => depth === 0 && (text === "values" || text === "value")) + 1;
  const isPlain = tokens[0]?.text === "insert" && tokens[1]?.text === "into" && tokens[open]?.text === "(";
  // Whatever follows the row, such as ON CONFLICT, could treat two rows of one statement otherwise.
  if (!isPlain || closing(tokens, open) !== tokens.length - 1 || tokens.some(({ conditional }) => conditional))
    return undefined;
  const row = tokens.slice(open);
  const readsMore = row.some(({ kind, text }, at) => {
    const isCall = (kind === "word" || kind === "name") && row[at + 1]?.text === "(";
    return (
      /^(select|table|@|next|previous)$/.test(text) ||
      (isCall && (!HARMLESS_CALLS.has(text) || row[at - 1]?.text === "."))
    );
  });
  if (readsMore) return undefined;

  const [start, end] = [row[0]?.start as number, row.at(-1)?.end as number];
  const between = [...marks, { start: end }].map((mark, at) => sql.slice(marks[at - 1]?.end ?? start, mark.start));
  const width = 1 + Math.max(...marks.map(({ index }) => index));
  const numbered = (_: unknown, at: number) =>
    between.reduce((text, piece, after) => `${text}$${at * width + (marks[after - 1]?.index as number) + 1}${piece}`);
  const rowAt = family === "postgres" ? numbered : () => sql.slice(start, end);
  return (rows) => sql.slice(0, start) + Array.from({ length: rows }, rowAt).join(",");
}
