import { wordsOf } from "../../support/wording.js";
import type { Analysis } from "./analysis.js";
import { nameOf, type Token, tokensOf } from "./lexer.js";

const BETWEEN = wordsOf("= < > ! ( , in not between and");
/** What they give is one of their arguments. */
const CHOOSERS = wordsOf("if ifnull nullif coalesce greatest least");
const BEFORE_A_VALUE = wordsOf("( , = < > then else select between and");
const COMPARES = /^([=<>!]|in|not|between)$/;
const CALCULATES = /^[-+*/=<>!]$/;

/** A column by its name in lower case, or by its position in the table. */
type Target = string | number | undefined;
type Span = readonly [from: number, to: number];

/** A statement's tokens, with its parentheses and CASEs paired. */
class Nesting {
  readonly tokens: readonly Token[];
  /** For each token, what opens the pair that it is in; -1 for none. */
  readonly parents: number[] = [];
  /** For each token, how many commas come before it in its list. */
  readonly places: number[] = [];
  /** For each token, the word that began its clause. */
  readonly clauses: string[] = [];
  readonly closers = new Map<number, number>();
  readonly openers = new Map<number, number>();

  constructor(private readonly sql: string) {
    this.tokens = tokensOf(sql, "mysql");
    const outer: { at: number; place: number; clause: string }[] = [];
    let level = { at: -1, place: 0, clause: "" };
    for (const [at, { text }] of this.tokens.entries()) {
      if (text === ")" || (text === "end" && this.text(level.at) === "case")) {
        this.closers.set(level.at, at);
        this.openers.set(at, level.at);
        level = outer.pop() ?? level;
      }
      if (/^(select|from|where|values?|set|update|on)$/.test(text)) level = { ...level, place: 0, clause: text };
      this.parents.push(level.at);
      this.places.push(level.place);
      this.clauses.push(level.clause);
      if (text === ",") level.place++;
      if (text !== "(" && text !== "case") continue;
      outer.push(level);
      level = { at, place: 0, clause: "" };
    }
  }

  text(at: number): string {
    return this.tokens[at]?.text ?? "";
  }

  name(at: number): string | undefined {
    const token = this.tokens[at];
    return token?.kind === "word" || token?.kind === "name"
      ? nameOf(this.sql, token, "mysql").toLowerCase()
      : undefined;
  }

  parent(at: number): number {
    return this.parents[at] ?? -1;
  }

  isItem([from, to]: Span): boolean {
    return /^[(,]$/.test(this.text(from - 1)) && /^[),]$/.test(this.text(to + 1));
  }

  /** The expression around a span that may give the span's value unchanged. */
  around(span: Span): Span | undefined {
    const [from, to] = span;
    const open = this.parent(from);
    const close = this.closers.get(open) ?? -1;
    if (this.text(open) === "case")
      return /^(then|else)$/.test(this.text(from - 1)) && /^(when|else|end)$/.test(this.text(to + 1))
        ? [open, close]
        : undefined;
    if (open < 0 || !this.isItem(span)) return undefined;
    if (CHOOSERS.has(this.text(open - 1))) return [open - 1, close];
    return from === open + 1 && to === close - 1 && BEFORE_A_VALUE.has(this.text(open - 1)) ? [open, close] : undefined;
  }

  /** Its position in a row that an insert takes from VALUES or SELECT. */
  inserted(span: Span): number | undefined {
    const [from, to] = span;
    const open = this.parent(from);
    const isInRow =
      this.parent(open) < 0 &&
      /^values?$/.test(this.clauses[open] ?? "") &&
      /^(values?|row|,)$/.test(this.text(open - 1));
    const isSelected =
      this.clauses[from] === "select" &&
      /^(select|,)$/.test(this.text(from - 1)) &&
      !CALCULATES.test(this.text(to + 1));
    return (open < 0 ? isSelected : isInRow && this.isItem(span)) ? this.places[from] : undefined;
  }

  /** In `(a, b) >= (?, ?)` or `(a, b) in ((?, ?))`, the column at its position. */
  paired(span: Span): string | undefined {
    if (!this.isItem(span)) return undefined;
    const row = this.parent(span[0]);
    let before = (this.text(this.parent(row) - 1) === "in" ? this.parent(row) : row) - 1;
    if (!COMPARES.test(this.text(before))) return undefined;
    while (COMPARES.test(this.text(before))) before--;
    const open = this.openers.get(before) ?? before;
    if (this.name(open - 1) !== undefined && !/^(where|and|or|on|not|having|when)$/.test(this.text(open - 1)))
      return undefined;
    for (let at = open + 1; at < before; at++)
      if (this.places[at] === this.places[span[0]] && /^[),]$/.test(this.text(at + 1))) return this.name(at);
    return undefined;
  }

  /** In `? < a`, the column. */
  follower([, to]: Span): string | undefined {
    let next = to + 1;
    while (COMPARES.test(this.text(next))) next++;
    if (next === to + 1) return undefined;
    return this.name(this.text(next + 1) === "." ? next + 2 : next);
  }

  /** For each token, the column before the operator that it follows. */
  subjects(): (string | undefined)[] {
    let subject: string | undefined;
    return this.tokens.map(({ kind, text }, at) => {
      const before = subject;
      const isSecondBound = text === "and" && this.text(at - 2) === "between";
      if (kind !== "mark" && (text === "and" ? !isSecondBound : !BETWEEN.has(text))) {
        const isWrapped =
          text === ")" &&
          this.text(at - 2) === "(" &&
          !/^\w/.test(this.text(at - 3).replace(/^(where|and|or|on)$/, ""));
        if (!isWrapped) subject = this.text(at + 1) === "(" ? undefined : this.name(at);
      }
      return before;
    });
  }
}

/** For each value of a MySQL statement, the column that it goes into or is compared with; and all the statement's names. */
export function comparedColumns(sql: string, { write }: Analysis): { names: Set<string>; targets: Target[] } {
  const nesting = new Nesting(sql);
  const subjects = nesting.subjects();
  function targetOf(span: Span): Target {
    const place = write?.inserts ? nesting.inserted(span) : undefined;
    if (place !== undefined) return write?.columns?.[place]?.toLowerCase() ?? place;
    const outer = nesting.around(span);
    return nesting.follower(span) ?? (outer && targetOf(outer)) ?? nesting.paired(span) ?? subjects[span[0]];
  }
  return {
    names: new Set(nesting.tokens.flatMap((_, at) => nesting.name(at) ?? [])),
    targets: nesting.tokens.flatMap(({ kind }, at) => (kind === "mark" ? [targetOf([at, at])] : [])),
  };
}
