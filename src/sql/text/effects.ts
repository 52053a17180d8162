// What a statement does to its transaction and its session, told by its first words.

import { wordsOf } from "../../support/wording.js";
import type { Family } from "./family.js";
import { nameOf, type Token, tokensOf } from "./lexer.js";

const CONTROL =
  /^(commit|begin(?! not )|end|abort|(start|prepare) transaction(?! as | from | \()|rollback(?! (work |transaction )?to )) /;
const MYSQL_TEMPORARY = /^(create|drop) (or replace )?temporary /;
const MYSQL_IMPLICIT_COMMIT =
  /^(create|drop|alter|truncate|rename|grant|revoke|lock|flush|optimize|repair|(analyze|check) table|set password) /;
/** Stored functions and triggers may not commit, so nothing that these run can. */
const MYSQL_NEVER_COMMITS = wordsOf(`select insert update delete replace with values table do show explain describe desc
  set savepoint release rollback commit start prepare deallocate use (`);
const SQLITE_ALONE =
  /^(vacuum|attach|detach|pragma (\w+ \. )?(wal_checkpoint|(foreign_keys|journal_mode|synchronous|temp_store) [=(])) /;
const DEFINITIONS = wordsOf("create alter drop rename use attach detach");
const SETS_PATH =
  /^(set (local |session )?(search_path|schema|role|(session )?authorization)|reset (search_path|role|session)) /;

/** The first words, each with a space after it. */
function headOf(tokens: readonly Token[]): string {
  return `${tokens
    .slice(0, 5)
    .map(({ text }) => text)
    .join(" ")} `;
}

export function endsTransaction(tokens: readonly Token[], family: Family): boolean {
  const head = headOf(tokens);
  return CONTROL.test(head) || (family === "mysql" && MYSQL_IMPLICIT_COMMIT.test(head) && !MYSQL_TEMPORARY.test(head));
}

export function mayCommit(tokens: readonly Token[], family: Family): boolean {
  const verb = tokens[0]?.text;
  return (
    family === "mysql" && verb !== undefined && !MYSQL_NEVER_COMMITS.has(verb) && !MYSQL_TEMPORARY.test(headOf(tokens))
  );
}

/** Whether it changes the schema in which PostgreSQL looks for tables. The path may have `$user` in it. */
export function setsSearchPath(sql: string, tokens: readonly Token[]): boolean {
  const setsByFunction = ({ text }: Token, at: number) => {
    const setting = tokens[at + 2];
    if (text !== "set_config" || setting === undefined) return false;
    return setting.kind !== "string" || /^(search_path|role)$/i.test(nameOf(sql, setting, "postgres"));
  };
  return SETS_PATH.test(headOf(tokens)) || tokens.some(setsByFunction);
}

export function resetsSession(tokens: readonly Token[]): boolean {
  return /^((discard|reset) all|deallocate (prepare )?all) /.test(headOf(tokens));
}

export function standsAlone(sql: string, tokens: readonly Token[], family: Family): boolean {
  // A pragma's name may be quoted.
  const unquoted = (token: Token) => ({ ...token, text: token.text || nameOf(sql, token, family).toLowerCase() });
  if (family !== "postgres") return family === "sqlite" && SQLITE_ALONE.test(headOf(tokens.slice(0, 5).map(unquoted)));
  const ALONE =
    /^((vacuum|cluster|reindex|discard)|(create|drop|alter) (database|tablespace|system|subscription)|(commit|rollback) prepared) /;
  return ALONE.test(headOf(tokens)) || (defines(tokens) && tokens.some(({ text }) => text === "concurrently"));
}

export function defines(tokens: readonly Token[]): boolean {
  return DEFINITIONS.has(tokens[0]?.text ?? "");
}

/**
 * Whether a routine's body has a SET, CREATE TABLE or DROP TABLE that commits, or runs code that might: the server
 * counts those together with the harmless ones, which set a variable or make a temporary table.
 */
export function mayHideCommit(body: string): boolean {
  const words = tokensOf(body, "mysql").map(({ text }) => text);
  return /\b(autocommit|set password|execute|(create|drop) (or replace )?tables?|call \S* \.)/.test(words.join(" "));
}
