import { type Connection, command } from "../sql/drivers/driver.js";
import type { Family } from "../sql/text/family.js";
import { type ColumnInfo, kindOfType, type TableInfo } from "./schema.js";

// Kysely's introspector tells neither keys nor enum values, so each catalog is read directly.

type Row = Record<string, unknown>;
type Query = (sql: string, ...values: unknown[]) => Promise<Row[]>;

interface Reader {
  /** Gives `name`, `view` and perhaps `remark`. */
  readonly tables: string;
  columns(query: Query, table: string): Promise<ColumnInfo[]>;
}

const sqlite: Reader = {
  tables: `select name, type = 'view' as view from pragma_table_list
    where schema = 'main' and type <> 'shadow' and name not like 'sqlite\\_%' escape '\\'`,
  async columns(query, table) {
    const rows = await query("select * from pragma_table_xinfo(?) where hidden <> 1 order by cid", table);
    // A key that has no index of its own is the row id, which SQLite generates.
    const indexed = (await query("select 1 from pragma_index_list(?) where origin = 'pk'", table)).length > 0;
    return rows.map((row) => ({
      name: String(row.name),
      kind: kindOfType(String(row.type)),
      nullable: !row.notnull && !row.pk,
      hasDefault: row.dflt_value !== null,
      autoIncrement: Boolean(row.pk) && !indexed,
      computed: Boolean(row.hidden),
      keyPosition: Number(row.pk),
    }));
  },
};

const mysql: Reader = {
  tables: `select table_name as name, table_type = 'VIEW' as view, if(table_type = 'VIEW', '', table_comment) as remark
    from information_schema.tables where table_schema = database() and table_type <> 'SEQUENCE'`,
  async columns(query, table) {
    const here = "table_schema = database() and table_name = ?";
    const key = await query(
      `select column_name as name from information_schema.statistics where ${here} and index_name = 'PRIMARY' order by seq_in_index`,
      table,
    );
    const rows = await query(
      `select column_name as name, column_type as type, is_nullable as nullable, column_default as preset, extra as extra,
        column_comment as remark from information_schema.columns where ${here} order by ordinal_position`,
      table,
    );
    // MariaDB's JSON is LONGTEXT with a check. MySQL, which has the type, has no table_name here.
    const checks = await query(
      "select check_clause as clause from information_schema.check_constraints where constraint_schema = database() and table_name = ?",
      table,
    ).catch(() => []);
    return rows.map((row) => {
      const [name, type, extra] = [String(row.name), String(row.type), String(row.extra)];
      const isJson = checks.some(({ clause }) => clause === `json_valid(\`${name.replaceAll("`", "``")}\`)`);
      return {
        name,
        kind: isJson ? "json" : kindOfType(type),
        nullable: row.nullable === "YES",
        hasDefault: row.preset !== null,
        autoIncrement: /auto_increment/i.test(extra),
        computed: /(virtual|stored) generated/i.test(extra),
        keyPosition: key.findIndex((each) => each.name === row.name) + 1,
        unsigned: /^\w+(\(\d+\))? unsigned/.test(type),
        values: Array.from(type.matchAll(/'((?:[^']|'')*)'/g), ([, text = ""]) =>
          text.replace(/''|\\(.)/g, (_, char = "'") => ESCAPES[char] ?? char),
        ),
        comment: String(row.remark),
      };
    });
  },
};
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", 0: "\0" };

const postgres: Reader = {
  tables: `select c.relname as name, c.relkind in ('v', 'm') as view, obj_description(c.oid, 'pg_class') as remark
    from pg_class c where c.relkind in ('r', 'p', 'v', 'm') and not c.relispartition and c.relnamespace = current_schema()::regnamespace`,
  async columns(query, table) {
    const rows = await query(
      // Each step takes a domain or an array off the column's type, until a plain type is left.
      `with recursive layer(number, type, lists, required, preset) as (
          select attnum, atttypid, 0, attnotnull, atthasdef from pg_attribute
          where attrelid = quote_ident($1)::regclass and attnum > 0 and not attisdropped
        union all
          select number, coalesce(e.oid, t.typbasetype), lists + (e.oid is not null)::int,
            required or (lists = 0 and t.typnotnull), preset or (lists = 0 and t.typdefault is not null)
          from layer join pg_type t on t.oid = layer.type left join pg_type e on e.typarray = t.oid and e.typdelim = ','
          where t.typtype = 'd' or e.oid is not null
      )
      select a.attname as name, t.typname as type, lists, required, preset, a.attidentity as identity, a.attgenerated <> '' as computed,
        pg_get_serial_sequence(quote_ident($1), a.attname) is not null as serial, col_description(a.attrelid, a.attnum) as remark,
        (select array_position(conkey, a.attnum) from pg_constraint where conrelid = a.attrelid and contype = 'p') as key,
        (select array_agg(enumlabel::text order by enumsortorder) from pg_enum where enumtypid = t.oid) as labels
      from layer join pg_type t on t.oid = layer.type join pg_attribute a on a.attrelid = quote_ident($1)::regclass and a.attnum = number
      where t.typtype <> 'd' and not exists (select 1 from pg_type e where e.typarray = t.oid and e.typdelim = ',') order by number`,
      table,
    );
    return rows.map((row) => ({
      name: String(row.name),
      kind: Number(row.lists) > 1 ? "unknown" : row.labels ? "enum" : kindOfType(String(row.type)),
      nullable: !row.required,
      hasDefault: Boolean(row.preset),
      autoIncrement: Boolean(row.serial),
      computed: Boolean(row.computed) || row.identity === "a",
      keyPosition: Number(row.key),
      values: (row.labels as string[] | null) ?? undefined,
      isArray: Number(row.lists) > 0,
      comment: String(row.remark ?? ""),
    }));
  },
};

/** The tables and views of the connection's schema, by name. Kysely's own migration tables are left out. */
export async function introspect(
  connection: Connection,
  family: Exclude<Family, "other">,
  onProgress: (done: number, total: number) => void,
): Promise<TableInfo[]> {
  const reader = { sqlite, mysql, postgres }[family];
  const query: Query = async (sql, ...values) => {
    const { columns, rows } = await command(connection, sql, values);
    return rows.map((row) => Object.fromEntries(columns.map(({ name }, index) => [name, row[index]])));
  };
  const found = (await query(reader.tables)).filter(({ name }) => !/^kysely_migration(_lock)?$/.test(String(name)));
  const tables: TableInfo[] = [];
  for (const { name, view, remark } of found) {
    onProgress(tables.length, found.length);
    tables.push({
      name: String(name),
      isView: Boolean(view),
      comment: String(remark ?? ""),
      columns: await reader.columns(query, String(name)),
    });
  }
  return tables.filter(({ columns }) => columns.length > 0).sort((a, b) => (a.name < b.name ? -1 : 1));
}
