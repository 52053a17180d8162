import { err, ok, type Result } from "neverthrow";

const MAX_TOKENS = 1000;

/** The profiles that an expression mentions. */
export const profilesIn = (expression: string): string[] => expression.match(/[^\s!&|()]+/g) ?? [];

/** Evaluates a profile expression such as `production & (eu | !cloud)`. The error is the reason. */
export function matchesProfiles(expression: string, active: readonly string[]): Result<boolean, string> {
  const tokens = expression.match(/[!&|()]|[^\s!&|(),]+|,/g) ?? [];
  if (tokens.length > MAX_TOKENS) return err(`it has more than ${MAX_TOKENS} names and operators`);
  let position = 0;
  let mistake: string | undefined;

  function operand(): boolean {
    const token = tokens[position++];
    if (token === "!") return !operand();
    if (token === "(") {
      const inside = chain();
      if (tokens[position++] !== ")") mistake ??= 'a ")" is missing';
      return inside;
    }
    if (token === undefined || "&|),".includes(token)) mistake ??= "a profile name is missing";
    return active.includes(token as string);
  }

  function chain(): boolean {
    let result = operand();
    const operator = tokens[position];
    while (tokens[position] === "&" || tokens[position] === "|") {
      if (tokens[position++] !== operator) mistake ??= "it mixes & and | without parentheses";
      const next = operand();
      result = operator === "&" ? result && next : result || next;
    }
    return result;
  }

  const result = chain();
  if (position < tokens.length) mistake ??= `"${tokens[position]}" is unexpected; the operators are !, & and |`;
  return mistake === undefined ? ok(result) : err(mistake);
}
