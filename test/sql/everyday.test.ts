import assert from "node:assert/strict";
import { test } from "node:test";
import { batch, execute, many, one } from "beanery/sql";
import { z } from "zod";
import { ALL, dialectFor, freshUrl, ID, onEach, withStatements } from "../support/databases.js";
import { isMariaDb } from "../support/needs.js";
import { failure, ok } from "../support/results.js";

onEach(ALL, (kind) => {
  const ddl = [
    `create table item (item_id ${ID[kind]}, name varchar(20))`,
    "insert into item (name) values ('a'), ('b'), (null)",
  ];

  for (const through of ["its driver", "a Kysely dialect"]) {
    test(`IN takes a list of any length through ${through}; an empty one matches nothing, and after NOT everything`, async (t) => {
      const params = z.object({ names: z.array(z.string()), from: z.int().default(0) });
      const where = (test) =>
        `select item_id from item where item_id > #{from} and name ${test} (#{names}) and 9 > #{from} order by 1`;
      const statements = {
        among: many({ params, row: z.int(), sql: where("in") }),
        others: many({ params, row: z.int(), sql: `<script>${where("<if test='true'>NOT</if> IN")}</script>` }),
        lone: many({
          params: z.array(z.int()),
          row: z.int(),
          sql: "select item_id from item where item_id in (#{ids}) or item_id in(#{ids})",
        }),
      };
      const texts = new Set();
      const interceptors = [({ id, sql }, next) => next().andTee(() => id === "m.among" && texts.add(sql))];
      const dialect = through === "its driver" ? undefined : dialectFor(kind, await freshUrl(kind));
      const { m } = await withStatements(t, kind, statements, { ddl, dialect, interceptors });
      assert.deepEqual([ok(await m.among({ names: [] })), ok(await m.others({ names: [] }))], [[], [1, 2, 3]]);
      assert.deepEqual(ok(await m.others({ names: ["a", "?", "') or 1=1 --"] })), [2]);
      assert.deepEqual(ok(await m.lone([3, 9, 9])), [3]);
      for (const length of [...Array(70).keys(), 5000])
        assert.deepEqual(ok(await m.among({ names: ["b", ...Array(length).fill("z")] })), [2]);
      assert.ok(texts.size <= 10, `${texts.size} texts`);
    });
  }

  test("a required row that is not there is NoRows", async (t) => {
    const get = one({
      params: z.int(),
      row: z.string().nullable(),
      required: true,
      sql: "select name from item where item_id = #{id}",
    });
    const { m } = await withStatements(t, kind, { get }, { ddl });
    assert.deepEqual([ok(await m.get(1)), ok(await m.get(3))], ["a", null]);
    failure(await m.get(4), "NoRows", /m.get/);
  });

  test("typed keys are those of one row, and if they cannot be, nothing is stored", async (t) => {
    const keys = z.object({ itemId: z.bigint() });
    const add = { params: z.string(), keys, sql: "insert into item (name) values (#{name})" };
    const none = "insert into item (name) select name from item where 1 = 0";
    const statements = {
      add: execute(add),
      addAll: batch(add),
      two: execute({ keys, sql: "insert into item (name) values ('x'), ('y')" }),
      unfit: execute({ ...add, keys: z.object({ itemId: z.int().max(1) }) }),
      none: execute({ keys, sql: none }),
      misnamed: execute({ ...add, keys: z.object({ orderNo: z.int() }) }),
      maybe: execute({ keys: keys.optional(), sql: none }),
    };
    const { m, query } = await withStatements(t, kind, statements, { ddl });
    assert.deepEqual(ok(await m.add("c")).keys, { itemId: 4n });
    assert.deepEqual(
      ok(await m.addAll(["d", "e"])).results.map((each) => each.keys.itemId),
      [5n, 6n],
    );
    failure(await m.two(), "TooManyRows");
    failure(await m.unfit("f"), "InvalidRow", /itemId/);
    failure(await m.misnamed("g"), "InvalidRow", /did not tell this key/);
    failure(await m.none(), "NoRows");
    assert.equal(ok(await m.maybe()).keys, undefined);
    assert.equal((await query("select * from item")).length, 6);
  });

  test("an empty patch changes nothing and is Ok", async (t) => {
    const params = z.object({ id: z.int(), name: z.string().optional() });
    const sql =
      "<script>update item <set><if test='name != null'>name = #{name},</if></set> where item_id = #{id}</script>";
    const { m } = await withStatements(t, kind, { patch: execute({ params, sql }) }, { ddl });
    assert.deepEqual(
      [ok(await m.patch({ id: 1 })), ok(await m.patch({ id: 1, name: "z" }))],
      [{ affected: 0 }, { affected: 1 }],
    );
  });

  test("a violated constraint is named as far as the database tells", async (t) => {
    const tables = [
      "create table parent (id int primary key)",
      `create table child (a int not null, b varchar(30), parent_id int, constraint one_each unique (a, b),
        constraint positive check (a > 0), constraint has_parent foreign key (parent_id) references parent (id))`,
      "insert into parent values (1)",
      "insert into child values (1, 'x'' for key ''y', 1)",
    ];
    const statements = {
      add: execute({ params: z.any(), sql: "insert into child values (#{a}, #{b}, #{parent})" }),
      orphan: execute({ sql: "delete from parent" }),
    };
    const { m } = await withStatements(t, kind, statements, { ddl: tables });
    const told = ({ error: { constraint = "-", table = "-", columns = "-" } }) => `${constraint} ${table} ${columns}`;
    const add = async (a, b, parent) => told(await m.add({ a, b, parent }));
    const found = [
      await add(1, "x' for key 'y", 1),
      await add(null, "", 1),
      await add(2, "", 2),
      told(await m.orphan()),
    ];
    const expected = {
      sqlite: ["- child a,b", "- child a", "- - -", "- - -", "positive - -"],
      mysql: ["one_each - -", "- - a", "has_parent child parent_id", "has_parent child parent_id", "positive child -"],
      postgres: [
        "one_each child a,b",
        "- child a",
        "has_parent child parent_id",
        "has_parent child -",
        "positive child -",
      ],
    };
    // MySQL 5.7 does not enforce a CHECK.
    if (kind !== "mysql" || isMariaDb) found.push(await add(-1, "", 1));
    assert.deepEqual(found, expected[kind].slice(0, found.length));
  });
});
