// What keeps two instances from running one migration. A lock is asked for again and again, and never waited for on the
// server: PostgreSQL's `create index concurrently` waits for every running statement, and so would wait for that one.

import { existsSync, realpathSync } from "node:fs";
import { rm } from "node:fs/promises";
import type { Dialect, Kysely } from "kysely";
import type { Pool } from "../../connections/pool.js";
import { kindOf } from "../../drivers/classify.js";
import { type Connection, command } from "../../drivers/driver.js";
import { sqliteDriver } from "../../drivers/sqlite/connection.js";
import { quotedName } from "../../text/names.js";
import type { Endpoints } from "../options.js";
import { LOCK_NAMES } from "./history.js";

/** Those of Kysely's migrator, so that it and we exclude each other. */
const MYSQL_LOCK = "'ea586330-2c93-47c8-908d-981d9d270f9d'";
const POSTGRES_LOCK = "3853314791062309107";

export interface Holder {
  readonly connection: Connection;
  readonly db: Kysely<never>;
  readonly isTransactional: boolean;
  /** The tables of the history are there. */
  readonly hasTables: boolean;
}

type Release = () => Promise<unknown>;

export interface Lock {
  /** `undefined` if another has it. It may begin the holder's transaction. */
  tryTake(holder: Holder): Promise<Release | undefined>;
  /** Called when every migration has run. */
  tidy?(): Promise<void>;
}

const isGranted = async (connection: Connection, sql: string) =>
  Number((await command(connection, sql)).rows[0]?.[0]) === 1;
const nothing: Release = async () => undefined;

function sessionLock(take: string, release: string): Lock {
  return {
    tryTake: async ({ connection }) =>
      (await isGranted(connection, take)) ? () => command(connection, release) : undefined,
  };
}

/** Behind a pooler, only a transaction keeps its session: the migration's own, or else one beside it. */
function transactionLock({ driver }: Pool): Lock {
  return {
    async tryTake({ connection: own, isTransactional }) {
      const connection = isTransactional ? own : await driver.connect();
      const release = isTransactional ? nothing : () => connection.close();
      try {
        await connection.begin({ isolation: "read committed" });
        const isTaken = await isGranted(connection, `select pg_try_advisory_xact_lock(${POSTGRES_LOCK})`);
        // This also ends the select above, whose snapshot a concurrent index would wait for.
        await (isTaken
          ? command(connection, "set local idle_in_transaction_session_timeout = 0")
          : connection.end("rollback"));
        if (isTaken) return release;
      } catch (thrown) {
        await release();
        throw thrown;
      }
      await release();
      return undefined;
    },
  };
}

/** The write lock of an empty database beside it, which outlasts the migration's transactions, and ends with its process. */
function fileLock(database: string): Lock {
  const file = `${database}-migrating`;
  return {
    async tryTake() {
      let close = nothing;
      try {
        const driver = await sqliteDriver({
          family: "sqlite",
          file,
          pragmas: ["pragma busy_timeout = 0", "pragma journal_mode = memory"],
        });
        close = async () => driver.close?.();
        await (await driver.connect()).begin({});
        return close;
      } catch (thrown) {
        await close();
        if (kindOf(thrown) === "Timeout") return undefined;
        throw thrown;
      }
    },
    tidy: () => rm(file, { force: true }).catch(() => undefined),
  };
}

function adapterLock(dialect: Dialect): Lock {
  const adapter = dialect.createAdapter();
  return {
    async tryTake({ connection, db, isTransactional }) {
      if (isTransactional) await connection.begin({});
      await adapter.acquireMigrationLock(db as never, LOCK_NAMES);
      return () => adapter.releaseMigrationLock(db as never, LOCK_NAMES);
    },
  };
}

/**
 * Galera's GET_LOCK holds on one node, so its holder also marks a row, which the cluster agrees on, with that node. A mark
 * of the node on which we hold the lock was left by a session that has died.
 */
function clusterLock(local: Lock): Lock {
  const { lockTable } = LOCK_NAMES;
  return {
    async tryTake(holder) {
      const { connection, hasTables } = holder;
      const release = await local.tryTake(holder);
      if (release === undefined || !hasTables) return release;
      const [[, isCluster] = []] = (await command(connection, "show variables like 'wsrep_on'")).rows;
      if (isCluster !== "ON") return release;
      const [[node, schema] = []] = (
        await command(connection, "select 1 + crc32(concat(@@hostname, @@port)) % 1000000000, database()")
      ).rows;
      const mark = (value: unknown) =>
        command(
          connection,
          `update ${quotedName(String(schema), "mysql")}.${lockTable} set is_locked = ? where is_locked in (0, ?)`,
          [Number(value), Number(node)],
        );
      const marked = await mark(node).catch((thrown) =>
        kindOf(thrown) === "Deadlock" ? undefined : Promise.reject(thrown),
      );
      if (marked?.affected) return () => mark(0).then(release);
      await release();
      return undefined;
    },
  };
}

export function lockFor(primary: Endpoints["primary"], pool: Pool): Lock {
  const { family } = pool.driver;
  if (family === "mysql")
    return clusterLock(sessionLock(`select get_lock(${MYSQL_LOCK}, 0)`, `do release_lock(${MYSQL_LOCK})`));
  if ("label" in primary && primary.family === "sqlite")
    return primary.file === ":memory:"
      ? { tryTake: async () => nothing }
      : fileLock(existsSync(primary.file) ? realpathSync(primary.file) : primary.file);
  if (family !== "postgres") return adapterLock(primary as Dialect);
  const direct = sessionLock(
    `select pg_try_advisory_lock(${POSTGRES_LOCK})`,
    `select pg_advisory_unlock(${POSTGRES_LOCK})`,
  );
  return { tryTake: (holder) => (holder.connection.isProxied ? transactionLock(pool) : direct).tryTake(holder) };
}
