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
   * - "stored": it goes into a column as it is
   * - "array": it is the argument of ANY or ALL
   * - "typed": it is cast, or is compared for equality, so what stands beside it has the type that counts
   * - "operand": its own type decides how exact a result is, even if it is a whole number
   */
  readonly use: "stored" | "array" | "typed" | "operand" | "other";
  /** If it stands alone in `in (...)`: where the IN, or its NOT, starts. */
  readonly list: { readonly start: number; readonly negated: boolean } | undefined;
}

const QUANTIFIERS = wordsOf("any all some");
const SCALING = wordsOf("* / %");
const FUNCTIONS = wordsOf("abs ceil ceiling floor round trunc sign power pow sqrt exp ln log");
const ADDING = wordsOf("+ -");

/** `stored` has the tokens that the statement puts into columns as they are. */
export function marksOf(sql: string, tokens: readonly Token[], family: Family, stored: ReadonlySet<Token>): Mark[] {
  const textAt = (at: number) => tokens[at]?.text ?? "";
  const isOperandOf = (operator: number, other: number) =>
    SCALING.has(textAt(operator)) ||
    (ADDING.has(textAt(operator)) && (tokens[other]?.kind === "mark" || tokens[other]?.kind === "number"));

  /** The places beside a mark, past its sign and its own parentheses. */
  function surroundings(at: number): [before: number, after: number] {
    let [before, after] = [at - 1, at + 1];
    if (textAt(before) === "-" && SCALING.has(textAt(before - 1))) before--;
    while (textAt(before) === "(" && textAt(after) === ")" && tokens[before - 1]?.kind === "symbol")
      [before, after] = [before - 1, after + 1];
    return [before, after];
  }

  function useAt(at: number): Mark["use"] {
    if (stored.has(tokens[at] as Token)) return "stored";
    if (QUANTIFIERS.has(textAt(at - 2)) && textAt(at - 1) === "(" && textAt(at + 1) === ")") return "array";
    const isEquated = (textAt(at - 1) === "=" && !"<>".includes(textAt(at - 2) || " ")) || textAt(at + 1) === "=";
    const [before, after] = surroundings(at);
    if (textAt(at + 1) === ":" || textAt(at + 1) === "as") return "typed";
    if (isOperandOf(before, before - 1) || isOperandOf(after, after + 1)) return "operand";
    if (textAt(at - 1) === "(" && FUNCTIONS.has(textAt(at - 2))) return "operand";
    return isEquated && !ADDING.has(textAt(at + 1)) ? "typed" : "other";
  }

  function listAt(at: number): Mark["list"] {
    if (textAt(at - 2) !== "in" || textAt(at - 1) !== "(" || textAt(at + 1) !== ")") return undefined;
    const negated = textAt(at - 3) === "not";
    return { start: (tokens[at - (negated ? 3 : 2)] as Token).start, negated };
  }

  const marks: Mark[] = [];
  for (const [at, { kind, start, end }] of tokens.entries()) {
    if (kind !== "mark") continue;
    const index = family === "postgres" ? Number(sql.slice(start + 1, end)) - 1 : marks.length;
    marks.push({ index, start, end, use: useAt(at), list: listAt(at) });
  }
  return marks;
}
