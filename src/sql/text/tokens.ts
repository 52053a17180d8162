export type Token = { readonly text: string } | { readonly content: string };

/**
 * Splits text at `#{...}` or `${...}` by MyBatis's rules: a backslash before the opener or the closing brace
 * makes it a literal and is dropped, and an opener that is never closed is text.
 */
export function tokenize(source: string, opener: "#{" | "${"): Token[] {
  const tokens: Token[] = [];
  let text = "";
  let from = 0;
  for (let open = source.indexOf(opener); open >= 0; open = source.indexOf(opener, from)) {
    if (source[open - 1] === "\\") {
      text += source.slice(from, open - 1) + opener;
      from = open + 2;
      continue;
    }
    let close = source.indexOf("}", open + 2);
    while (close > open + 2 && source[close - 1] === "\\") close = source.indexOf("}", close + 1);
    if (close < 0) break;
    text += source.slice(from, open);
    if (text !== "") tokens.push({ text });
    tokens.push({ content: source.slice(open + 2, close).replaceAll("\\}", "}") });
    text = "";
    from = close + 1;
  }
  text += source.slice(from);
  return text === "" ? tokens : [...tokens, { text }];
}
