import type { TableName } from "../../text/writes.js";
import { type Connection, command, type Table } from "../driver.js";

export async function sqliteTable(connection: Connection, { sql, schema, name }: TableName): Promise<Table> {
  const names = schema === undefined ? [name] : [name, schema];
  const marks = names.map(() => "?");
  const { rows } = await command(
    connection,
    // A primary key that has an index is not the rowid, whatever its type.
    `select name, exists (select 1 from pragma_index_list(${marks}) where origin = 'pk'), pk from pragma_table_xinfo(${marks})`,
    [...names, ...names],
  );
  // A view has none, nor has a table that is WITHOUT ROWID.
  const hasRowId = await command(connection, `select _rowid_ from ${sql} limit 0`).then(Boolean, () => false);
  const isSingle = rows.filter(([, , position]) => Number(position) > 0).length === 1;
  const columns = rows.map(([column, isIndexed, position]) => {
    const primary = isSingle && Number(position) > 0;
    return { name: String(column), primary, generated: primary && hasRowId && !isIndexed };
  });
  return { columns, hasRowId };
}
