import { after, describe } from "node:test";
import { config, start } from "beanery";
import { database, scanMappers } from "beanery/sql";
import { sql } from "kysely";
import { needs, PRODUCTS } from "./needs.js";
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
