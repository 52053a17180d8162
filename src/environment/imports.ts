// `spring.config.import`: the files that a document brings in, which are stronger than it is.

import { basename, dirname, extname, join, resolve } from "node:path";
import { EXTENSIONS, type PropertyFiles } from "./files.js";

export interface Importing {
  readonly files: PropertyFiles;
  /** Stands for the root of the class path. */
  readonly folder: string;
  readonly warnings: Set<string>;
}

const LOCATION = /^(optional:)?(?:([a-z][\w*-]+):)?(.*?)(?:\[\.(\w+)\])?$/is;

/** The documents at a location, strongest first: those of its variants for the profiles, and then its own. */
export async function imported(
  location: string,
  from: string | undefined,
  profiles: readonly string[],
  { files, folder, warnings }: Importing,
) {
  const [, optional, scheme = "", path = "", hint] = LOCATION.exec(location) ?? [];
  const importer = from ?? "the environment";
  if (!/^(|file|classpath\*?)$/.test(scheme)) {
    warnings.add(`${importer} imports from "${scheme}:", which has no effect: only files are imported.`);
    return [];
  }
  if (path.includes("*")) {
    warnings.add(`${importer} imports "${path}", which has no effect: wildcards are not expanded. Name each file.`);
    return [];
  }
  const roots =
    scheme === "" ? [from === undefined ? folder : dirname(from)] : scheme === "file" ? [".", folder] : [folder];
  const candidates = roots.map((root) =>
    resolve(root, scheme.startsWith("classpath") ? path.replace(/^\/+/, "") : path),
  );
  let file = candidates[0] as string;
  for (const each of candidates.toReversed()) if (await files.has(each)) file = each;
  if (!(await files.has(file)))
    return optional
      ? []
      : files.refuse(
          file,
          `there is no such file, and ${importer} imports it. Write optional: before one that may be absent`,
        );

  const suffixes = [...profiles.map((profile) => `-${profile}`).reverse(), ""];
  const sources = [];
  const [extension, format] = [extname(file), hint ?? extname(file).slice(1)];
  if (!path.endsWith("/") && !EXTENSIONS.includes(format))
    return files.refuse(
      file,
      `${importer} imports it, and its format is unknown. Name it after the path, as in [.yaml]`,
    );
  for (const suffix of suffixes) {
    const variant = join(dirname(file), basename(file, extension) + suffix + extension);
    sources.push(
      ...(await (path.endsWith("/") ? files.named(file, `application${suffix}`) : files.documents(variant, format))),
    );
  }
  return sources;
}
