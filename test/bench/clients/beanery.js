import { fileURLToPath } from "node:url";
import { config, orThrow, start } from "beanery";
import { loadStatements, renderStatement } from "beanery/mybatis";
import { batch, bindMapper, database, execute, many, mapper, one } from "beanery/sql";
import { sql } from "kysely";
import { z } from "zod";
import { BY_ID, ROWS, WIDE } from "./tables.js";

const row = z.object({
  id: z.int(),
  firstName: z.string(),
  lastName: z.string(),
  email: z.string(),
  orderCount: z.int(),
});
const Named = z.object({ id: z.int(), name: z.string() });
const Change = z.object({ id: z.int(), by: z.int() });
const change = { params: Change, sql: "update account set balance = balance + #{by} where id = #{id}" };

const described = mapper("bench", {
  byId: one({ params: z.object({ id: z.int() }), row, sql: BY_ID.replace("?", "#{id}") }),
  rows: many({ row: row.pick({ id: true, email: true }), sql: ROWS }),
  wide: many({ row, sql: WIDE }),
  change: execute(change),
  record: execute({ params: Change, sql: "insert into transfer (account_id, amount) values (#{id}, #{by})" }),
  updateAll: batch(change),
  insertAll: batch({
    params: z.object({ name: z.string(), quantity: z.int(), price: z.int() }),
    sql: "insert into item (name, quantity, price) values (#{name}, #{quantity}, #{price})",
  }),
  families: many({
    row: Named.extend({ children: z.array(Named) }),
    groupBy: "id",
    sql: `select p.id, p.name, c.id as "children.id", c.name as "children.name" from parent p left join child c on c.parent_id = p.id`,
  }),
});

export async function beanery(url) {
  const db = database("db", {
    url,
    pool: { max: 8 },
    ignoredErrors: "rollback",
    settings: { mapUnderscoreToCamelCase: true },
  });
  const app = await orThrow(start(config(db, bindMapper(db, described))));
  const [bench, transactions, kysely] = [described, db.transactions, db.kysely].map((ref) => orThrow(app.resolve(ref)));
  const catalog = await orThrow(loadStatements(fileURLToPath(new URL("../mappers.xml", import.meta.url))));
  return {
    ...bench,
    query: async (text) => (await sql.raw(text).execute(kysely)).rows,
    unwrap: orThrow,
    byId: (id) => bench.byId({ id }),
    transfer: (id) =>
      transactions.run(async () => {
        const changed = await bench.change({ id, by: 1 });
        return changed.isErr() ? changed : await bench.record({ id, by: 1 });
      }),
    updateEach: (items) =>
      transactions.run(async () => {
        for (const item of items) orThrow(await bench.change(item));
      }),
    render: (params) => renderStatement(catalog, "bench.search", params).value.sql,
  };
}

/** What a batch comes to if its statements cannot travel together. */
export async function oneByOne(url) {
  const client = await beanery(url);
  return { ...client, updateAll: client.updateEach };
}
