import { readdir, stat } from "node:fs/promises";
import { basename, dirname, extname, join, resolve } from "node:path";
import type { Problem } from "../descriptors/errors.js";
import { isMavenPlaceholder } from "../support/maven.js";
import { readText } from "../support/text-file.js";
import { messageOf } from "../support/wording.js";
import { parseDocuments, parseVariables } from "./formats/index.js";
import { keyedSource, type Source, variableSource } from "./sources.js";

const MAX_BYTES = 2 ** 20;
export const EXTENSIONS = ["properties", "yaml", "yml", "json"];

/** Reads each property file once. One that cannot be read is a problem, and has no documents. */
export class PropertyFiles {
  readonly #read = new Map<string, Source[]>();
  readonly #listed = new Map<string, Set<string>>();

  constructor(private readonly problems: Problem[]) {}

  refuse(file: string, reason: string): [] {
    const message = `Cannot read ${file}: ${reason}.`;
    if (!this.problems.some((each) => each.message === message))
      this.problems.push({ kind: "LoadFailed", name: file, file, message });
    return [];
  }

  async namesIn(folder: string, mustExist = false): Promise<Set<string>> {
    const names =
      this.#listed.get(folder) ??
      new Set(await readdir(folder).catch((cause) => (mustExist ? this.refuse(folder, messageOf(cause)) : [])));
    this.#listed.set(folder, names);
    return names;
  }

  async has(file: string): Promise<boolean> {
    return (await this.namesIn(dirname(file))).has(basename(file));
  }

  /** Its documents, strongest first; none if it is not there. */
  async documents(
    file: string,
    format = basename(file) === ".env" ? "env" : extname(file).slice(1),
  ): Promise<Source[]> {
    const path = resolve(file);
    const sources = this.#read.get(path) ?? ((await this.has(path)) ? await this.#parse(path, format) : []);
    this.#read.set(path, sources);
    return sources;
  }

  /** The documents of a name with each extension. */
  async named(folder: string, stem: string): Promise<Source[]> {
    const sources: Source[] = [];
    for (const extension of EXTENSIONS) sources.push(...(await this.documents(join(folder, `${stem}.${extension}`))));
    return sources;
  }

  async #parse(file: string, format: string): Promise<Source[]> {
    // A folder named .env is usually a Python environment.
    if (format === "env" && (await stat(file).catch(() => undefined))?.isDirectory()) return [];
    const text = await readText(file, { maxBytes: MAX_BYTES, latin1: true });
    if (text.isErr()) return this.refuse(file, text.error);
    try {
      if (format === "env") return [from(file, variableSource(await parseVariables(text.value)))];
      return (await parseDocuments(text.value, format))
        .map((document) => from(file, keyedSource(document, file)))
        .reverse();
    } catch (cause) {
      return this.refuse(file, messageOf(cause));
    }
  }
}

function from(file: string, { top }: Source): Source {
  const doubt: Source["doubt"] = ({ value }, key) =>
    isMavenPlaceholder(String(value))
      ? `Property "${key}", from ${file}, is a Maven placeholder that no build has filled in. Give it a value.`
      : undefined;
  return { top, file, origin: () => file, doubt };
}
