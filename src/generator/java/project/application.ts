// The property files of the project's application: what they say, and the part of them that moves.

import { dirname, join } from "node:path";
import type { Environment } from "../../../descriptors/environment.js";
import type { Problem } from "../../../descriptors/errors.js";
import { activation } from "../../../environment/activation.js";
import { environmentOf, keysUnder } from "../../../environment/environment.js";
import { PropertyFiles } from "../../../environment/files.js";
import { type Layers, layersOf } from "../../../environment/layers.js";
import { loadEnvironment } from "../../../environment/load.js";
import { parseUrl } from "../../../sql/connections/url.js";
import type { Family } from "../../../sql/text/family.js";
import { isMavenPlaceholder } from "../../../support/maven.js";
import { zoneOf } from "../../../support/zones.js";
import type { GeneratedFile } from "../../files.js";
import type { Notes, Place } from "../notes.js";
import { carried, KEYS, rawOf, SECRET, yamlOf } from "./data-source.js";
import type { Sources } from "./sources.js";

export interface Application {
  /** Under the default profiles, under each other, and then from the files that are no application by themselves. */
  readonly environments: readonly Environment[];
  readonly place: Place;
  /** That of its data source. */
  readonly prefix: string;
  readonly family: Family;
  readonly zone: string | undefined;
  /** Each profile, with its zone. */
  readonly profiles: ReadonlyMap<string, string | undefined>;
  readonly files: readonly GeneratedFile[];
}

const PROPERTY_FILE = /(^|\/)application(-[^/]+)?\.(ya?ml|properties)$/;
const NO_URL = "${DATABASE_URL:sqlite::memory:}";

const urlKeysOf = (layers: Layers) =>
  keysUnder(layers, "spring.datasource").filter((key) => /\.(jdbc[-_]?)?url$/i.test(key) && rawOf(layers, key)?.trim());

function addressIn(layers: Layers, prefix: string) {
  const key = KEYS.map((each) => `${prefix}.${each}`).find((each) => /url$/.test(each) && rawOf(layers, each)?.trim());
  const raw = key && rawOf(layers, key);
  // A placeholder with no value is for the machine that runs it to fill in.
  const url = key && (environmentOf(layers).get(key) ?? raw?.replace(/\$\{[^}]*\}/g, "1"));
  const address = url && !isMavenPlaceholder(url) ? parseUrl(url, {}).unwrapOr(undefined) : undefined;
  const stated = address?.family === "sqlite" ? undefined : address?.statedZone;
  return { address, zone: stated && zoneOf(stated === "Z" ? "UTC" : stated)?.name };
}

async function candidateAt(folder: string, { folder: root, mappers, paths }: Sources) {
  const problems: Problem[] = [];
  const load = (profiles?: string[]) => loadEnvironment({ configDir: join(root, folder), env: {}, profiles }, problems);
  const [usual, base] = [await load(), await load([])];
  const stated = paths.filter((path) => dirname(path) === folder && PROPERTY_FILE.test(path));
  const names = new Set([...usual.filed, ...(await profilesOfDocuments(root, stated))]);
  const profiles = new Map<string, Layers>();
  for (const name of [...names].sort()) if (/^[\w.-]+$/.test(name)) profiles.set(name, await load([name]));
  const urlKeys = [usual, ...profiles.values()].flatMap(urlKeysOf);
  const module = folder.replace(/(^|\/)src\/.*/, "$1");
  const weight = (urlKeys.length > 0 ? 1e6 : 0) + mappers.filter(({ root }) => root.file.startsWith(module)).length;
  const place = { file: stated.find((path) => /application\.\w+$/.test(path)) ?? stated[0] ?? folder, line: 1 };
  return { usual, base, profiles, urlKeys, module, weight, place, problems };
}

async function bootstraps({ folder, paths }: Sources): Promise<Layers[]> {
  const files = new PropertyFiles([]);
  const found = paths.filter((path) => /(^|\/)bootstrap(-[^/]+)?\.(ya?ml|properties)$/.test(path));
  return Promise.all(found.map(async (path) => layersOf(await files.documents(join(folder, path)), [])));
}

async function profilesOfDocuments(root: string, paths: readonly string[]): Promise<string[]> {
  const files = new PropertyFiles([]);
  const documents = (await Promise.all(paths.map((path) => files.documents(join(root, path))))).flat();
  return documents.flatMap((each) => activation(each)?.match(/[\w.-]+/g) ?? []);
}

