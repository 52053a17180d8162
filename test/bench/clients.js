// Each contestant gives those of byId(id), page(), transfer(from, to) and render(params) that it competes in.
import { fileURLToPath } from "node:url";

const COLUMNS = ["id", "first_name", "last_name", "email", "order_count"];
const BY_ID = `select ${COLUMNS} from customer where id = ?`;
const PAGE = `select ${COLUMNS} from customer order by id limit 1000`;
const XML = fileURLToPath(new URL("./mappers.xml", import.meta.url));
const poolOf = async (uri, name = "mysql2") => (await import(name)).default.createPool({ uri, connectionLimit: 8 });

async function kysely(url, camelCase) {
  const { CamelCasePlugin, Kysely, MysqlDialect } = await import("kysely");
  const db = new Kysely({
    dialect: new MysqlDialect({ pool: await poolOf(url) }),
    plugins: camelCase ? [new CamelCasePlugin()] : [],
  });
  const change = (trx, id, by) =>
    trx
      .updateTable("account")
      .set((eb) => ({ balance: eb("balance", "+", by) }))
      .where("id", "=", id)
      .execute();
  return {
    byId: (id) => db.selectFrom("customer").select(COLUMNS).where("id", "=", id).executeTakeFirst(),
    page: () => db.selectFrom("customer").select(COLUMNS).orderBy("id").limit(1000).execute(),
    transfer: (from, to) =>
      db.transaction().execute(async (trx) => {
        await change(trx, from, -1);
        await change(trx, to, 1);
        await trx.insertInto("transfer").values({ from_id: from, to_id: to }).execute();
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

export const CLIENTS = {
  async beanery(url) {
    const [
      { config, start },
      { bindMapper, database, execute, many, mapper, one },
      { loadStatements, renderStatement },
      { z },
    ] = await Promise.all(["beanery", "beanery/sql", "beanery/mybatis", "zod"].map((name) => import(name)));
    const row = z.object({
      id: z.int(),
      firstName: z.string(),
      lastName: z.string(),
      email: z.string(),
      orderCount: z.int(),
    });
    const described = mapper("bench", {
      byId: one({ params: z.object({ id: z.int() }), row, sql: BY_ID.replace("?", "#{id}") }),
      page: many({ row, sql: PAGE }),
      change: execute({
        params: z.object({ id: z.int(), by: z.int() }),
        sql: "update account set balance = balance + #{by} where id = #{id}",
      }),
      record: execute({
        params: z.object({ from: z.int(), to: z.int() }),
        sql: "insert into transfer (from_id, to_id) values (#{from}, #{to})",
      }),
    });
    const db = database("db", { url, pool: { max: 8 }, settings: { mapUnderscoreToCamelCase: true } });
    const app = (await start(config(db, bindMapper(db, described)))).value;
    const [bench, transactions, catalog] = [
      app.resolve(described).value,
      app.resolve(db.transactions).value,
      (await loadStatements(XML)).value,
    ];
    return {
      unwrap: (result) => result._unsafeUnwrap(),
      byId: (id) => bench.byId({ id }),
      page: () => bench.page(),
      transfer: (from, to) =>
        transactions.run(async () => {
          const debited = await bench.change({ id: from, by: -1 });
          if (debited.isErr()) return debited;
          const credited = await bench.change({ id: to, by: 1 });
          return credited.isErr() ? credited : await bench.record({ from, to });
        }),
      render: (params) => renderStatement(catalog, "bench.search", params).value.sql,
    };
  },

  /** The limit. */
  async "mysql2 callback"(url) {
    const pool = await poolOf(url);
    const execute = (sql, values, pick) =>
      new Promise((resolve, reject) =>
        pool.execute(sql, values, (error, rows) => (error ? reject(error) : resolve(pick(rows)))),
      );
    return { byId: (id) => execute(BY_ID, [id], (rows) => rows[0]), page: () => execute(PAGE, [], (rows) => rows) };
  },

  async "mysql2/promise"(url) {
    const pool = await poolOf(url, "mysql2/promise");
    return { unwrap: ([rows]) => rows[0], byId: (id) => pool.execute(BY_ID, [id]) };
  },

  Kysely: (url) => kysely(url, false),
  "Kysely camel-case": (url) => kysely(url, true),

  async "Drizzle prepared"(url) {
    const [{ drizzle }, { int, mysqlTable, text }, { eq, sql }] = await Promise.all(
      ["drizzle-orm/mysql2", "drizzle-orm/mysql-core", "drizzle-orm"].map((name) => import(name)),
    );
    const customer = mysqlTable("customer", {
      id: int(),
      firstName: text("first_name"),
      lastName: text("last_name"),
      email: text(),
      orderCount: int("order_count"),
    });
    const db = drizzle(await poolOf(url, "mysql2/promise"));
    const byId = db
      .select()
      .from(customer)
      .where(eq(customer.id, sql.placeholder("id")))
      .prepare();
    return { unwrap: (rows) => rows[0], byId: (id) => byId.execute({ id }) };
  },

  async "mybatis-mapper"(url) {
    const { default: mybatis } = await import("mybatis-mapper");
    mybatis.createMapper([XML]);
    const pool = await poolOf(url, "mysql2/promise");
    return {
      unwrap: ([rows]) => rows[0],
      byId: (id) => pool.query(mybatis.getStatement("bench", "byId", { id })),
      render: (params) => mybatis.getStatement("bench", "search", params),
    };
  },
};
