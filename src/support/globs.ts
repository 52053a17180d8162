import { existsSync, statSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { ifBundled, withRequire } from "#bundled";
import type { Locations } from "./locations.js";

const NOT_COPIED =
  "copy XML and SQL files to where it looks, and give `scan` and `scanMappers` a module (import * as beans) in place of a glob";

export function pathOf(location: string | URL): string {
  return location instanceof URL || location.startsWith("file:") ? fileURLToPath(location) : location;
}

export function pathsOf(locations: Locations): string[] {
  return [locations].flat().map(pathOf);
}

/** Absolute paths, sorted within each pattern. A pattern that starts with `!` excludes. Throws if one matches nothing. */
export async function findFiles(patterns: readonly string[]): Promise<string[]> {
  const found = new Set<string>();
  for (const pattern of patterns.filter((each) => !each.startsWith("!"))) {
    const files = await matches(pattern);
    if (files.length === 0)
      throw new Error(`no file matches "${pattern}" (looked for ${resolve(pattern)})${ifBundled(NOT_COPIED)}`);
    for (const file of files) found.add(file);
  }
  for (const pattern of patterns.filter((each) => each.startsWith("!"))) {
    for (const file of await matches(pattern.slice(1))) found.delete(file);
  }
  return [...found];
}

async function matches(pattern: string): Promise<string[]> {
  // The part that exists is taken literally, so that a folder named "app (copy)" is not read as a glob.
  let cwd = resolve(pattern);
  const rest: string[] = [];
  while (!existsSync(cwd) && cwd !== dirname(cwd)) {
    rest.unshift(basename(cwd));
    cwd = dirname(cwd);
  }
  if (rest.length === 0) return statSync(cwd).isFile() ? [cwd] : [];
  const { glob } = await withRequire(() => import("#glob"));
  const options = { cwd, absolute: true, expandDirectories: false, ignore: ["**/node_modules/**"] };
  return (await glob(rest.join("/"), options)).sort();
}
