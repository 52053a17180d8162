import { type Blocks, blocksOf } from "./blocks.js";
import type { Family } from "./family.js";
import { Lexer, type Token } from "./lexer.js";

export interface Piece {
  readonly sql: string;
  readonly offset: number;
  /** It is a line for psql, such as `\connect`, and not SQL. */
  readonly forClient?: true;
}

/** pg_dump brackets its output with these, to turn psql's other commands off. */
const HARMLESS_COMMAND = /^\\(un)?restrict\b/;
const SETS_SQL_MODE = /^(\/\*M?!\d*\s*)?set\b[^;]*(?<![\w@]|@@global\.)(@@)?sql_mode\s*=\s*([^;]*)/i;
const SETS_STANDARD_STRINGS = /^set\s+standard_conforming_strings\s*(?:=|to)\s*'?(\w+)/i;

/**
 * The statements of a script. A semicolon does not end one inside a string, a comment, or the body of a trigger,
 * routine or rule. MySQL's DELIMITER lines are obeyed.
 */
export function splitScript(script: string, family: Family): Piece[] {
  const lexer = new Lexer(script, family);
  const pieces: Piece[] = [];
  let delimiter = ";";
  let current: { readonly offset: number; readonly inBody: Blocks } | undefined;

  function finish(end: number): void {
    if (current === undefined) return;
    const sql = script.slice(current.offset, end).trimEnd();
    pieces.push({ sql, offset: current.offset });
    lexer.backslashes = backslashesAfter(sql, family) ?? lexer.backslashes;
    lexer.depth = 0;
    current = undefined;
  }

  /** A delimiter may follow a word with no space between, as in `end$$`. */
  function delimiterIn({ kind, start, end, conditional }: Token): number {
    if (conditional || kind === "string" || kind === "name") return -1;
    for (let at = start; at < end; at++) if (script.startsWith(delimiter, at)) return at;
    return -1;
  }

  for (let token = lexer.next(); token !== undefined; token = lexer.next()) {
    if (current === undefined && family === "mysql" && token.text === "delimiter") {
      delimiter = /\S+/.exec(lexer.takeLine())?.[0] ?? delimiter;
    } else if (current === undefined && family === "postgres" && token.text === "\\") {
      const sql = `\\${lexer.takeLine().trimEnd()}`;
      if (!HARMLESS_COMMAND.test(sql)) pieces.push({ sql, offset: token.start, forClient: true });
    } else {
      const at = delimiterIn(token);
      if (at !== token.start) current ??= { offset: lexer.commentStart ?? token.start, inBody: blocksOf(family) };
      const inBody = delimiter === ";" && current?.inBody(token);
      if (at < 0 || inBody) continue;
      finish(at);
      lexer.position = at + delimiter.length;
    }
  }
  finish(script.length);
  return pieces;
}

/** A dump says how its strings are written. */
function backslashesAfter(sql: string, family: Family): boolean | undefined {
  const head = sql.slice(0, 1000);
  const setting = family === "mysql" ? SETS_SQL_MODE.exec(head)?.[3] : SETS_STANDARD_STRINGS.exec(head)?.[1];
  if (setting === undefined) return undefined;
  return family === "mysql" ? !/NO_BACKSLASH_ESCAPES/i.test(setting) : /^(off|false)$/i.test(setting);
}
