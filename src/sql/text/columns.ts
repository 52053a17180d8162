import { wordsOf } from "../../support/wording.js";
import type { Analysis } from "./analysis.js";
import { nameOf, type Token, tokensOf } from "./lexer.js";

const BETWEEN = wordsOf("= < > ! ( , in not between and");

/**
 * For each value of a MySQL statement, the column that it goes into or is compared with: by its name in lower case, or
 * by its position in the table. `names` are all the names in the statement.
 */
export function comparedColumns(sql: string, { write }: Analysis) {
  const tokens = tokensOf(sql, "mysql");
  const isName = (token: Token | undefined) => token?.kind === "word" || token?.kind === "name";
  const name = (token: Token) => nameOf(sql, token, "mysql").toLowerCase();
  const inserted = new Map(
    write?.rows?.flatMap((row) => row.map((cell, at) => [cell, write.columns?.[at]?.toLowerCase() ?? at] as const)),
  );
  const targets: (string | number | undefined)[] = [];
  /** The column before the operator that the present mark follows. */
  let subject: string | undefined;
  for (const [at, token] of tokens.entries()) {
    if (token.kind !== "mark") {
      const isSecondBound = token.text === "and" && tokens[at - 2]?.text === "between";
      if (token.text === "and" ? !isSecondBound : !BETWEEN.has(token.text))
        subject = isName(token) && tokens[at + 1]?.text !== "(" ? name(token) : undefined;
      continue;
    }
    let next = at + 1;
    while (/^[=<>!]$/.test(tokens[next]?.text ?? "")) next++;
    if (tokens[next + 1]?.text === ".") next += 2;
    const follower = next > at + 1 && isName(tokens[next]) ? name(tokens[next] as Token) : undefined;
    targets.push(inserted.get(token.start) ?? follower ?? subject);
  }
  return { names: new Set(tokens.filter(isName).map(name)), targets };
}
