// Finding the column that a key comes from.
import type { TableName } from "../text/writes.js";
import type { Connection, KeySpec, Table, TableColumn } from "./driver.js";
import { mysqlTable } from "./mysql/tables.js";
import { postgresTable } from "./postgres/tables.js";
import { sqliteTable } from "./sqlite/tables.js";

const READERS = { mysql: mysqlTable, postgres: postgresTable, sqlite: sqliteTable };
const UNKNOWN: Table = { columns: [] };
/** For each connection. */
const MAX_TABLES = 1000;

/**
 * What the connection knows of a table, if that still holds. Within a transaction it does. Beyond one, it does where
 * each key has a column of its name: if that changes, the statement fails, and the catalog is asked again.
 */
export function knownTable(connection: Connection, name: TableName | undefined, spec?: KeySpec): Table | undefined {
  const { table, readIn } = (name && connection.tables.get(name.sql)) ?? {};
  if (table === undefined || (readIn !== undefined && readIn === connection.begun)) return table;
  const isNamed = spec?.properties.every((_, position) => named(table.columns, spec, position)) ?? true;
  return isNamed && !connection.roams ? table : undefined;
}

export async function readTable(connection: Connection, name: TableName | undefined): Promise<Table> {
  const { family, tables } = connection;
  if (name === undefined || family === "other") return UNKNOWN;
  const table = await READERS[family](connection, name);
  if (tables.size >= MAX_TABLES) tables.clear();
  if (table.columns.length > 0) tables.set(name.sql, { table, readIn: connection.begun });
  return table;
}

const loose = (name: string) =>
  name
    .slice(name.lastIndexOf(".") + 1)
    .replaceAll("_", "")
    .toLowerCase();

/** Which of these is meant by the key at `position`: the one of its name, or else one that differs in case or underscores. */
export function named<T extends { readonly name: string }>(columns: readonly T[], spec: KeySpec, position: number) {
  const wanted = spec.columns[position] ?? spec.properties[position] ?? "";
  return columns.find(({ name }) => name === wanted) ?? columns.find(({ name }) => loose(name) === loose(wanted));
}

export const counterOf = ({ columns }: Table) => columns.find(({ generated }) => generated);

/** The column that a table's rows are known by. */
export function keyColumnOf({ columns }: Table): TableColumn | undefined {
  return (
    columns.find(({ generated, primary }) => generated && primary) ??
    columns.find(({ generated }) => generated) ??
    columns.find(({ primary }) => primary)
  );
}

/** As in MyBatis, the first property gets the table's key, even if the two have different names. */
export function columnsFor(spec: KeySpec, table: Table): (TableColumn | undefined)[] {
  return spec.properties.map(
    (_, at) => named(table.columns, spec, at) ?? (at === 0 && !spec.byName ? keyColumnOf(table) : undefined),
  );
}
