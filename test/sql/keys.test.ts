import assert from "node:assert/strict";
import { test } from "node:test";
import { execute, mapper } from "beanery/sql";
import fc from "fast-check";
import { z } from "zod";
import { ALL, asNewUser, dialectFor, freshUrl, ID, onEach, opened } from "../support/databases.js";
import { isMariaDb } from "../support/needs.js";
import { ok } from "../support/results.js";

const writer =
  ({ session }) =>
  async (sql, keyProperty?, params?) =>
    ok(
      await ok(session.getMapper(mapper("m", { write: execute({ sql, keyProperty, params: z.any() }) }))).write(params),
    );

onEach(ALL, (kind) => {
  const ddl = [
    `create table tag (id ${ID[kind]}, name varchar(9) unique, turn int)`,
    `create table other (id ${ID[kind]}, n int)`,
  ];
  const UPSERT =
    kind === "mysql"
      ? "on duplicate key update turn = values(turn)"
      : "on conflict (name) do update set turn = excluded.turn";
  const FORMS = {
    upsert: (rows) => `insert into tag ${rows} ${UPSERT}`,
    ignore: (rows) =>
      kind === "mysql" ? `insert ignore into tag ${rows}` : `insert into tag ${rows} on conflict do nothing`,
    ...(kind !== "postgres" && { replace: (rows) => `replace into tag ${rows}` }),
  };

  for (const viaDialect of [false, true]) {
    test(`keys and insertId name only rows that the statement wrote${viaDialect ? ", through a dialect" : ""}`, async (t) => {
      const context = await opened(t, kind, {
        ddl,
        ...(viaDialect && { dialect: dialectFor(kind, await freshUrl(kind)) }),
      });
      const write = writer(context);
      const alwaysKnown = kind !== "mysql" || (isMariaDb && !viaDialect);
      let turn = 0;
      const property = fc.asyncProperty(
        fc.constantFrom(...Object.values(FORMS)),
        fc.uniqueArray(fc.constantFrom(..."abcdefgh"), { minLength: 1, maxLength: 3 }),
        fc.constantFrom("generated", "given", "mixed", "selected"),
        fc.constantFrom("id", undefined),
        async (form, names, ids, keyProperty) => {
          if (++turn % 3 === 0) await context.query("delete from tag where turn % 2 = 0");
          await write("insert into other (n) values (1)");
          const idOf = (row) =>
            ids === "given" || row === 1 ? -turn * 10 - row : kind === "postgres" ? "default" : "null";
          const rows = {
            generated: `(name, turn) values ${names.map((name) => `('${name}', ${turn})`)}`,
            selected: `(name, turn) select * from (${names.map((name) => `select '${name}' as a, ${turn} as b`).join(" union ")}) s where true`,
          }[ids];
          // Through a dialect, nothing can tell a negative id from a large one.
          const sql = form(
            rows ??
              `values ${names.map((name, row) => `(${String(idOf(row)).replace("-", viaDialect ? `${turn}00` : "-")}, '${name}', ${turn})`)}`,
          );
          const { keys, insertId } = await write(sql, keyProperty);
          const written = (await context.query(`select id from tag where turn = ${turn} order by id`)).map(({ id }) =>
            Number(id),
          );
          assert.ok(insertId === undefined || written.includes(Number(insertId)), `${sql} gave ${insertId}`);
          if (keyProperty !== undefined && (alwaysKnown || keys !== undefined))
            assert.deepEqual(
              [keys?.id ?? []]
                .flat()
                .map(Number)
                .sort((a, b) => a - b),
              written,
              sql,
            );
        },
      );
      await fc.assert(property, { seed: 11, numRuns: 200 });
    });
  }

  test("the keys of plain inserts are always given, and an upsert gives its row's, changed or not", async (t) => {
    const context = await opened(t, kind, { ddl, pool: { max: 1 } });
    const write = writer(context);
    const stored = async (turn) =>
      (await context.query(`select id from tag where turn = ${turn} order by id`)).map(({ id }) => id);
    for (const turn of [1, 2]) {
      if (kind === "mysql") await context.query(`set auto_increment_increment = ${turn * 3}`);
      const { keys } = await write(
        `insert into tag (name, turn) values ('a${turn}', ${turn}), ('b${turn}', ${turn}); -- end`,
        "id",
      );
      assert.deepEqual(keys, { id: await stored(turn) });
    }
    for (const changes of [true, false]) {
      const { affected, ...rest } = await write(FORMS.upsert("(name, turn) values ('b1', 7)"), "id");
      const [id] = await stored(7);
      assert.deepEqual([affected, rest], [kind === "mysql" && changes ? 2 : 1, { insertId: id, keys: { id } }]);
    }
    if (kind !== "mysql") return;
    const { keys } = await write("insert into tag values (#{id}, 'x', 8), (default, 'y', 8)", "id", null);
    assert.deepEqual(keys, { id: await stored(8) });
  });

  test("a key comes from the column of its name, or else from the table's key, wherever that stands", async (t) => {
    const context = await opened(t, kind, {
      ddl: [
        `create table item (stock int, item_no ${ID[kind]})`,
        "create table code (stock int, code varchar(9) primary key)",
        "create table log (stock int)",
      ],
    });
    const write = writer(context);
    assert.deepEqual(await write("insert into item (stock) values (50)", "itemNo"), {
      affected: 1,
      insertId: 1,
      keys: { itemNo: 1 },
    });
    assert.deepEqual((await write("insert into item (stock) values (50)", "id")).keys, { id: 2 });
    assert.equal((await write("insert into log values (50)", "id")).keys, undefined);
    const returns = kind !== "mysql" || isMariaDb;
    assert.deepEqual(
      (await write("insert into code values (50, 'x')", "code")).keys,
      returns ? { code: "x" } : undefined,
    );
    assert.equal((await write("update item set stock = 1")).insertId, undefined);
    if (!returns) return;
    const insert = "insert into item (stock) values (50) returning";
    assert.deepEqual(await write(`${insert} stock`), { affected: 1, keys: { stock: 50 } });
    assert.equal((await write(`${insert} stock, item_no as n`)).insertId, 4);
    assert.deepEqual(await write(`${insert} *`, "id"), { affected: 1, insertId: 5, keys: { id: 5 } });
    assert.deepEqual(await write(`${insert} stock`, "itemNo"), { affected: 1 });
  });
});

