import { readdir, stat } from "node:fs/promises";
import { extname, join, resolve } from "node:path";
import type { Problem } from "../descriptors/errors.js";
import { pathOf } from "../support/globs.js";
import { readText } from "../support/text-file.js";
import { messageOf } from "../support/wording.js";
import { parseDocuments, parseVariables } from "./formats/index.js";
import { type Layers, layersOf } from "./layers.js";
import { matchesProfiles } from "./profiles.js";
import { itemsAt, keyedSource, type Setting, type Source, settingsAt, variableSource } from "./sources.js";
import { treeOf } from "./tree.js";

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
    // A folder of this name is usually a Python environment.
    if (name === ".env" && (await stat(file).catch(() => undefined))?.isDirectory()) return [];
    const text = await readText(file, { maxBytes: MAX_BYTES, latin1: true });
    if (text.isErr()) return refuse(file, text.error);
    try {
      if (name === ".env") return [variableSource(await parseVariables(text.value), file)];
      const documents = await parseDocuments(text.value, extname(name).slice(1));
      return documents.map((document) => keyedSource(document, file, file)).reverse();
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
    if (matches.isErr()) refuse(source.origin(), `its on-profile expression is invalid: ${matches.error}`);
    return matches.unwrapOr(false);
  });
  const filed = [...present].flatMap((name) => /^application-(.+)\.\w+$/.exec(name)?.[1] ?? []);
  return layersOf([...strong, ...files], profiles, filed);
}

export function givenSource(properties: EnvironmentOptions["properties"]): Source {
  return keyedSource(treeOf(properties), "the `properties` option");
}

/** The expression that a document is under. Any entry of a list will do, as in Spring. */
function activation(source: Source): string | undefined {
  const settings = ["beanery", "spring"].flatMap((root) => listed(source, `${root}.config.activate.on-profile`));
  const entries = settings.flatMap(({ pair }) => (pair.value as string).split(","));
  return entries.length === 0 ? undefined : entries.map((entry) => `(${entry})`).join(" | ");
}

/** The setting of a key, or else those of its items. */
function listed(source: Source, key: string): Setting[] {
  const spot = { source, place: source.top.at(key) };
  return settingsAt(spot.place.leaf === undefined ? itemsAt(spot).map(([, item]) => item) : [spot]);
}

function activeProfiles(layers: Layers, problems: Problem[]): string[] {
  for (const source of layers.sources) {
    for (const key of ["beanery.profiles.active", "spring.profiles.active"]) {
      const names = listed(source, key).flatMap((setting) => {
        const filled = layers.read(setting, key);
        if (filled.isErr()) problems.push(filled.error);
        return filled.unwrapOr(undefined)?.text.match(/[^\s,]+/g) ?? [];
      });
      if (names.length > 0) return names;
    }
  }
  return ["default"];
}
