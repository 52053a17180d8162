import { readdir } from "node:fs/promises";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Kysely } from "kysely";
import { pathOf } from "../../support/globs.js";
import { messageOf } from "../../support/wording.js";
import { setupFailure } from "../errors.js";
import type { AnyTables } from "../mappers/statement.js";

/** One step of a schema, as Kysely's migrator takes it. */
export interface Migration {
  up(db: Kysely<AnyTables>): Promise<unknown>;
}

/** A folder of modules that export `up`; the migrations by name; or a Kysely `MigrationProvider`. */
export type Migrations =
  string | URL | Readonly<Record<string, Migration>> | { getMigrations(): Promise<Record<string, Migration>> };

/** Runs, in the order of their names, the migrations that have not run yet. */
export async function migrate(db: Kysely<never>, migrations: Migrations): Promise<void> {
  // Kysely 0.29 moved the migrator to its own entry point.
  const { Migrator } = await import("kysely/migration" as string).catch(() => import("kysely"));
  const getMigrations = async () => {
    if (typeof migrations === "string" || migrations instanceof URL) return fromFolder(resolve(pathOf(migrations)));
    return typeof migrations.getMigrations === "function" ? migrations.getMigrations() : migrations;
  };
  const { error, results = [] } = await new Migrator({ db, provider: { getMigrations } }).migrateToLatest();
  if (error === undefined) return;
  const failed = (results as { status: string; migrationName: string }[]).find(({ status }) => status === "Error");
  throw setupFailure(
    `${failed ? `The migration "${failed.migrationName}"` : "Migrating"} failed: ${messageOf(error)}`,
    error,
  );
}

async function fromFolder(folder: string): Promise<Record<string, Migration>> {
  const found: Record<string, Migration> = {};
  for (const file of await readdir(folder)) {
    if (!/\.[cm]?[jt]s$/.test(file) || /\.d\.[cm]?ts$/.test(file)) continue;
    const module = await import(pathToFileURL(join(folder, file)).href);
    const migration = typeof module.up === "function" ? module : module.default;
    if (typeof migration?.up !== "function") throw new Error(`${join(folder, file)} exports no up() function`);
    found[file.replace(/\.\w+$/, "")] = migration;
  }
  if (Object.keys(found).length === 0) throw new Error(`${folder} has no .ts or .js file`);
  return found;
}
