import { opensFilter } from "../text/mistakes.js";
import { trim } from "./expressions/java.js";
import type { Write } from "./state.js";
import type { Element } from "./xml/parse.js";

interface Trim {
  readonly prefix?: string | undefined;
  readonly suffix?: string | undefined;
  readonly leading: readonly string[];
  readonly trailing: readonly string[];
}

const WHERE: Trim = {
  prefix: "WHERE",
  leading: [" ", "\n", "\r", "\t"].flatMap((space) => [`AND${space}`, `OR${space}`]),
  trailing: [],
};
const SET: Trim = { prefix: "SET", leading: [","], trailing: [","] };

function trimOf({ name, attributes }: Element): Trim {
  if (name !== "trim") return name === "where" ? WHERE : SET;
  const overrides = (list = "") =>
    list
      .toUpperCase()
      .split("|")
      .filter((each) => each !== "");
  const { prefix, suffix, prefixOverrides, suffixOverrides } = attributes;
  return { prefix, suffix, leading: overrides(prefixOverrides), trailing: overrides(suffixOverrides).map(trim) };
}

/** Whether `upper` stands at `offset`, whatever the case of the text. */
function standsAt(text: string, offset: number, upper: string): boolean {
  for (let index = 0; index < upper.length; index++) {
    const code = text.charCodeAt(offset + index);
    if ((code >= 97 && code <= 122 ? code - 32 : code) !== upper.charCodeAt(index)) return false;
  }
  return true;
}

/** `<trim>`, `<where>` and `<set>`. */
export function compileTrim(element: Element, body: Write, glue: string): Write {
  const { prefix, suffix, leading, trailing } = trimOf(element);
  const before = glue + (prefix === undefined ? "" : `${prefix} `);
  const after = suffix === undefined ? "" : ` ${suffix}`;
  const filters = opensFilter(prefix);
  const sets = prefix?.trim().toLowerCase() === "set";
  return (state) => {
    const { sql, separator, written } = state;
    state.sql = state.separator = "";
    body(state);
    const text = trim(state.sql);
    state.sql = sql;
    state.separator = separator;
    state.written = written;
    if (text === "") {
      state.unfiltered ||= filters;
      state.unset ||= sets;
      state.sql += glue;
      return;
    }
    const head = leading.find((each) => standsAt(text, 0, each));
    const tail = trailing.find((each) => standsAt(text, text.length - each.length, each));
    const piece =
      before + text.slice(head === undefined ? 0 : trim(head).length, text.length - (tail?.length ?? 0)) + after;
    if (prefix === undefined && trim(piece) === "") state.sql += piece;
    else state.write(piece);
  };
}
