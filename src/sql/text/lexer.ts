import type { Family } from "./family.js";

export interface Token {
  /** A "name" is a quoted one, and a "mark" stands for a bound value. */
  readonly kind: "word" | "name" | "string" | "number" | "mark" | "symbol";
  /** A word in lower case, or a symbol's character. Otherwise empty, so that no quoted text can pass for a keyword. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
  /** How many parentheses are open around it. A parenthesis is outside itself. */
  readonly depth: number;
  /** It is in one of MySQL's executable comments, which the server runs or not, by its version. */
  readonly conditional: boolean;
}

const SPACE = /[ \t\n\r\f\v]*/y;
const WORD = /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/y;
const NUMBER = /\d[\w$\u0080-\uffff]*(?:\.\d+)?/y;
const NUMBERED_MARK = /\$\d+/y;
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
// No server has the version 999999: mariadb-dump uses it to say something to its client alone.
const EXECUTABLE = /\/\*M?!(?!999999)\d*/y;
const REST_OF_LINE = /[^\n]*/y;
const REST_OF_POSTGRES_LINE = /[^\n\r]*/y;

/** Reads SQL one token at a time, passing over spaces and comments. What is never closed runs to the end. */
export class Lexer {
  position = 0;
  depth = 0;
  /** A backslash escapes the next character of a string. */
  backslashes: boolean;
  /** Where the executable comment that is open began. */
  commentStart: number | undefined;

  constructor(
    private readonly sql: string,
    private readonly family: Family,
  ) {
    this.backslashes = family === "mysql";
  }

  next(): Token | undefined {
    this.#skipBlanks();
    const start = this.position;
    if (start >= this.sql.length) return undefined;
    const kind = this.#read(start);
    const end = this.position;
    const text = kind === "word" || kind === "symbol" ? this.sql.slice(start, end).toLowerCase() : "";
    if (text === ")") this.depth--;
    const token = { kind, text, start, end, depth: this.depth, conditional: this.commentStart !== undefined };
    if (text === "(") this.depth++;
    return token;
  }

  /** Moves past the rest of the line, and gives it. */
  takeLine(): string {
    const start = this.position;
    this.#take(REST_OF_LINE);
    return this.sql.slice(start, this.position);
  }

  #take(pattern: RegExp): boolean {
    pattern.lastIndex = this.position;
    const found = pattern.test(this.sql);
    if (found) this.position = pattern.lastIndex;
    return found;
  }

  #takeThrough(closer: string): void {
    const found = this.sql.indexOf(closer, this.position);
    this.position = found < 0 ? this.sql.length : found + closer.length;
  }

  #skipBlanks(): void {
    const { sql, family } = this;
    for (;;) {
      this.#take(SPACE);
      const start = this.position;
      const char = sql[start];
      const next = sql[start + 1];
      const dashes = char === "-" && next === "-" && (family !== "mysql" || (sql[start + 2] ?? " ") <= " ");
      if (dashes || (char === "#" && family === "mysql")) {
        this.#take(family === "postgres" ? REST_OF_POSTGRES_LINE : REST_OF_LINE);
      } else if (char === "*" && next === "/" && this.commentStart !== undefined) {
        this.commentStart = undefined;
        this.position += 2;
      } else if (char !== "/" || next !== "*") return;
      else if (family === "mysql" && this.#take(EXECUTABLE)) this.commentStart = start;
      else this.#skipComment();
    }
  }

  /** PostgreSQL lets comments nest. */
  #skipComment(): void {
    const { sql } = this;
    let at = this.position + 2;
    for (let open = 1; open > 0 && at < sql.length; at++) {
      const step = sql.startsWith("*/", at) ? -1 : this.family === "postgres" && sql.startsWith("/*", at) ? 1 : 0;
      open += step;
      at += Math.abs(step);
    }
    this.position = at;
  }

  #read(start: number): Token["kind"] {
    const { sql, family } = this;
    const char = sql[start] as string;
    if (char === "'" || (char === '"' && family === "mysql")) return this.#quoted("string", this.backslashes);
    if (char === '"' || (char === "`" && family !== "postgres")) return this.#quoted("name", false);
    if (char === "[" && family === "sqlite") {
      this.#takeThrough("]");
      return "name";
    }
    if (family === "postgres" && (char === "e" || char === "E") && sql[start + 1] === "'") {
      this.position++;
      return this.#quoted("string", true);
    }
    if (family === "postgres" && char === "$") {
      if (this.#take(NUMBERED_MARK)) return "mark";
      if (this.#take(DOLLAR_TAG)) {
        this.#takeThrough(sql.slice(start, this.position));
        return "string";
      }
    }
    if (this.#take(WORD)) return "word";
    if (this.#take(NUMBER)) return "number";
    this.position++;
    return char === "?" && family !== "postgres" ? "mark" : "symbol";
  }

  #quoted(kind: Token["kind"], backslashes: boolean): Token["kind"] {
    const { sql } = this;
    const quote = sql[this.position];
    let at = this.position + 1;
    for (; at < sql.length; at++) {
      if (sql[at] === "\\" && backslashes) at++;
      else if (sql[at] === quote && sql[++at] !== quote) break;
    }
    this.position = Math.min(at, sql.length);
    return kind;
  }
}

export function tokensOf(sql: string, family: Family): Token[] {
  const lexer = new Lexer(sql, family);
  const tokens: Token[] = [];
  for (let token = lexer.next(); token !== undefined; token = lexer.next()) tokens.push(token);
  return tokens;
}

/** The name that a token spells, without its quotes. PostgreSQL folds a name that has none to lower case. */
export function nameOf(sql: string, { kind, start, end }: Token, family: Family): string {
  const written = sql.slice(start, end);
  if (kind !== "name" && kind !== "string")
    return family === "postgres" ? written.replace(/[A-Z]/g, (letter) => letter.toLowerCase()) : written;
  const quote = written[0] as string;
  return quote === "[" ? written.slice(1, -1) : written.slice(1, -1).replaceAll(quote + quote, quote);
}

/** The index of the parenthesis that closes the one at `open`. */
export function closing(tokens: readonly Token[], open: number): number {
  const depth = tokens[open]?.depth ?? 0;
  let at = open + 1;
  while (at < tokens.length && (tokens[at] as Token).depth > depth) at++;
  return at;
}

/** A list, split at its own commas. */
export function itemsOf(tokens: readonly Token[]): Token[][] {
  const items: Token[][] = tokens.length === 0 ? [] : [[]];
  for (const token of tokens) {
    if (token.text === "," && token.depth === tokens[0]?.depth) items.push([]);
    else items.at(-1)?.push(token);
  }
  return items;
}
