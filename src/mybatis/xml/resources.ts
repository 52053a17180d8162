// Finding the files that a configuration names by their place on a class path, where there is none.

import { existsSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { Findings } from "../../sql/dynamic/xml/findings.js";
import type { Element } from "../../sql/dynamic/xml/parse.js";
import { findFiles } from "../../support/globs.js";

const withoutRoot = (resource: string) => resource.replace(/^(classpath\*?:)?\/*/, "");

/** Its root is taken to be the configuration's folder, or the nearest above that fits. */
function onClassPath(resource: string, configFile: string): string | undefined {
  for (let folder = dirname(configFile); ; folder = dirname(folder)) {
    const path = resolve(folder, withoutRoot(resource));
    if (existsSync(path)) return path;
    if (folder === dirname(folder)) return undefined;
  }
}

/** The file of an element's `resource` or `url`. One of the `located` files may be it, in another module. */
export function locate(element: Element, findings: Findings, located: readonly string[] = []): string | undefined {
  const { resource, url = "" } = element.attributes;
  if (resource !== undefined) {
    const ending = sep + join(withoutRoot(resource));
    const found = onClassPath(resource, element.file) ?? located.find((file) => file.endsWith(ending));
    return (
      found ??
      findings.problem(
        element,
        `there is no "${resource}" beside this file, in a folder above it, or among \`locations\``,
      )
    );
  }
  if (/^file:(\/(?!\/)|\/\/(localhost)?\/)/.test(url)) return fileURLToPath(url);
  if (!/^file:[^/]/.test(url))
    return findings.problem(element, "only a file: url of this machine is read; nothing is fetched");
  // Java starts from the working directory.
  const [first, second] = [".", dirname(element.file)].map((folder) => resolve(folder, url.slice("file:".length))) as [
    string,
    string,
  ];
  return existsSync(first) ? first : second;
}

/** The files of a child of `<mappers>`. */
export async function filesOf(element: Element, located: readonly string[], findings: Findings): Promise<string[]> {
  const { resource, url, class: className, name = "" } = element.attributes;
  if (resource !== undefined || url !== undefined) return [locate(element, findings, located) ?? []].flat();
  const path = (className ?? name).replaceAll(".", "/");
  const found = onClassPath(className === undefined ? path : `${path}.xml`, element.file);
  const files =
    found === undefined
      ? []
      : await findFiles([className === undefined ? join(found, "**/*.xml") : found]).catch(() => []);
  if (files.length === 0 && !located.some((file) => file.includes(sep + join(path))))
    findings.warn(
      element,
      `<${element.name}> has no effect: there is no XML at "${path}". List the files in \`locations\``,
    );
  return files;
}
