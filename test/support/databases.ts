import { after, describe } from "node:test";
import { config, start } from "beanery";
import { database, mapper, scanMappers } from "beanery/sql";
import { MysqlDialect, PostgresDialect, SqliteDialect, sql } from "kysely";
import Sqlite from "libsql";
import mysql from "mysql2";
import pg from "pg";
import { isMariaDb, needs, PRODUCTS } from "./needs.js";
import { ok } from "./results.js";
import { direct, startServer } from "./servers.js";

const own = new Map();
let count = 0;
after(async () => {
  for (const server of own.values()) await (await server).stop();
});

/** The URL of a new, empty database: on the server that `npm test` shares, or else on one started for this file. */
export async function freshUrl(kind) {
  if (kind === "sqlite") return "sqlite::memory:";
  const shared = process.env[`BEANERY_TEST_${kind.toUpperCase()}`];
  if (shared === undefined && !own.has(kind)) own.set(kind, startServer(kind));
  const url = shared ?? (await own.get(kind)).url;
  const name = `t${process.pid}_${count++}`;
  await direct(url, `create database ${name}`);
  return url.replace(/\w+$/, name);
}

export const ID = {
  sqlite: "integer primary key",
  mysql: "bigint primary key auto_increment",
  postgres: "bigserial primary key",
};

/** Runs a suite once for each kind of database. */
export function onEach(kinds, suite) {
  for (const kind of kinds) describe(PRODUCTS[kind], needs(kind), () => suite(kind));
}
export const SERVERS = ["mysql", "postgres"];
export const ALL = ["sqlite", ...SERVERS];

/** A started container on a new database with these tables. Its mappers are in the result under their names. */
export async function opened(t, kind, { ddl = [], mappers = [], parts = () => [], ...options } = {}) {
  const url = options.dialect ? undefined : (options.url ?? (await freshUrl(kind)));
  const db = database("db", { ...options, url });
  const app = ok(await start(config(db, ...(mappers.length > 0 ? [scanMappers(db, mappers)] : []), ...parts(db))));
  t.after(() => app.stop());
  const [kysely, session, transactions, dataSource] = [db.kysely, db.session, db.transactions, db.dataSource].map(
    (ref) => ok(app.resolve(ref)),
  );
  const query = async (text) => (await sql.raw(text).execute(kysely)).rows;
  for (const statement of ddl) await query(statement);
  const resolved = Object.fromEntries(mappers.map((each) => [each.name, ok(app.resolve(each))]));
  return { url, db, app, kysely, session, transactions, dataSource, query, ...resolved };
}

/** The same with one mapper, which is `m` in the result. */
export function withStatements(t, kind, statements, options = {}) {
  return opened(t, kind, { mappers: [mapper("m", statements)], ...options });
}

/** The URL of the same database for a new user, whom `grants` are given; `{user}` stands for the user in them. */
export async function asNewUser(url, ...grants) {
  const name = `u${process.pid}_${count++}`;
  const isMysql = url.startsWith("mysql");
  const user = isMysql ? `${name}@'127.0.0.1'` : name;
  await direct(url, isMysql ? `create user ${user} identified by 'pw'` : `create role ${user} login password 'pw'`);
  for (const grant of grants) await direct(url, grant.replaceAll("{user}", user));
  return url.replace(/\/\/.*@/, `//${name}:pw@`);
}

/** Kysely's own dialect for a database. */
export function dialectFor(kind, url) {
  if (kind === "sqlite") return new SqliteDialect({ database: new Sqlite(":memory:") });
  if (kind === "mysql") return new MysqlDialect({ pool: mysql.createPool({ uri: url, disableEval: true }) });
  const pool = new pg.Pool({ connectionString: url }).on("error", () => {});
  return new PostgresDialect({ pool: pool.on("connect", (client) => client.on("error", () => {})) });
}

/** A select of the numbers from 1 as `n`, each with a `pad` of 100 characters. */
export function seriesOf(kind, count) {
  if (kind === "sqlite")
    return `with recursive s(n) as (select 1 union all select n + 1 from s where n < ${count}) select n, printf('%100d', n) as pad from s`;
  if (kind === "postgres")
    return `select n, lpad(n::text, 100) as pad from (select generate_series(1, ${count}) as n) s`;
  if (isMariaDb) return `select seq as n, lpad(seq, 100) as pad from seq_1_to_${count}`;
  // MySQL 5.7 has no series, so the rows of a join of digits are counted.
  const digits = `(${Array.from({ length: 10 }, (_, digit) => `select ${digit}`).join(" union all ")})`;
  const tables = Array.from(String(count), (_, place) => `${digits} d${place}`);
  return `select cast(@n := @n + 1 as signed) as n, lpad(@n, 100, ' ') as pad from (select @n := 0) z, ${tables} limit ${count}`;
}
