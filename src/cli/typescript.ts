// tsx is no dependency, since its esbuild has an install script, which pnpm refuses. The build puts a copy of tsx into
// the package that runs on esbuild-wasm. The project's own tsx starts faster, and so comes first.

import { createRequire } from "node:module";
import { resolve } from "node:path";
import { tsconfigsFor } from "../support/tsconfigs.js";

const OLDEST_MINOR = 23;

function hasOwnTsx(): boolean {
  try {
    const [major, minor = 0] = String(createRequire(import.meta.url)("tsx/package.json").version)
      .split(".")
      .map(Number);
    return major === 4 && minor >= OLDEST_MINOR;
  } catch {
    return false;
  }
}

function withAliases(path: string): string | undefined {
  try {
    return tsconfigsFor(resolve(path), process.cwd()).find(({ config }) => config.compilerOptions?.paths)?.path;
  } catch {
    // It is then for tsx to read, and to judge.
    return undefined;
  }
}

/** Both loaders, since a project without "type": "module" has its TypeScript run as CommonJS. */
export async function enableTypeScript(path: string): Promise<void> {
  // tsx does not follow a tsconfig's references.
  const aliased = process.env.TSX_TSCONFIG_PATH === undefined ? withAliases(path) : undefined;
  if (aliased !== undefined) process.env.TSX_TSCONFIG_PATH = aliased;
  const own = hasOwnTsx();
  (await import(own ? "tsx/esm/api" : "#tsx/esm/api")).register();
  (await import(own ? "tsx/cjs/api" : "#tsx/cjs/api")).register();
}
