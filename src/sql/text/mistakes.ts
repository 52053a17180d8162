import type { Family } from "./family.js";
import { tokensOf } from "./lexer.js";

/** A `#{}` in a skeleton: the SQL with a `?` for each `#{}`, and a word for each `${}`. */
export interface Hole {
  readonly name: string;
  readonly at: number;
  /** Its value is a list that is bound as it is. */
  readonly isList: boolean;
}

/** What is wrong with plain SQL, given its skeleton. */
export function mistakeIn(skeleton: string, holes: readonly Hole[], family: Family): string | undefined {
  const tokens = tokensOf(skeleton, family);
  const positions = new Map(tokens.map(({ start }, position) => [start, position]));
  for (const { name, at, isList } of holes) {
    const position = positions.get(at);
    if (position === undefined)
      return `#{${name}} stands inside quotes or a comment, where nothing can be bound. Remove the quotes; for LIKE, put the % into the value`;
    if (isList && tokens[position - 1]?.text === "in")
      return `#{${name}} is a list, which needs parentheses: in (#{${name}})`;
    if (isList && tokens[position - 2]?.text === "in" && tokens[position + 1]?.text === ",")
      return `#{${name}} is a list, which must stand alone in the parentheses of IN`;
  }
  const startsWith = (pattern: RegExp) => {
    for (const { kind, start } of tokens) {
      pattern.lastIndex = start;
      const found = kind === "symbol" ? pattern.exec(skeleton) : null;
      if (found !== null) return found[0];
    }
    return undefined;
  };
  if (startsWith(/[#$]\{/y)) return "a #{ or ${ is not closed";
  if (family !== "postgres" && tokens.filter(({ kind }) => kind === "mark").length > holes.length)
    return "it has a bare ?. Name the parameter: #{name}";
  const foreign = family === "sqlite" ? startsWith(/(?<![\w$])[:@$]\w+/y) : undefined;
  if (foreign !== undefined) return `it has the parameter ${foreign}, which SQLite would leave NULL. Write #{name}`;
  if (startsWith(/<(if|where|set|foreach|choose|trim)[ >]/y))
    return "it has dynamic tags. Wrap it in <script>...</script>";
  return undefined;
}

/** Whether a piece of dynamic SQL, such as a `prefix`, begins a WHERE clause. */
export function opensFilter(piece: string | undefined): boolean {
  return /^\s*where\b/i.test(piece ?? "");
}
