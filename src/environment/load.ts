import { readdir } from "node:fs/promises";
import { extname, join, resolve } from "node:path";
import type { Problem } from "../descriptors/errors.js";
import { pathOf } from "../support/globs.js";
import { readText } from "../support/text-file.js";
import { messageOf } from "../support/wording.js";
import { parseDocuments } from "./formats.js";
import { type Layers, layersOf } from "./layers.js";
import { matchesProfiles } from "./profiles.js";
import { flatten, keyedSource, type Source, variableSource } from "./sources.js";

/** Where the environment comes from. */
export interface EnvironmentOptions {
  /** Default: the property `beanery.profiles.active` (or `spring.profiles.active`), or else `["default"]`. */
  readonly profiles?: readonly string[] | undefined;
  /** The strongest source: dotted keys, nested objects, or both. */
  readonly properties?: Readonly<Record<string, unknown>> | undefined;
  /** Default: `process.env`. */
  readonly env?: Readonly<Record<string, string | undefined>> | undefined;
  /** The folder of `.env` and `application.*`. Default: the working directory. */
  readonly configDir?: string | URL | undefined;
}

const MAX_BYTES = 2 ** 20;
const EXTENSIONS = ["properties", "yaml", "yml", "json"];

export async function loadEnvironment(options: EnvironmentOptions, problems: Problem[]): Promise<Layers> {
  const folder = resolve(pathOf(options.configDir ?? "."));
  const refuse = (file: string, reason: string): [] => {
    problems.push({ kind: "LoadFailed", name: file, file, message: `Cannot read ${file}: ${reason}.` });
    return [];
  };
  const present = new Set(
    await readdir(folder).catch((cause) => (options.configDir === undefined ? [] : refuse(folder, messageOf(cause)))),
  );

  async function read(name: string): Promise<Source[]> {
    if (!present.has(name)) return [];
    const file = join(folder, name);
    const text = await readText(file, { maxBytes: MAX_BYTES, latin1: true });
    if (text.isErr()) return refuse(file, text.error);
    try {
      if (name === ".env") return [variableSource((await import("dotenv")).parse(text.value), file)];
      const documents = await parseDocuments(text.value, extname(name).slice(1));
      return documents.map((entries) => keyedSource(entries, file, file)).reverse();
    } catch (cause) {
      return refuse(file, messageOf(cause));
    }
  }

  async function readAll(stems: readonly string[]): Promise<Source[]> {
    const sources: Source[] = [];
    for (const stem of stems) for (const extension of EXTENSIONS) sources.push(...(await read(`${stem}.${extension}`)));
    return sources;
  }

  const strong = [givenSource(options.properties), variableSource(options.env ?? process.env), ...(await read(".env"))];
  const base = await readAll(["application"]);
  const unconditional = [...strong, ...base.filter((source) => activation(source) === undefined)];
  const profiles = options.profiles ?? activeProfiles(layersOf(unconditional, []), problems);
  const specific = await readAll(profiles.map((profile) => `application-${profile}`).reverse());
  const files = [...specific, ...base].filter((source) => {
    const expression = activation(source);
    if (expression === undefined) return true;
    const matches = matchesProfiles(expression, profiles);
    if (matches.isErr()) refuse(source.origin(""), `its on-profile expression is invalid: ${matches.error}`);
    return matches.unwrapOr(false);
  });
  const filed = [...present].flatMap((name) => /^application-(.+)\.\w+$/.exec(name)?.[1] ?? []);
  return layersOf([...strong, ...files], profiles, filed);
}

export function givenSource(properties: EnvironmentOptions["properties"]): Source {
  return keyedSource(flatten(properties), "the `properties` option");
}

/** The expression that a document is under. Any entry of a list will do, as in Spring. */
function activation(source: Source): string | undefined {
  const keys = ["beanery", "spring"].flatMap((root) => listKeys(source, `${root}.config.activate.on-profile`));
  const entries = keys.flatMap((key) => source.get(key)?.split(",") ?? []);
  return entries.length === 0 ? undefined : entries.map((entry) => `(${entry})`).join(" | ");
}

function listKeys(source: Source, key: string): string[] {
  return source.get(key) === undefined ? source.below(key).map((path) => [key, ...path].join(".")) : [key];
}

function activeProfiles(layers: Layers, problems: Problem[]): string[] {
  for (const source of layers.sources) {
    for (const key of ["beanery.profiles.active", "spring.profiles.active"]) {
      const names = listKeys(source, key).flatMap((each) => {
        const text = layers.read(source, each);
        if (text.isErr()) problems.push(text.error);
        return text.unwrapOr("").match(/[^\s,]+/g) ?? [];
      });
      if (names.length > 0) return names;
    }
  }
  return ["default"];
}
