// The grammar refuses some valid Java. This puts a source in a form that it takes, and keeps every line where it was.

const OPAQUE = String.raw`\/\/[^\n]*|\/\*[\s\S]*?\*\/|"""(?:[^\\]|\\[\s\S])*?"""|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'`;
/** These are keywords only in module-info.java. */
const MODULE_WORDS = "to|with|uses|requires|exports|opens|provides|transitive";
const OBSTACLES = new RegExp(String.raw`${OPAQUE}|(?<![\w$])(${MODULE_WORDS})(?![\w$])|(@interface\b|[{}])`, "g");

const blank = (text: string) => text.replace(/[^\n]/g, " ");

/** `List<List<T>>` becomes `List<List<T> >`, which the grammar does not take for a shift. */
export function withBracketsApart(source: string): string {
  const code = source.includes(">>") ? codeOf(source) : source;
  return source.replace(/>>+/g, (run, at: number) =>
    code[at] === ">" && closesArguments(code, at, run.length) ? [...run].join(" ") : run,
  );
}

/** Whether `count` lists of type arguments are open at this offset, with nothing but types in them. */
function closesArguments(code: string, at: number, count: number): boolean {
  let open = count;
  for (let index = at - 1; index >= Math.max(0, at - 2000) && open > 0; index--) {
    const char = code[index] as string;
    if (char === "<" && code[index - 1] !== "<") open--;
    else if (char === ">") open++;
    else if (/[;{}<=+*/|-]/.test(char) && !/@[^<>;]*$/.test(code.slice(Math.max(0, index - 200), index))) return false;
  }
  return open === 0;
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
