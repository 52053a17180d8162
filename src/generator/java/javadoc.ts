/** What a Javadoc comment says, as plain text. */
export interface Javadoc {
  readonly summary: string;
  readonly params: ReadonlyMap<string, string>;
  readonly returns: string | undefined;
  readonly deprecated: string | undefined;
}

function plain(text: string): string {
  return text
    .replace(/\{@(?:code|literal|link|linkplain|value)\s+([^{}]*)\}/g, "`$1`")
    .replace(/\{@inheritDoc\}|<\/?(?:p|br|ul|ol|li|pre|b|i|em|strong|code)\s*\/?>/gi, " ")
    .trim();
}

export function javadocOf(comment: string | undefined): Javadoc {
  const text = (comment ?? "").slice(3, -2).replace(/^[ \t]*\*+/gm, "");
  const [summary = "", ...blocks] = ` ${text}`.split(/^[ \t]*@(?=\w)|\s@(?=(?:param|return|deprecated)\b)/m);
  const tags = blocks.map((block) => /^(\w+):?\s*([\s\S]*)/.exec(block) ?? []);
  const all = (name: string) =>
    tags.filter(([, tag]) => tag?.toLowerCase() === name).map(([, , rest = ""]) => plain(rest));
  const params = all("param").map((each) => /^(\S*)\s*([\s\S]*)/.exec(each)?.slice(1) as [string, string]);
  return {
    summary: plain(summary) || (all("description")[0] ?? ""),
    params: new Map(params),
    returns: all("return")[0],
    deprecated: all("deprecated")[0],
  };
}
