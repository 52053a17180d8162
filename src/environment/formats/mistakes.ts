import { clipped } from "../../support/wording.js";

export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at >= 0 && at < offset; at = text.indexOf("\n", at + 1)) line++;
  return line;
}

export const repeatedKey = (line: number, key: string) => new Error(`line ${line} repeats the key "${clipped(key)}"`);
export const notAMapping = () => new Error("its top level is not a mapping of keys to values");
