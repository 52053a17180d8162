import { join } from "node:path";
import { node, root } from "../support/files.js";

export const COMPILERS = { "5.9": "typescript", 7: "typescript7" };

/** A strict consumer's tsconfig.json. */
export function tsconfig(options = {}) {
  const compilerOptions = {
    strict: true,
    module: "NodeNext",
    target: "ES2023",
    lib: ["ES2023", "ESNext.Disposable"],
    types: ["node"],
    skipLibCheck: true,
    noEmit: true,
  };
  return JSON.stringify({ compilerOptions: { ...compilerOptions, ...options } });
}

/** Compiles a folder. `errors` has one entry for each diagnostic, with its further lines. */
export async function compile(path, compiler = "typescript7", ...flags) {
  const { code, stdout } = await node(
    [join(root, "node_modules", compiler, "bin/tsc"), "-p", ".", "--pretty", "false", ...flags],
    { cwd: path },
  );
  const errors = [...stdout.matchAll(/^(.+)\((\d+),\d+\): error (.*(?:\n {2}.*)*)/gm)].map(([, file, line, text]) => ({
    file,
    line: Number(line),
    text,
  }));
  return { code, stdout, errors };
}
