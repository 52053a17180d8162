import type { TableName } from "../../text/writes.js";
import { type Connection, command, plainRequest, send, type Table } from "../driver.js";

const COLUMNS = `select a.attname::text as name,
    a.attidentity <> '' or coalesce(pg_catalog.pg_get_expr(d.adbin, d.adrelid) like 'nextval(%', false) as generated,
    exists (select 1 from pg_catalog.pg_constraint where conrelid = a.attrelid and contype = 'p' and conkey = array[a.attnum]) as key
  from pg_catalog.pg_attribute a left join pg_catalog.pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
  where a.attrelid = pg_catalog.to_regclass($1) and a.attnum > 0 and not a.attisdropped order by a.attnum`;

export async function postgresTable(connection: Connection, { sql }: TableName): Promise<Table> {
  const rows = (await command(connection, COLUMNS, [sql])).rows as [string, boolean, boolean][];
  return { columns: rows.map(([name, generated, primary]) => ({ name, generated, primary })) };
}

// A foreign key to another table is the only trigger that is the same for one row and for many.
const IS_PLAIN = `select c.relkind = 'r' and not c.relhasrules and not c.relrowsecurity and not c.relispartition
    and not exists (select 1 from pg_catalog.pg_attribute a join pg_catalog.pg_type t on t.oid = a.atttypid where attrelid = c.oid and typtype = 'd')
    and not exists (select 1 from pg_catalog.pg_trigger where tgrelid = c.oid and (not tgisinternal or tgconstrrelid = c.oid))
    and not exists (select 1 from pg_catalog.pg_depend d where d.refclassid = 'pg_catalog.pg_proc'::pg_catalog.regclass and (d.classid, d.objid) in (
      select a.tableoid, a.oid from pg_catalog.pg_attrdef a where adrelid = c.oid
      union all select k.tableoid, k.oid from pg_catalog.pg_constraint k where conrelid = c.oid and contype = 'c'))
  from pg_catalog.pg_class c where c.oid = pg_catalog.to_regclass($1)`;

/** Whether no trigger, rule, policy, domain or function of the user's could tell one statement from many. */
export async function isPlainTable(connection: Connection, { sql }: TableName): Promise<boolean> {
  const request = { ...plainRequest(IS_PLAIN, "postgres", [sql]), fixed: true, isOwn: true };
  return (await send(connection, request)).rows[0]?.[0] === true;
}
