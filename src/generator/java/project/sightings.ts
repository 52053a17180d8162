import type { Place } from "../notes.js";
import { lineFinder } from "../syntax/parse.js";
import { codeOf } from "../syntax/prepare.js";

/** A piece of code that matters wherever it stands. */
export interface Sighting extends Place {
  readonly kind: "wrapper" | "paging" | "plugin" | "setting" | "source";
  /** For a setting, its name. */
  readonly code: string;
  /** That of a setting, if it is written out. */
  readonly value?: string | undefined;
}

const SETTINGS = "MapUnderscoreToCamelCase|Logic(?:Not)?Delete(?:Field|Value)|TablePrefix|IdType";
const ARGUMENT = /^\s*\(\s*(?:"([^"\\]*)"|(true|false)|IdType\.(\w+))\s*\)/;
const SIGHTS = new RegExp(
  [
    String.raw`(?<wrapper>new\s+(?:MPJ)?(?:Lambda)?(?:Query|Update|Lambda|Entity)(?:Chain)?Wrapper\w?\b|\bWrappers\b(?=\s*\.)|\blambda(?:Query|Update)(?=\s*\())`,
    String.raw`(?<paging>\b(?:startPage|offsetPage)(?=\s*\([^{;]*\)\s*[;.]))`,
    String.raw`(?<plugin>new\s+(?:\w+InnerInterceptor|OptimisticLockerInterceptor)\b)`,
    String.raw`(?<setting>\bset(?:${SETTINGS})(?=\s*\())`,
    "(?<source>@DS\\b)",
  ].join("|"),
  "g",
);

export function sightingsIn(source: string, file: string): Sighting[] {
  if (source.search(SIGHTS) < 0) return [];
  const code = codeOf(source).replace(/^import .*/gm, (line) => " ".repeat(line.length));
  const lineAt = lineFinder(code);
  return Array.from(code.matchAll(SIGHTS), ({ 0: text, index, groups = {} }) => ({
    kind: Object.keys(groups).find((name) => groups[name]) as Sighting["kind"],
    code: text.replace(/\s+/g, " ").replace(/^new |^set/, ""),
    value: ARGUMENT.exec(source.slice(index + text.length, index + text.length + 200))
      ?.slice(1)
      .find((each) => each !== undefined),
    file,
    line: lineAt(index),
  })).filter(({ kind }) => kind !== "setting" || /ibatis|mybatis/.test(source));
}

/** The same in Spring's XML. */
export function sightingsInBeans(source: string, file: string): Sighting[] {
  const text = source.replace(/<!--[\s\S]*?-->/g, (comment) => comment.replace(/[^\n]/g, " "));
  const lineAt = lineFinder(text);
  const property = new RegExp(
    `<property\\s+name="(${SETTINGS}|plugins|configLocation)"(?:\\s+value="([^"$]*)")?`,
    "gi",
  );
  return Array.from(
    /ibatis|mybatis/.test(text) ? text.matchAll(property) : [],
    ({ 1: code = "", 2: value, index }) => ({
      file,
      line: lineAt(index),
      ...(code === "plugins" ? { kind: "plugin", code: "What `plugins` holds" } : { kind: "setting", code, value }),
    }),
  );
}
