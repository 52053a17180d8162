import type { AnyTables } from "beanery/sql";
import { type Kysely, SqliteAdapter, sql } from "kysely";

export async function up(db: Kysely<AnyTables>): Promise<void> {
  const isSqlite = db.getExecutor().adapter instanceof SqliteAdapter;
  const withId = (table: string) =>
    db.schema
      .createTable(table)
      .addColumn("id", "integer", (id) => (isSqlite ? id.primaryKey() : id.primaryKey().autoIncrement()));

  await withId("account")
    .addColumn("owner", "varchar(40)", (column) => column.notNull().unique())
    .addColumn("balance", "integer", (column) => column.notNull().check(sql`balance >= 0`))
    .execute();
  await withId("transfer")
    .addColumn("from_id", "integer", (column) => column.notNull())
    .addColumn("to_id", "integer", (column) => column.notNull())
    .addColumn("amount", "integer", (column) => column.notNull())
    .addColumn("made_by", "varchar(40)", (column) => column.notNull())
    .addForeignKeyConstraint("transfer_from", ["from_id"], "account", ["id"])
    .addForeignKeyConstraint("transfer_to", ["to_id"], "account", ["id"])
    .execute();
}
