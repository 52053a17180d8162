import type { Described } from "../driver.js";
import type { Handle, Prepared } from "./values.js";

/** SQLite knows the type of a column, and nothing of an expression. A key of one INTEGER column is never NULL. */
export function describedColumns(handle: Handle, { statement, columns }: Prepared): Described[] {
  const lookup = handle.prepare(`select "notnull" or pk from pragma_table_xinfo(?) where name = ?`).raw();
  return statement.columns().map(({ name, type, table, column }, at) => {
    const required = table && column ? lookup.get([table, column])?.[0] : undefined;
    const stored = required !== undefined && { origin: column as string, nullable: !Number(required) };
    return { name, json: columns[at]?.json ?? false, type: type?.toLowerCase() ?? "", ...stored };
  });
}
