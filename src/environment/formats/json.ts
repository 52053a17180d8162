import { type Branch, listOf, MAX_DEPTH, mappingOf, type Tree, tooDeep } from "../tree.js";
import { lineAt, notAMapping, repeatedKey } from "./mistakes.js";

const SPACE = /[ \t\n\r]*/y;
const WORD = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y;

/** Not `JSON.parse`, which rounds long numbers, lets a repeated key pass, and may not say where a mistake is. */
export function parseJson(text: string): Branch[] {
  let at = 0;
  const mistake = (expected: string) =>
    new Error(`it is not valid JSON at line ${lineAt(text, at)} (expected ${expected})`);
  function read(pattern: RegExp): string | undefined {
    pattern.lastIndex = at;
    const found = pattern.exec(text)?.[0];
    at += found?.length ?? 0;
    return found;
  }
  function next(): string | undefined {
    read(SPACE);
    return text[at];
  }
  const takes = (char: string) => next() === char && ++at > 0;

  function string(): string {
    if (next() !== '"') throw mistake("a key in double quotes");
    let end = at + 1;
    while (end < text.length && text[end] !== '"') end += text[end] === "\\" ? 2 : 1;
    try {
      const parsed: string = JSON.parse(text.slice(at, end + 1));
      at = end + 1;
      return parsed;
    } catch {
      throw mistake("a string that ends on its line, with each backslash doubled");
    }
  }

  function each(close: string, member: () => void): void {
    if (takes(close)) return;
    do member();
    while (takes(","));
    if (!takes(close)) throw mistake(`a comma or ${close}`);
  }

  function value(depth: number): Tree | undefined {
    if (depth > MAX_DEPTH) throw tooDeep();
    if (takes("[")) {
      const items: (Tree | undefined)[] = [];
      each("]", () => items.push(value(depth + 1)));
      return listOf(items);
    }
    if (takes("{")) {
      const members = new Map<string, Tree | undefined>();
      each("}", () => {
        const key = string();
        if (members.has(key)) throw repeatedKey(lineAt(text, at), key);
        if (!takes(":")) throw mistake("a colon");
        members.set(key, value(depth + 1));
      });
      return mappingOf(members);
    }
    if (next() === '"') return string();
    const word = read(WORD);
    if (word === undefined) throw mistake("a value");
    return word === "null" ? undefined : word;
  }

  const first = next();
  if (first === undefined) return [];
  const tree = value(0);
  if (next() !== undefined) throw mistake("the end of the file");
  if (tree !== undefined && first !== "{") throw notAMapping();
  return tree === undefined ? [] : [tree as Branch];
}
