// What the `migrations` option names, as steps in the order in which they run.

import { readdir } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { Kysely } from "kysely";
import { ifBundled } from "#bundled";
import { pathOf } from "../../../support/globs.js";
import { importFile } from "../../../support/modules.js";
import { quoted } from "../../../support/wording.js";
import type { AnyTables } from "../../mappers/statement.js";
import type { Family } from "../../text/family.js";
import { sqlSteps } from "./sql-files.js";
import type { Step, Steps } from "./step.js";

/** One step of a schema, as Kysely's migrator takes it. */
export interface Migration {
  up(db: Kysely<AnyTables>): Promise<unknown>;
  /** `false` runs it outside a transaction, as `create index concurrently` needs. */
  readonly transaction?: boolean | undefined;
}

/** A folder of `.sql` files, or of modules that export `up`; the migrations by name; or a Kysely `MigrationProvider`. */
export type Migrations =
  string | URL | Readonly<Record<string, Migration>> | { getMigrations(): Promise<Record<string, Migration>> };

const isModule = (file: string) => /\.[cm]?[jt]s$/.test(file) && !/\.d\.[cm]?ts$/.test(file);
const stemOf = (file: string) => file.replace(/\.\w+$/, "");

function stepsOf(migrations: Readonly<Record<string, Migration>>): Step[] {
  return Object.keys(migrations)
    .sort()
    .map((name) => {
      const migration = migrations[name];
      if (typeof migration?.up !== "function") throw new Error(`the migration "${name}" has no up() function`);
      return { name, key: name, isTransactional: migration.transaction !== false, work: migration };
    });
}

async function modulesIn(folder: string, files: readonly string[]): Promise<Record<string, Migration>> {
  const found: Record<string, Migration> = {};
  for (const file of files) {
    const module = await importFile(join(folder, file));
    const migration = typeof module.up === "function" ? module : module.default;
    if (typeof migration?.up !== "function") throw new Error(`${join(folder, file)} exports no up() function`);
    found[stemOf(file)] = migration;
  }
  return found;
}

function namesIn(folder: string): Promise<string[]> {
  const advice =
    'copy a folder of SQL files there, or import the modules and pass them by name: { "001-start": start }';
  return readdir(folder).catch((cause) => {
    throw cause.code === "ENOENT"
      ? new Error(`there is no folder of migrations at ${folder}${ifBundled(advice)}`, { cause })
      : cause;
  });
}

/** As text, "10" comes before "2". That order is Kysely's, and histories depend on it. */
function orderWarnings(names: readonly string[]): string[] {
  const asText = names.toSorted();
  const padded = (name: string) => name.replace(/\d+/g, (digits) => digits.padStart(20, "0"));
  const at = asText.findIndex((name, index) => index > 0 && padded(name) < padded(asText[index - 1] as string));
  if (at < 0) return [];
  return [
    `The migration "${asText[at - 1]}" runs before "${asText[at]}", since modules run in the order of their names as text. Pad the numbers with zeros, but rename none that has run.`,
  ];
}

function moduleWarnings(folder: string, files: readonly string[]): string[] {
  const unrun = files.filter((file) => /\.sql$/i.test(file));
  const mixed = `${folder} has modules, so its SQL files are not run as migrations: ${quoted(unrun)}. Use one kind in a folder: write each as a module of the same name, which counts as the same migration.`;
  return [...(unrun.length > 0 ? [mixed] : []), ...orderWarnings(files.filter(isModule).map(stemOf))];
}

/** What a start would warn of in a folder, or throw for. It imports no module. */
export async function folderWarnings(location: string | URL, family: Family): Promise<readonly string[]> {
  const folder = resolve(pathOf(location));
  const files = (await namesIn(folder)).sort();
  return files.some(isModule) ? moduleWarnings(folder, files) : (await sqlSteps(folder, family)).warnings;
}

export async function readSteps(migrations: Migrations, family: Family): Promise<Steps> {
  if (typeof migrations !== "string" && !(migrations instanceof URL)) {
    const given = typeof migrations.getMigrations === "function" ? await migrations.getMigrations() : migrations;
    const all = stepsOf(given as Record<string, Migration>);
    return { areVersioned: false, all, warnings: orderWarnings(Object.keys(given)) };
  }
  const folder = resolve(pathOf(migrations));
  const files = (await namesIn(folder)).sort();
  if (!files.some(isModule)) return sqlSteps(folder, family);
  const all = stepsOf(await modulesIn(folder, files.filter(isModule)));
  return { areVersioned: false, all, warnings: moduleWarnings(folder, files) };
}
