// All that the container needs of a file system. It is imported as "#host"; a browser's bundler takes web.ts instead.

import type { Environment } from "../../descriptors/environment.js";
import type { LoadContext } from "../../descriptors/loader.js";
import { findFiles, pathsOf } from "../../support/globs.js";
import type { Locations } from "../../support/locations.js";
import { importFile } from "../../support/modules.js";

export { loadEnvironment } from "../load.js";

export function contextOf(environment: Environment): LoadContext {
  const files = async (locations: Locations) =>
    findFiles(
      pathsOf(locations).map((pattern) => {
        const filled = environment.interpolate(pattern);
        if (filled.isErr()) throw filled.error;
        return filled.value;
      }),
    );
  async function exports(locations: Locations): Promise<unknown[]> {
    const found: unknown[] = [];
    for (const file of await files(locations)) {
      if (!/\.[cm]?[jt]sx?$/.test(file) || /\.d\.[cm]?ts$/.test(file)) continue;
      const module = await importFile(file);
      // A CommonJS module's exports arrive as the properties of its default.
      const isCommonJs = module.default?.__esModule === true || file.endsWith(".cjs");
      found.push(...Object.values(module), ...(isCommonJs ? Object.values(module.default ?? {}) : []));
    }
    return [...new Set(found)];
  }
  return { environment, files, exports };
}
