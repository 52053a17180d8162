import type { TableName } from "../../text/writes.js";
import { type Connection, command, type Table } from "../driver.js";

export async function sqliteTable(connection: Connection, { sql, schema, name }: TableName): Promise<Table> {
  const names = schema === undefined ? [name] : [name, schema];
  const { rows } = await command(
    connection,
    `select name, type, pk from pragma_table_xinfo(${names.map(() => "?")})`,
    names,
  );
  // A view has none, nor has a table that is WITHOUT ROWID.
  const hasRowId = await command(connection, `select _rowid_ from ${sql} limit 0`).then(Boolean, () => false);
  const isSingle = rows.filter(([, , position]) => Number(position) > 0).length === 1;
  const columns = rows.map(([column, type, position]) => {
    const primary = isSingle && Number(position) > 0;
    return { name: String(column), primary, generated: primary && hasRowId && /^integer$/i.test(String(type)) };
  });
  return { columns, hasRowId };
}
