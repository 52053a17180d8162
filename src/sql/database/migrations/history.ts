// The record of the migrations that have run. It is in Kysely's tables, so that Kysely's migrator can read it too.

import { type Kysely, sql } from "kysely";
import type { Family } from "../../text/family.js";
import type { Step } from "./step.js";

const TABLE = "kysely_migration";
const LOCK_TABLE = "kysely_migration_lock";
export const LOCK_NAMES = { lockTable: LOCK_TABLE, lockRowId: "migration_lock" };
const FLYWAY = "flyway_schema_history";

export interface Ran {
  readonly name: string;
  readonly timestamp: string;
}

export interface FlywayRow {
  readonly version: string | null;
  readonly type: string;
  readonly script: string;
  readonly checksum: number | null;
  readonly success: boolean | number;
}

export interface History {
  /** Absent if there is no table for it yet. */
  readonly ran: readonly Ran[] | undefined;
  readonly flyway: readonly FlywayRow[];
}

type Tables = {
  [TABLE]: Ran;
  [LOCK_TABLE]: { id: string; is_locked: number };
  [FLYWAY]: FlywayRow & { installed_rank: number };
};

export class Ledger {
  /** On a server. A migration may change the search path, or `use` another database. */
  #schema: string | undefined;

  constructor(private readonly family: Family) {}

  #on(db: Kysely<never>): Kysely<Tables> {
    const typed = db as unknown as Kysely<Tables>;
    return this.#schema === undefined ? typed : typed.withSchema(this.#schema);
  }

  async #has(db: Kysely<never>, table: string): Promise<boolean> {
    const { family } = this;
    if (family === "other")
      return (await db.introspection.getTables({ withInternalKyselyTables: true })).some(({ name }) => name === table);
    const query = {
      sqlite: sql`select 1 from sqlite_master where name = ${table}`,
      mysql: sql`select 1 from information_schema.tables where table_schema = ${this.#schema ?? null} and table_name = ${table}`,
      // A look-up by name may answer from a cache that is older than another instance's commit.
      postgres: sql`select 1 from pg_catalog.pg_tables where tablename = ${table} and (schemaname = any(current_schemas(false)) or schemaname = ${this.#schema ?? null})`,
    }[family];
    return (await query.execute(db)).rows.length > 0;
  }

  async read(db: Kysely<never>): Promise<History> {
    if (this.family === "postgres" && this.#schema === undefined) {
      const found = await sql<{ schema: string | null }>`select coalesce(
        (select nspname from pg_catalog.pg_class c join pg_catalog.pg_namespace n on n.oid = relnamespace where c.oid = to_regclass(${TABLE})),
        current_schema()) as schema`.execute(db);
      this.#schema = found.rows[0]?.schema ?? undefined;
    }
    if (this.family === "mysql")
      this.#schema ??=
        (await sql<{ own: string | null }>`select database() as own`.execute(db)).rows[0]?.own ?? undefined;
    const ran = (await this.#has(db, TABLE)) ? await this.#on(db).selectFrom(TABLE).selectAll().execute() : undefined;
    const flyway = (db as unknown as Kysely<Tables>).selectFrom(FLYWAY).selectAll().orderBy("installed_rank");
    return { ran, flyway: (await this.#has(db, FLYWAY)) ? await flyway.execute() : [] };
  }

  /** The table of the history comes last, so that it stands for both. */
  async create(db: Kysely<never>): Promise<void> {
    const own = this.#on(db);
    // Two nodes of a cluster may be here at once.
    const isShared = this.family === "mysql";
    const table = (name: string) =>
      isShared ? own.schema.createTable(name).ifNotExists() : own.schema.createTable(name);
    if (!(await this.#has(db, LOCK_TABLE))) {
      await table(LOCK_TABLE)
        .addColumn("id", "varchar(255)", (column) => column.notNull().primaryKey())
        .addColumn("is_locked", "integer", (column) => column.notNull().defaultTo(0))
        .execute();
    }
    if ((await own.selectFrom(LOCK_TABLE).select("id").execute()).length === 0) {
      const row = own.insertInto(LOCK_TABLE).values({ id: LOCK_NAMES.lockRowId, is_locked: 0 });
      await (isShared ? row.ignore() : row).execute();
    }
    if (await this.#has(db, TABLE)) return;
    await table(TABLE)
      .addColumn("name", "varchar(255)", (column) => column.notNull().primaryKey())
      .addColumn("timestamp", "varchar(255)", (column) => column.notNull())
      .execute();
  }

  /** Kysely takes the order of the times for that of the migrations, so they rise whatever the clock says. */
  async record(db: Kysely<never>, { name }: Step, { ran = [] }: History): Promise<void> {
    const time = ran.reduce((latest, { timestamp }) => Math.max(latest, (Date.parse(timestamp) || 0) + 1), Date.now());
    await this.#on(db)
      .insertInto(TABLE)
      .values({ name, timestamp: new Date(time).toISOString() })
      .execute();
  }
}
