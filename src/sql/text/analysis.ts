// The one analysis of a statement's text. It is made once, and travels with the statement as `request.text`.

import { wordsOf } from "../../support/wording.js";
import { defines, endsTransaction, mayCommit, resetsSession, setsSearchPath, standsAlone } from "./effects.js";
import type { Family } from "./family.js";
import { closing, type Token, tokensOf } from "./lexer.js";
import { type Mark, marksOf } from "./marks.js";
import { splitScript } from "./split.js";
import { type Write, writeOf } from "./writes.js";

export interface Analysis {
  /** The first keyword in lower case, past comments, parentheses and a WITH clause. */
  readonly verb: string;
  /** How many statements the text has. */
  readonly statements: number;
  /** Where the statement ends: before its semicolon, if it has one. */
  readonly end: number;
  /** The write that it is, or else the first in its WITH clause. What a function or procedure does cannot be told. */
  readonly write: Write | undefined;
  /** It is a query, a call, or a write with RETURNING. */
  readonly givesRows: boolean;
  readonly marks: readonly Mark[];
  /** It commits, rolls back or begins a transaction, as most DDL does on MySQL. */
  readonly endsTransaction: boolean;
  /** It runs code on MySQL that may commit: a procedure, dynamic SQL, a compound statement. */
  readonly mayCommit: boolean;
  /** After it, a name may stand for another table than before. */
  readonly changesNames: boolean;
  readonly setsSearchPath: boolean;
  /** It undoes the settings of a PostgreSQL session, or forgets its prepared statements. */
  readonly resetsSession: boolean;
  /** It has a `*` for all the columns of a table, or may have. */
  readonly starred: boolean;
  /** It is PostgreSQL's COPY from or to the client. */
  readonly copiesWithClient: boolean;
  /** It is no write, and calls one of MySQL's functions that answer a cancel with a value. */
  readonly hidesCancel: boolean;
  /** It has a literal such as 'now', which PostgreSQL works out when it parses the statement. */
  readonly namesMoment: boolean;
  /** It may be refused or passed over in a transaction; on PostgreSQL, after another statement of its round trip too. */
  readonly standsAlone: boolean;
  /** It has a name with a dot, as one with its schema does. */
  readonly qualifies: boolean;
  readonly hasNul: boolean;
  /** It is an UPDATE with no SET, or nothing after it. */
  readonly setsNothing: boolean;
  readonly hasWhere: boolean;
}

const WRITES = wordsOf("insert replace update delete merge");
const MOMENT = /\b(now|today|tomorrow|yesterday)\b/i;
const QUERIES = wordsOf("select values table");

/** Dynamic SQL comes out as the same few texts again and again. */
const REMEMBERED = 1000;
const LONGEST_REMEMBERED = 8192;
const remembered: Record<Family, Map<string, Analysis>> = {
  mysql: new Map(),
  postgres: new Map(),
  sqlite: new Map(),
  other: new Map(),
};

export function analyse(sql: string, family: Family): Analysis {
  if (sql.length > LONGEST_REMEMBERED) return analysisOf(sql, family);
  const known = remembered[family];
  let analysis = known.get(sql);
  if (analysis === undefined) {
    if (known.size === REMEMBERED) known.clear();
    analysis = analysisOf(sql, family);
    known.set(sql, analysis);
  }
  return analysis;
}

function analysisOf(sql: string, family: Family): Analysis {
  const all = tokensOf(sql, family);
  const first = all.findIndex(({ text }) => text !== ";");
  const last = all.findLastIndex(({ text }) => text !== ";");
  const tokens = withoutSetStatement(all.slice(first, last + 1));
  const pieces = tokens.some(({ text }) => text === ";") ? splitScript(sql, family) : undefined;
  const statements = pieces?.map((piece) => withoutSetStatement(tokensOf(piece.sql, family))) ?? [tokens];
  // Whether the server runs an executable comment depends on its version, so both readings count.
  const readings = [...statements, ...statements.map((each) => each.filter(({ conditional }) => !conditional))];

  const main = verbAt(tokens);
  const verb = tokens[main]?.text ?? "";
  const stored = new Set<Token>();
  const writing = WRITES.has(verb) ? tokens.slice(main) : writeInside(tokens, main);
  const write = writing && writeOf(sql, writing, family, stored);
  const has = (word: string) => tokens.some(({ text }) => text === word);
  const movesPath = family === "postgres" && statements.some((each) => setsSearchPath(sql, each));
  return {
    verb,
    statements: pieces?.length ?? Math.min(1, tokens.length),
    end: all[last + 1]?.start ?? sql.length,
    write,
    givesRows: QUERIES.has(verb) || verb === "call" || write?.returning !== undefined,
    marks: marksOf(sql, all, family, stored),
    endsTransaction: readings.some((each) => endsTransaction(each, family)),
    mayCommit: readings.some((each) => mayCommit(each, family)),
    changesNames: movesPath || statements.some(defines),
    setsSearchPath: movesPath,
    resetsSession: family === "postgres" && resetsSession(tokens),
    starred: tokens.some(({ text }, at) => text === "*" && tokens[at - 1]?.text !== "("),
    copiesWithClient: verb === "copy" && (has("stdin") || has("stdout")),
    hidesCancel: family === "mysql" && write === undefined && ["sleep", "benchmark", "get_lock"].some(has),
    namesMoment:
      family === "postgres" &&
      tokens.some(
        ({ kind, start, end }) => kind === "string" && end - start < 40 && MOMENT.test(sql.slice(start, end)),
      ),
    standsAlone: standsAlone(sql, tokens, family),
    setsNothing:
      verb === "update" &&
      !tokens.some(
        ({ text, depth }, at) => text === "set" && depth === 0 && (tokens[at + 1]?.text ?? "where") !== "where",
      ),
    hasWhere: tokens.some(({ text, depth }) => text === "where" && depth === 0),
    qualifies: has("."),
    hasNul: sql.includes("\0"),
  };
}

/** Whether the statement is a write itself, and not a query over one. */
export function isWrite({ verb }: Analysis): boolean {
  return WRITES.has(verb);
}

/** MariaDB's `set statement a = 1 for <statement>` is that statement. */
function withoutSetStatement(tokens: Token[]): Token[] {
  if (tokens[0]?.text !== "set" || tokens[1]?.text !== "statement") return tokens;
  return tokens.slice(tokens.findIndex(({ text, depth }) => text === "for" && depth === 0) + 1);
}

function verbAt(tokens: readonly Token[]): number {
  const first = tokens.findIndex(({ text }) => text !== "(");
  const opening = tokens[first];
  if (opening?.text !== "with") return first;
  // The name of a common table may be a keyword too, but it follows WITH, RECURSIVE or a comma.
  const found = tokens.findIndex(({ text, depth }, at) => {
    const before = tokens[at - 1]?.text;
    if (at <= first || depth > opening.depth || before === "with" || before === "recursive" || before === ",")
      return false;
    return WRITES.has(text) || QUERIES.has(text) || (text === "(" && before === ")");
  });
  return found < 0 ? first : found + verbAt(tokens.slice(found));
}

/** PostgreSQL's `with gone as (delete ...) select ...`. */
function writeInside(tokens: readonly Token[], main: number): Token[] | undefined {
  const open = tokens.findIndex(
    ({ text }, at) =>
      at < main &&
      text === "(" &&
      /^(as|materialized)$/.test(tokens[at - 1]?.text ?? "") &&
      WRITES.has(tokens[at + 1]?.text ?? ""),
  );
  return open < 0 ? undefined : tokens.slice(open + 1, closing(tokens, open));
}
