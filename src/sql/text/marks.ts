import { wordsOf } from "../../support/wording.js";
import type { Family } from "./family.js";
import type { Token } from "./lexer.js";

/** One place where a value is bound. */
export interface Mark {
  /** Which of the values, from 0. */
  readonly index: number;
  readonly start: number;
  readonly end: number;
  /**
   * "stored": it goes into a column as it is. "array": it is the argument of ANY or ALL. "operand": it is multiplied or
   * divided, or added to something that is no column, so its own type decides how exact the result is.
   */
  readonly use: "stored" | "array" | "operand" | "other";
}

const QUANTIFIERS = wordsOf("any all some");
const SCALING = wordsOf("* / %");
const ADDING = wordsOf("+ -");

/** `stored` has the tokens that the statement puts into columns as they are. */
export function marksOf(sql: string, tokens: readonly Token[], family: Family, stored: ReadonlySet<Token>): Mark[] {
  const textAt = (at: number) => tokens[at]?.text ?? "";
  const isOperandOf = (operator: number, other: number) =>
    SCALING.has(textAt(operator)) ||
    (ADDING.has(textAt(operator)) && (tokens[other]?.kind === "mark" || tokens[other]?.kind === "number"));

  function useAt(at: number): Mark["use"] {
    if (stored.has(tokens[at] as Token)) return "stored";
    if (QUANTIFIERS.has(textAt(at - 2)) && textAt(at - 1) === "(" && textAt(at + 1) === ")") return "array";
    const isCast = textAt(at + 1) === ":";
    return !isCast && (isOperandOf(at - 1, at - 2) || isOperandOf(at + 1, at + 2)) ? "operand" : "other";
  }

  const marks: Mark[] = [];
  for (const [at, { kind, start, end }] of tokens.entries()) {
    if (kind !== "mark") continue;
    const index = family === "postgres" ? Number(sql.slice(start + 1, end)) - 1 : marks.length;
    marks.push({ index, start, end, use: useAt(at) });
  }
  return marks;
}
