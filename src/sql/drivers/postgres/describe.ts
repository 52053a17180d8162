import { type Connection, command, type Described } from "../driver.js";
import type { Field } from "./internals.js";
import { JSON_TYPES } from "./types.js";

const CATALOG = `select coalesce(e.typname, t.typname)::text, e.oid is not null, a.attname::text, not (a.attnotnull or d.typnotnull)
  from unnest($1::oid[], $2::oid[], $3::int2[]) with ordinality as f(type, relation, position, n)
  join pg_catalog.pg_type t on t.oid = f.type
  left join pg_catalog.pg_type e on e.typarray = t.oid
  left join pg_catalog.pg_class c on c.oid = f.relation and c.relkind in ('r', 'p')
  left join pg_catalog.pg_attribute a on a.attrelid = c.oid and a.attnum = f.position
  left join pg_catalog.pg_type d on d.oid = a.atttypid
  order by f.n`;

/** What the catalog says of the fields of a prepared statement. It knows nothing of outer joins. */
export async function describedFields(connection: Connection, fields: readonly Field[]): Promise<Described[]> {
  const lists = (["dataTypeID", "tableID", "columnID"] as const).map((key) => `{${fields.map((field) => field[key])}}`);
  const { rows } = await command(connection, CATALOG, lists);
  return fields.map(({ name, dataTypeID }, at) => {
    const [type, isArray, origin, nullable] = rows[at] as [string, boolean, string | null, boolean];
    return { name, json: JSON_TYPES.has(dataTypeID), type, isArray, ...(origin !== null && { origin, nullable }) };
  });
}
