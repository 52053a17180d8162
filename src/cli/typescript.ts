// tsx is no dependency, since its esbuild has an install script, which pnpm refuses. The build puts a copy of tsx into
// the package that runs on esbuild-wasm. The project's own tsx starts faster, and so comes first.

import { createRequire } from "node:module";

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

/** Both loaders, since a project without "type": "module" has its TypeScript run as CommonJS. */
export async function enableTypeScript(): Promise<void> {
  const own = hasOwnTsx();
  (await (own ? import("tsx/esm/api") : import("#tsx/esm/api" as string))).register();
  (await (own ? import("tsx/cjs/api") : import("#tsx/cjs/api" as string))).register();
}
