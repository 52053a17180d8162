import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { BY_ID, CHANGE, COLUMNS, kindOf, RECORD, ROWS, WIDE } from "./tables.js";

const load = async (name) => (await import(name)).default;
const mysqlPool = async (uri, name = "mysql2") => (await load(name)).createPool({ uri, connectionLimit: 8 });
const pgPool = async (connectionString) => new (await load("pg")).Pool({ connectionString, max: 8 });
const sqlite = () => new (createRequire(`${process.env.BENCH_PEERS}/`)("better-sqlite3"))(":memory:");

export async function kysely(url, camelCase = false) {
  const { CamelCasePlugin, Kysely, MysqlDialect, PostgresDialect, SqliteDialect, sql } = await import("kysely");
  const dialects = {
    mysql: async () => new MysqlDialect({ pool: await mysqlPool(url) }),
    postgres: async () => new PostgresDialect({ pool: await pgPool(url) }),
    sqlite: () => new SqliteDialect({ database: sqlite() }),
  };
  const db = new Kysely({ dialect: await dialects[kindOf(url)](), plugins: camelCase ? [new CamelCasePlugin()] : [] });
  return {
    query: async (text) => (await sql.raw(text).execute(db)).rows,
    byId: (id) => db.selectFrom("customer").select(COLUMNS).where("id", "=", id).executeTakeFirst(),
    rows: () => db.selectFrom("customer").select(["id", "email"]).orderBy("id").execute(),
    wide: () => db.selectFrom("customer").select(COLUMNS).orderBy("id").execute(),
    insertAll: (items) => db.insertInto("item").values(items).execute(),
    transfer: (id) =>
      db.transaction().execute(async (trx) => {
        await trx
          .updateTable("account")
          .set((eb) => ({ balance: eb("balance", "+", 1) }))
          .where("id", "=", id)
          .execute();
        await trx.insertInto("transfer").values({ account_id: id, amount: 1 }).execute();
      }),
    render({ name, email, least, ids }) {
      let query = db.selectFrom("customer").select(["id", "first_name"]);
      if (name != null) query = query.where("first_name", "=", name);
      if (email != null) query = query.where("email", "=", email);
      if (least != null) query = query.where("order_count", ">=", least);
      return query.where("id", "in", ids).compile().sql;
    },
  };
}

/** mysql2's callbacks, with prepared statements and one promise for each call. */
async function bareMysql(url) {
  const pool = await mysqlPool(url);
  const execute = (sql, values, pick = (rows) => rows) =>
    new Promise((resolve, reject) =>
      pool.execute(sql, values, (error, rows) => (error ? reject(error) : resolve(pick(rows)))),
    );
  const transfer = (id) =>
    new Promise((resolve, reject) => {
      const then = (next) => (error, value) => (error ? reject(error) : next(value));
      pool.getConnection(
        then((connection) => {
          const commit = () => connection.commit(then(() => resolve(connection.release())));
          const record = () => connection.execute(RECORD, [id, 1], then(commit));
          connection.beginTransaction(then(() => connection.execute(CHANGE, [1, id], then(record))));
        }),
      );
    });
  return {
    query: async (text) => (await pool.promise().query(text))[0],
    byId: (id) => execute(BY_ID, [id], (rows) => rows[0]),
    rows: () => execute(ROWS, []),
    wide: () => execute(WIDE, []),
    transfer,
  };
}

async function barePostgres(url) {
  const sql = (await load("postgres"))(url, { max: 8, onnotice() {} });
  return {
    query: (text) => sql.unsafe(text),
    unwrap: (rows) => (rows?.length === 1 ? rows[0] : rows),
    byId: (id) => sql`select id, first_name, last_name, email, order_count from customer where id = ${id}`,
    rows: () => sql`select id, email from customer order by id`,
    transfer: (id) =>
      sql.begin(async (trx) => {
        await trx`update account set balance = balance + ${1} where id = ${id}`;
        await trx`insert into transfer (account_id, amount) values (${id}, ${1})`;
      }),
  };
}

export const bare = (url) => (kindOf(url) === "mysql" ? bareMysql(url) : barePostgres(url));

/** Its relational query, which MariaDB cannot run. */
export async function drizzle(url) {
  const isSqlite = kindOf(url) === "sqlite";
  const { relations } = await import("drizzle-orm");
  const { integer, text, ...core } = await import(isSqlite ? "drizzle-orm/sqlite-core" : "drizzle-orm/pg-core");
  const table = core.sqliteTable ?? core.pgTable;
  const parent = table("parent", { id: integer().primaryKey(), name: text() });
  const child = table("child", { id: integer().primaryKey(), parentId: integer("parent_id"), name: text() });
  const schema = {
    parent,
    child,
    ofParent: relations(parent, ({ many }) => ({ children: many(child) })),
    ofChild: relations(child, ({ one }) => ({
      parent: one(parent, { fields: [child.parentId], references: [parent.id] }),
    })),
  };
  const client = isSqlite ? sqlite() : await pgPool(url);
  // The copy beside better-sqlite3, which it imports.
  const driver = isSqlite
    ? createRequire(`${process.env.BENCH_PEERS}/`)("drizzle-orm/better-sqlite3")
    : await import("drizzle-orm/node-postgres");
  const db = driver.drizzle(client, { schema });
  return {
    query: async (sql) => (isSqlite ? client.exec(sql) : client.query(sql)),
    families: async () => db.query.parent.findMany({ with: { children: { columns: { id: true, name: true } } } }),
  };
}

export async function mybatisMapper() {
  const mybatis = await load("mybatis-mapper");
  mybatis.createMapper([fileURLToPath(new URL("../mappers.xml", import.meta.url))]);
  return { render: (params) => mybatis.getStatement("bench", "search", params) };
}
