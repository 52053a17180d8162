// Relative imports are generated with .js, which the compiler maps to .ts. Node's own type stripping does not.

import { resolve } from "node:path";
import type { TsConfigJsonResolved } from "get-tsconfig";
import { tsconfigsFor } from "../support/tsconfigs.js";
import type { GeneratedFile } from "./files.js";

/** The lines before the first declaration. No text of the user's is among them. */
const HEAD = /^(?:(?:import |export (?:type )?[{*]|\/\/).*\n|\n)*/;

/** Gives the imports the extension .ts, if the project that `folder` lies in allows that. */
export function forProjectAt(folder: string, files: readonly GeneratedFile[]): readonly GeneratedFile[] {
  const configs = tsconfigsFor(resolve(folder)).map(({ config }) => config);
  const takesTs = ({ compilerOptions: options }: TsConfigJsonResolved) =>
    options?.allowImportingTsExtensions || options?.rewriteRelativeImportExtensions;
  if (configs.length === 0 || !configs.every(takesTs)) return files;
  const withTs = (head: string) => head.replace(/( from "\.\/[^"]+)\.js";$/gm, '$1.ts";');
  return files.map((file) =>
    file.name.endsWith(".ts") ? { ...file, content: file.content.replace(HEAD, withTs) } : file,
  );
}
