// The grammar refuses some valid Java. This puts a source in a form that it takes, and keeps every line where it was.

const OPAQUE = String.raw`\/\/[^\n]*|\/\*[\s\S]*?\*\/|"""(?:[^\\]|\\[\s\S])*?"""|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'`;
/** These are keywords only in module-info.java. */
const MODULE_WORDS = "to|with|uses|requires|exports|opens|provides|transitive";
const SHIFTS = new RegExp(`${OPAQUE}|(>>+)`, "g");
const OBSTACLES = new RegExp(String.raw`${OPAQUE}|(?<![\w$])(${MODULE_WORDS})(?![\w$])|(@interface\b|[{}])`, "g");

const blank = (text: string) => text.replace(/[^\n]/g, " ");

/** `List<List<T>>` becomes `List<List<T> >`, which the grammar does not take for a shift. */
export function withBracketsApart(source: string): string {
  return source.replace(SHIFTS, (whole, run: string | undefined, at: number) => {
    if (run === undefined) return whole;
    const before = source.slice(Math.max(0, at - 1000), at);
    let start = before.length;
    while (start > 0 && !/[;{}=]/.test(before[start - 1] as string)) start--;
    const count = (mark: string) => before.slice(start).replaceAll("->", "").split(mark).length;
    const isShift = count("<") - count(">") < run.length || /<<|&&|\|\|/.test(before.slice(start));
    return isShift ? run : [...run].join(" ");
  });
}

/** Text of the same length to parse in its place, without module keywords or the bodies of annotation types. */
export function masked(source: string): string {
  let [result, from, depth] = ["", 0, 0];
  let isAnnotationType = false;
  for (const { index, 1: word, 2: mark } of source.matchAll(OBSTACLES)) {
    if (mark === "@interface") isAnnotationType = true;
    else if (isAnnotationType && mark === "{" && depth++ === 0) {
      result += source.slice(from, index + 1);
      from = index + 1;
    } else if (isAnnotationType && mark === "}" && --depth === 0) {
      result += blank(source.slice(from, index));
      from = index;
      isAnnotationType = false;
    } else if (word !== undefined && depth === 0) {
      result += `${source.slice(from, index)}x`;
      from = index + 1;
    }
  }
  return result + source.slice(from);
}

/** The source with its comments and literals blanked. */
export function codeOf(source: string): string {
  return source.replace(new RegExp(OPAQUE, "g"), blank);
}
