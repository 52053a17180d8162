import { literalKey } from "../support/generate.js";

// Names and comments come from users' schemas and files. They enter generated code only through these functions.

export const literal = (text: string): string => onOneLine(JSON.stringify(text));

/** JavaScript takes these two for line ends, and JSON does not escape them. */
const onOneLine = (code: string) => code.replaceAll("\u2028", "\\u2028").replaceAll("\u2029", "\\u2029");

export function key(name: string): string {
  return name !== "__proto__" && /^[A-Za-z_$][\w$]*$/.test(name) ? name : onOneLine(literalKey(name));
}

const commented = (text = "") => text.replace(/\s+/g, " ").replaceAll("*/", "* /").replaceAll("@", "@ ").trim();

/** A doc comment and a line break, or nothing. */
export function doc(text: string | undefined): string {
  return commented(text) ? `/** ${commented(text)} */\n` : "";
}

/** The same with tags, whose names are ours. */
export function docBlock(text: string, tags: readonly (readonly [name: string, text: string])[]): string {
  if (tags.length === 0) return doc(text);
  const lines = [commented(text), ...tags.map(([name, rest]) => `@${name} ${commented(rest)}`.trim())];
  return `/**\n${lines.map((line) => line && ` * ${line}\n`).join("")} */\n`;
}

function indented(text: string): string {
  return text.replace(/(?<=^|\n)(?=[^\n])/g, "  ");
}

/** `{ ... }` with one entry on each line. */
export function block(entries: readonly string[], end = ","): string {
  return entries.length === 0 ? "{}" : `{\n${entries.map((entry) => `${indented(entry)}${end}\n`).join("")}}`;
}

/** camelCase from letters and digits, of any script. */
function identifier(name: string, fallback: string): string {
  const spaced = name.normalize("NFC").replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2");
  const words = spaced.match(/(?:(?=\p{ID_Continue})[\p{L}\p{Nd}])+/gu) ?? [fallback];
  const joined = words
    .map((word, index) => (index === 0 ? word.toLowerCase() : capitalized(word.toLowerCase())))
    .join("");
  const clean = joined.replace(/[^\p{L}\p{Nd}]/gu, "");
  return /^\p{Nd}/u.test(clean) ? `_${clean}` : clean in Object.prototype ? `${clean}_` : clean;
}

export function capitalized(word: string): string {
  return word.replace(/^[a-z]/, (letter) => letter.toUpperCase());
}

/** An identifier for each name; no two differ only in case. Plain snake_case names choose first, and so stay stable. */
export function identifiers(names: readonly string[], fallback: string): string[] {
  const taken = new Set<string>();
  const chosen: string[] = [];
  const isPlain = (index: number) => Number(/^[a-z][a-z\d]*(_[a-z\d]+)*$/.test(names[index] as string));
  for (const index of [...names.keys()].sort((a, b) => isPlain(b) - isPlain(a))) {
    const stem = identifier(names[index] as string, fallback);
    let candidate = stem;
    for (let number = 2; taken.has(candidate.toLowerCase()); number++) candidate = `${stem}${number}`;
    taken.add(candidate.toLowerCase());
    chosen[index] = candidate;
  }
  return chosen;
}

function wordsIn(code: string): ReadonlySet<string> {
  const bare = code.replace(/"(?:[^"\\]|\\.)*"|\/\*\*[\s\S]*?\*\//g, "").replaceAll("...", " ");
  return new Set(bare.match(/[.\p{L}\p{N}_$]+[:?]?/gu)?.map((path) => path.replace(/\..*/, "")));
}

/** One module is asked about for each of its imports. */
let last = { code: "", words: wordsIn("") };

/** Imports those of `names` that `code` uses outside its strings and comments. */
export function importsFor(code: string, from: string, names: readonly string[], keyword = "import"): string {
  if (code !== last.code) last = { code, words: wordsIn(code) };
  const { words } = last;
  const used = names.filter((name) => words.has(name)).sort();
  return used.length === 0 ? "" : `${keyword} { ${used.join(", ")} } from ${literal(from)};\n`;
}

/** `.name`, or `["name"]`. */
export function member(name: string): string {
  return key(name) === name ? `.${name}` : `[${literal(name)}]`;
}