onEach(["sqlite"], (kind) => {
  test("a table without row ids gives none, and nor does Kysely get an earlier insert's", async (t) => {
    const ddl = [
      "create table a (id integer primary key, n unique)",
      "create table b (k primary key) without rowid",
      "insert into a values (5, 1), (9, 2)",
    ];
    const context = await opened(t, kind, { ddl });
    assert.deepEqual(await writer(context)("insert into b values ('x')"), { affected: 1 });
    const upsert = context.kysely
      .insertInto("a")
      .values({ n: 1 })
      .onConflict((on) => on.column("n").doUpdateSet({ n: 1 }));
    assert.equal((await upsert.executeTakeFirst()).insertId, 5n);
  });
});

onEach(["mysql"], (kind) => {
  test("a user who may only insert still gets keys, and an id keeps its sign", async (t) => {
    const { url } = await opened(t, kind, {
      ddl: ["create table a (id bigint unsigned auto_increment primary key, n int)"],
    });
    const write = writer(await opened(t, kind, { url: await asNewUser(url, "grant insert on a to {user}") }));
    assert.deepEqual((await write("insert into a (n) values (1), (2)", "id")).keys, { id: [1, 2] });
    assert.equal((await write("insert into a values (18446744073709551000, 1)")).insertId, 18_446_744_073_709_551_000n);
  });

  test("ids that a trigger gives, or that MyISAM counts by group, are right or left out", async (t) => {
    const ddl = [
      "create table a (id int auto_increment primary key, n int)",
      "create trigger t before insert on a for each row set new.id = if(new.n = 2, 500, new.id)",
      "create table b (n int, id int auto_increment, primary key (n, id)) engine = MyISAM",
    ];
    const write = writer(await opened(t, kind, { ddl }));
    const keys = async (table) => (await write(`insert into ${table} (n) values (1), (2), (3)`, "id")).keys?.id;
    assert.deepEqual(
      [await keys("a"), await keys("b")],
      isMariaDb
        ? [
            [1, 500, 501],
            [1, 1, 1],
          ]
        : [undefined, undefined],
    );
  });

  test("LAST_INSERT_ID(x) is reported where it is asked for, and is not taken for another column", async (t) => {
    const ddl = [
      "create table a (id int auto_increment primary key, name int unique, n int)",
      "insert into a values (3, 1, 40)",
    ];
    const write = writer(await opened(t, kind, { ddl }));
    assert.deepEqual((await write("update a set n = last_insert_id(n + 1)", "n")).keys, { n: 41 });
    const { keys } = await write(
      "insert into a (name) values (1) on duplicate key update n = last_insert_id(n + 1)",
      "id",
    );
    assert.deepEqual(keys, isMariaDb ? { id: 3 } : undefined);
  });
});
