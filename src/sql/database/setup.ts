import { readdir } from "node:fs/promises";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Kysely } from "kysely";
import { findFiles, type Locations, pathOf, pathsOf } from "../../support/globs.js";
import { readText } from "../../support/text-file.js";
import { messageOf } from "../../support/wording.js";
import type { Pool } from "../connections/pool.js";
import { command } from "../drivers/driver.js";
import { toThrow } from "../errors.js";
import type { AnyTables } from "../mappers/statement.js";
import { splitScript } from "../text/lexer.js";

/** One step of a schema, as Kysely's migrator takes it. */
export interface Migration {
  up(db: Kysely<AnyTables>): Promise<unknown>;
}

/** A folder of modules that export `up`; the migrations by name; or a Kysely `MigrationProvider`. */
export type Migrations =
  string | URL | Readonly<Record<string, Migration>> | { getMigrations(): Promise<Record<string, Migration>> };

const MAX_SCRIPT_BYTES = 256 * 2 ** 20;

const failure = (message: string, cause?: unknown) => toThrow({ kind: "SetupFailed", message, cause });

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
  throw failure(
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

/** Runs SQL files in order, on one connection. All are read before any is run. */
export async function runScripts(pool: Pool, scripts: Locations): Promise<void> {
  const texts: [file: string, text: string][] = [];
  for (const file of await findFiles(pathsOf(scripts))) {
    const text = await readText(file, { maxBytes: MAX_SCRIPT_BYTES });
    if (text.isErr()) throw failure(`Cannot read the script ${file}: ${text.error}.`);
    texts.push([file, text.value]);
  }
  const connection = await pool.take();
  if ("kind" in connection) throw toThrow(connection);
  try {
    for (const [file, text] of texts) {
      for (const { sql, offset } of splitScript(text, pool.driver.family)) {
        await command(connection, sql).catch((cause) => {
          throw failure(
            `The script ${file} failed at line ${text.slice(0, offset).split("\n").length}: ${messageOf(cause)}`,
            cause,
          );
        });
      }
    }
    if (connection.inTransaction) throw failure("The scripts begin a transaction and never commit it.");
    // A dump begins by turning this off, and SQLite's one connection cannot be replaced by a fresh one.
    if (pool.driver.embedded) await command(connection, "pragma foreign_keys = on");
  } finally {
    // A script may have changed the session's settings.
    pool.discard(connection);
  }
}
