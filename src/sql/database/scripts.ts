import { findFiles, pathsOf } from "../../support/globs.js";
import type { Locations } from "../../support/locations.js";
import { readText } from "../../support/text-file.js";
import { messageOf } from "../../support/wording.js";
import type { Pool } from "../connections/pool.js";
import { command } from "../drivers/driver.js";
import { setupFailure, toThrow } from "../errors.js";
import { encodingOfDump, namesEncoding, withHexBlobs } from "../text/dump.js";
import type { Family } from "../text/family.js";
import { type Piece, splitScript } from "../text/split.js";

const MAX_SCRIPT_BYTES = 256 * 2 ** 20;

export interface Script {
  readonly file: string;
  readonly text: string;
  readonly statements: readonly Piece[];
}

const lineAt = (text: string, offset: number) => text.slice(0, offset).split("\n").length;

export async function readScript(file: string, family: Family): Promise<Script> {
  const repair = family === "mysql" ? withHexBlobs : undefined;
  const read = await readText(file, {
    maxBytes: MAX_SCRIPT_BYTES,
    keepsReturns: true,
    repair,
    declared: encodingOfDump,
  });
  if (read.isErr()) throw setupFailure(`Cannot read the script ${file}: ${read.error}.`);
  const text = read.value;
  const refuse = (offset: number, reason: string) =>
    setupFailure(`Cannot run the script ${file}: line ${lineAt(text, offset)} has ${reason}`);
  if (text.includes("\0")) throw refuse(text.indexOf("\0"), "a NUL character, at which a database would stop reading.");
  const statements = splitScript(text, family).filter(({ sql }) => !namesEncoding(sql));
  const foreign = statements.find(({ forClient }) => forClient);
  if (foreign !== undefined) {
    const advice = "Remove it. Make a dump with pg_dump --inserts, and without --create.";
    throw refuse(foreign.offset, `${foreign.sql.split(/\s/)[0]}, which is for psql and is not SQL. ${advice}`);
  }
  return { file, text, statements };
}

export async function runScript(
  run: (sql: string) => Promise<unknown>,
  { file, text, statements }: Script,
): Promise<void> {
  for (const { sql, offset } of statements) {
    await run(sql).catch((cause) => {
      throw setupFailure(`The script ${file} failed at line ${lineAt(text, offset)}: ${messageOf(cause)}`, cause);
    });
  }
}

/** Runs SQL files in order, on one connection. All are read before any is run. */
export async function runScripts(pool: Pool, locations: Locations): Promise<void> {
  const scripts: Script[] = [];
  for (const file of await findFiles(pathsOf(locations))) scripts.push(await readScript(file, pool.driver.family));
  const connection = await pool.take();
  if ("kind" in connection) throw toThrow(connection);
  try {
    for (const script of scripts) await runScript((sql) => command(connection, sql), script);
    if (connection.inTransaction) throw setupFailure("The scripts begin a transaction and never commit it.");
    // A dump begins by turning this off, and SQLite's one connection cannot be replaced by a fresh one.
    if (pool.driver.embedded) await command(connection, "pragma foreign_keys = on");
  } finally {
    // A script may have changed the session's settings.
    pool.discard(connection);
  }
}
