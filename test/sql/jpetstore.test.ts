import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { bean } from "beanery";
import { execute, many, mapper, one } from "beanery/sql";
import { z } from "zod";
import { opened } from "../support/databases.js";
import { corpusDir, needs } from "../support/needs.js";
import { failure, ok } from "../support/results.js";

test(
  "JPetStore is read and changed through scanned mappers and a resolved service",
  needs("corpus", "mysql"),
  async (t) => {
    const Line = z.object({ orderId: z.int(), lineNumber: z.int(), itemId: z.string(), quantity: z.int() });
    const items = mapper("items", {
      ofProduct: many({
        params: z.string(),
        row: z.object({ itemId: z.string(), listPrice: z.string() }),
        sql: "select * from ITEM where productid = #{id} order by itemid",
      }),
      stock: one({ params: z.string(), row: z.int(), sql: "select qty from INVENTORY where itemid = #{id}" }),
      take: execute({ params: Line, sql: "update INVENTORY set qty = qty - #{quantity} where itemid = #{itemId}" }),
    });
    const lines = mapper("lines", {
      add: execute({
        params: Line,
        sql: "insert into LINEITEM select #{orderId}, #{lineNumber}, itemid, #{quantity}, listprice from ITEM where itemid = #{itemId}",
      }),
    });
    const parts = (db) => [
      bean("shop", {
        deps: { items, lines, transactions: db.transactions },
        create: ({ items, lines, transactions }) => ({
          items,
          order: (line) => transactions.run(() => items.take(line).andThen(() => lines.add(line))),
        }),
      }),
    ];
    const scripts = ["schema", "data", "orders"].map((name) =>
      join(corpusDir, `mybatis/results/jpetstore/${name}.sql`),
    );
    const shop = ok((await opened(t, "mysql", { scripts, mappers: [items, lines], parts })).app.resolve("shop"));

    assert.deepEqual(ok(await shop.items.ofProduct("FI-SW-01")), [
      { itemId: "EST-1", listPrice: "16.50" },
      { itemId: "EST-2", listPrice: "16.50" },
    ]);
    const line = { orderId: 1000, lineNumber: 9, itemId: "EST-1", quantity: 3 };
    ok(await shop.order(line));
    failure(await shop.order(line), "DuplicateKey");
    assert.equal(ok(await shop.items.stock("EST-1")), 9997);
  },
);
