import { existsSync, statSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { getTsconfig, parseTsconfig, type TsConfigResult } from "get-tsconfig";

/** The nearest tsconfig from `start` up. One that only lists others, as Vite's does, stands for those that have `path`. */
export function tsconfigsFor(path: string, start = path): TsConfigResult[] {
  const found = getTsconfig(start);
  if (found === null) return [];
  if (found.config.files?.length !== 0) return [found];
  return (found.config.references ?? []).flatMap((reference) => {
    const named = resolve(dirname(found.path), reference.path);
    const file = statSync(named, { throwIfNoEntry: false })?.isDirectory() ? resolve(named, "tsconfig.json") : named;
    if (!existsSync(file)) return [];
    const config = parseTsconfig(file);
    const roots = (config.include ?? ["."]).map((glob) => resolve(dirname(file), glob.replace(/\*.*/, "")));
    return roots.some((root) => !relative(root, path).startsWith("..")) ? { path: file, config } : [];
  });
}
