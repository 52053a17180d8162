import type { Family } from "./family.js";

export interface Piece {
  readonly kind: "code" | "quoted" | "comment";
  readonly start: number;
  readonly end: number;
}

/** The end of the string, quoted name or comment that starts at `start`, if one does. */
function pieceAt(sql: string, start: number, family: Family): Piece | undefined {
  const until = (kind: Piece["kind"], closer: string, from: number): Piece => {
    const found = sql.indexOf(closer, from);
    return { kind, start, end: found < 0 ? sql.length : found + closer.length };
  };
  const char = sql[start];
  const next = sql[start + 1] ?? " ";
  if (char === "'" || char === '"' || (char === "`" && family !== "postgres")) {
    const escaped = family === "postgres" && char === "'" && /(^|\W)e$/i.test(sql.slice(Math.max(0, start - 2), start));
    const backslashes = family === "mysql" ? char !== "`" : escaped;
    let end = start + 1;
    for (; end < sql.length; end++) {
      if (sql[end] === "\\" && backslashes) end++;
      else if (sql[end] === char && sql[++end] !== char) break;
    }
    return { kind: "quoted", start, end: Math.min(end, sql.length) };
  }
  if (char === "[" && family === "sqlite") return until("quoted", "]", start);
  if (char === "#" && family === "mysql") return until("comment", "\n", start);
  if (char === "-" && next === "-" && (family !== "mysql" || /\s/.test(sql[start + 2] ?? " ")))
    return until("comment", "\n", start);
  if (char === "/" && next === "*") {
    // MySQL runs what is inside /*! ... */, and PostgreSQL lets comments nest.
    if (family === "mysql")
      return until(/^M?!/.test(sql.slice(start + 2, start + 4)) ? "code" : "comment", "*/", start + 2);
    let end = start + 2;
    for (let depth = 1; depth > 0 && end < sql.length; end++) {
      const step = sql.startsWith("*/", end) ? -1 : family === "postgres" && sql.startsWith("/*", end) ? 1 : 0;
      depth += step;
      end += Math.abs(step);
    }
    return { kind: "comment", start, end };
  }
  if (char === "$" && family === "postgres" && !/[\w$]/.test(sql[start - 1] ?? "")) {
    const tag = /^\$([A-Za-z_]\w*)?\$/.exec(sql.slice(start, start + 66))?.[0];
    if (tag !== undefined) return until("quoted", tag, start + tag.length);
  }
  return undefined;
}

/** The same text with strings, quoted names and comments blanked out. */
export function codeOf(sql: string, family: Family): string {
  let code = "";
  for (let index = 0; index < sql.length; ) {
    const piece = pieceAt(sql, index, family);
    code += piece === undefined ? sql[index] : " ".repeat(piece.end - index);
    index = piece?.end ?? index + 1;
  }
  return code;
}

/** The statement without the comments before it. */
export function opening(sql: string, family: Family): string {
  let text = sql.trimStart();
  for (let piece = pieceAt(text, 0, family); piece?.kind === "comment"; piece = pieceAt(text, 0, family)) {
    text = text.slice(piece.end).trimStart();
  }
  return text;
}

/** Whether it is an INSERT, UPDATE or DELETE. What a function or procedure does cannot be told. */
export function changesRows(sql: string, family: Family): boolean {
  const text = opening(sql, family);
  if (!/^with\b/i.test(text)) return /^(insert|update|delete|replace|merge)\b/i.test(text);
  return /\b((insert|replace|merge)\s+(or\s+\w+\s+)?into|delete\s+from|(?<!(for|key)\s+)update)\b/i.test(
    codeOf(text, family),
  );
}

const COMPOUND =
  /^create\s+(or\s+replace\s+)?(definer\s*=\s*\S+\s+)?(temp(orary)?\s+)?(trigger|procedure|function|event)\b/i;
const WORD = /[\p{L}\p{N}_$@.]+/uy;
const DELIMITER = /delimiter[ \t]+(\S+)/iy;
const END_OF = /\s+(if|loop|while|repeat|for|case)\b/iy;

function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}

/**
 * The statements of a script. A semicolon does not end one inside a string, a comment, or the BEGIN ... END of a
 * trigger or routine. MySQL's DELIMITER lines are obeyed.
 */
export function splitScript(script: string, family: Family): { sql: string; offset: number }[] {
  const statements: { sql: string; offset: number }[] = [];
  let delimiter = ";";
  let start = -1;
  let compound = false;
  let depth = 0;
  const finish = (end: number) => {
    if (start >= 0) statements.push({ sql: script.slice(start, end).trimEnd(), offset: start });
    start = -1;
  };

  for (let index = 0; index < script.length; ) {
    const directive = start < 0 && family === "mysql" ? matchAt(DELIMITER, script, index) : null;
    if (directive !== null) {
      delimiter = directive[1] as string;
      index += directive[0].length;
    } else if (depth <= 0 && script.startsWith(delimiter, index)) {
      finish(index);
      index += delimiter.length;
    } else {
      const piece = pieceAt(script, index, family);
      if (start < 0 && piece?.kind !== "comment" && /\S/.test(script[index] as string)) {
        start = index;
        depth = 0;
        compound = delimiter === ";" && COMPOUND.test(script.slice(index, index + 200));
      }
      const word = compound && piece === undefined ? (matchAt(WORD, script, index)?.[0].toLowerCase() ?? "") : "";
      const closes = word === "end" ? matchAt(END_OF, script, index + word.length) : null;
      if (word === "begin" || word === "case") depth++;
      else if (word === "end" && (closes === null || closes[1]?.toLowerCase() === "case")) depth--;
      index = piece?.end ?? index + (word.length || 1) + (closes?.[0].length ?? 0);
    }
  }
  finish(script.length);
  return statements;
}
