// Relative imports are generated with .js, which the compiler maps to .ts. Node's own type stripping does not.

import { statSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { getTsconfig, parseTsconfig, type TsConfigJsonResolved } from "get-tsconfig";
import type { GeneratedFile } from "./files.js";

/** The lines before the first declaration. No text of the user's is among them. */
const HEAD = /^(?:(?:import |export (?:type )?[{*]|\/\/).*\n|\n)*/;

/** The tsconfig that has this folder. One that only lists others, as Vite's does, stands for those. */
function configsFor(folder: string): TsConfigJsonResolved[] {
  const found = getTsconfig(folder);
  if (found === null) return [];
  if (found.config.files?.length !== 0) return [found.config];
  return (found.config.references ?? []).flatMap(({ path }) => {
    const named = resolve(dirname(found.path), path);
    const file = statSync(named).isDirectory() ? resolve(named, "tsconfig.json") : named;
    const config = parseTsconfig(file);
    const roots = (config.include ?? ["."]).map((glob) => resolve(dirname(file), glob.replace(/\*.*/, "")));
    return roots.some((root) => !relative(root, folder).startsWith("..")) ? config : [];
  });
}

/** Gives the imports the extension .ts, if the project that `folder` lies in allows that. */
export function forProjectAt(folder: string, files: readonly GeneratedFile[]): readonly GeneratedFile[] {
  const configs = configsFor(resolve(folder));
  const takesTs = ({ compilerOptions: options }: TsConfigJsonResolved) =>
    options?.allowImportingTsExtensions || options?.rewriteRelativeImportExtensions;
  if (configs.length === 0 || !configs.every(takesTs)) return files;
  const withTs = (head: string) => head.replace(/( from "\.\/[^"]+)\.js";$/gm, '$1.ts";');
  return files.map((file) =>
    file.name.endsWith(".ts") ? { ...file, content: file.content.replace(HEAD, withTs) } : file,
  );
}
