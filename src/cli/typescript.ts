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
  const home = hasOwnTsx() ? "tsx" : "#tsx";
  (await import(`${home}/esm/api`)).register();
  (await import(`${home}/cjs/api`)).register();
}