/** Of several applications, it is the one in `chosen`, or else the one whose module has the most mappers. */
export async function readApplication(
  sources: Sources,
  chosen: string | undefined,
  notes: Notes,
): Promise<Application> {
  const folders =
    chosen === undefined ? new Set(sources.paths.filter((path) => PROPERTY_FILE.test(path)).map(dirname)) : [chosen];
  const candidates = await Promise.all(Array.from(folders, (folder) => candidateAt(folder, sources)));
  const [best, ...others] = candidates.sort((a, b) => b.weight - a.weight);
  const place = best?.place ?? { file: ".", line: 1 };
  const note = (message: string, advice: string, at = place) => notes.add("configuration", at, message, advice);
  const isPart = ({ urlKeys, module }: (typeof others)[number]) => urlKeys.length === 0 || module === best?.module;
  for (const other of others.filter((each) => !isPart(each)))
    note(
      "This is a further application",
      `The settings come from ${place.file}. Choose another with --config-dir.`,
      other.place,
    );
  for (const { message } of best?.problems ?? [])
    note(message.replaceAll(`${sources.folder}/`, "").replace(/\.$/, ""), "Correct it, and generate again.");

  const prefixes = [...new Set(best?.urlKeys.map((key) => key.replace(/(\.(hikari|druid))?\.[^.]+$/, "")))];
  const isPrimary = (each: string) =>
    each.endsWith(`.${(best && environmentOf(best.usual).get("spring.datasource.dynamic.primary")) ?? "master"}`);
  const prefix =
    prefixes.find((each) => each === "spring.datasource") ??
    prefixes.find(isPrimary) ??
    prefixes[0] ??
    "spring.datasource";
  for (const other of prefixes.filter((each) => each !== prefix))
    note(`${other} is a further data source`, "Add a database() with that prefix, and scan its mappers with it.");

  const usual = best && addressIn(best.usual, prefix);
  const profiles = Array.from(best?.profiles ?? [], ([name, layers]) => ({
    name,
    layers,
    ...addressIn(layers, prefix),
  }));
  const family = [usual, ...profiles].find((each) => each?.address)?.address?.family ?? "other";
  const zone = usual?.address ? usual.zone : profiles.find((each) => each.zone)?.zone;
  if (usual?.address === undefined)
    note(
      "By default, its application files have no URL of MySQL, MariaDB, PostgreSQL or SQLite",
      "Set DATABASE_URL, and `timeZone` in config.ts if its times are not in UTC; or choose a profile that has one.",
    );
  else if (zone === undefined && family !== "sqlite")
    note(
      "Its URL names no time zone, so Java used that of its machine",
      "Unless that was UTC, set `timeZone` in config.ts.",
    );

  const base = best ? carried(best.base, prefix) : new Map<string, string>();
  const own = (layers: Layers) => [...carried(layers, prefix)].filter(([key, value]) => base.get(key) !== value);
  const isUnusable = (profile: string, key: string) =>
    usual?.address === undefined && /url$/.test(key) && best?.usual.profiles.includes(profile);
  const overrides = profiles.map(({ name, layers }) => ({
    name,
    values: own(layers).filter(([key]) => !isUnusable(name, key)),
  }));
  for (const key of new Set([...base.keys(), ...overrides.flatMap(({ values }) => values.map(([each]) => each))]))
    if (SECRET.test(key))
      note(
        `The value of ${key} is not copied`,
        "Set the variable that the generated application files name in its place.",
      );
  if (usual?.address === undefined) base.set(`${prefix}.url`, NO_URL);
  const choosing = (best ? keysUnder(best.base, "spring.profiles") : []).flatMap((key) => {
    const raw = (best && rawOf(best.base, key)) ?? "";
    return isMavenPlaceholder(raw) ? [] : [[key.replace(/\.(\d+)$/, "[$1]"), raw] as const];
  });
  return {
    environments: [
      ...[best ?? [], ...others.filter(isPart)].flat().flatMap((each) => [each.usual, ...each.profiles.values()]),
      ...(await bootstraps(sources)),
    ].map(environmentOf),
    place,
    prefix,
    family,
    zone,
    profiles: new Map(profiles.map((each) => [each.name, each.zone ?? zone])),
    files: [
      { name: "application.yml", content: yamlOf([...choosing, ...base]), once: true },
      ...overrides
        .filter(({ values }) => values.length > 0)
        .map(({ name, values }) => ({ name: `application-${name}.yml`, content: yamlOf(values), once: true })),
    ],
  };
}
