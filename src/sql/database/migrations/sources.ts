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
    found[file.replace(/\.\w+$/, "")] = migration;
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

export async function readSteps(migrations: Migrations, family: Family): Promise<Steps> {
  if (typeof migrations !== "string" && !(migrations instanceof URL)) {
    const given = typeof migrations.getMigrations === "function" ? await migrations.getMigrations() : migrations;
    return { areVersioned: false, all: stepsOf(given as Record<string, Migration>), warnings: [] };
  }
  const folder = resolve(pathOf(migrations));
  const files = (await namesIn(folder)).sort();
  if (!files.some(isModule)) return sqlSteps(folder, family);
  const unrun = files.filter((file) => /\.sql$/i.test(file));
  const warning = `${folder} has modules, so its SQL files are not run as migrations: ${quoted(unrun)}.`;
  const all = stepsOf(await modulesIn(folder, files.filter(isModule)));
  return { areVersioned: false, all, warnings: unrun.length > 0 ? [warning] : [] };
}
