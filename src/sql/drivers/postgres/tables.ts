import type { TableName } from "../../text/writes.js";
import { type Connection, command, type Table } from "../driver.js";

const COLUMNS = `select a.attname::text as name,
    a.attidentity <> '' or coalesce(pg_catalog.pg_get_expr(d.adbin, d.adrelid) like 'nextval(%', false) as generated,
    exists (select 1 from pg_catalog.pg_constraint where conrelid = a.attrelid and contype = 'p' and conkey = array[a.attnum]) as key
  from pg_catalog.pg_attribute a left join pg_catalog.pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
  where a.attrelid = pg_catalog.to_regclass($1) and a.attnum > 0 and not a.attisdropped order by a.attnum`;

export async function postgresTable(connection: Connection, { sql }: TableName): Promise<Table> {
  const rows = (await command(connection, COLUMNS, [sql])).rows as [string, boolean, boolean][];
  return { columns: rows.map(([name, generated, primary]) => ({ name, generated, primary })) };
}
