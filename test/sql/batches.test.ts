import assert from "node:assert/strict";
import { test } from "node:test";
import { batch, execute, many } from "beanery/sql";
import { err } from "neverthrow";
import { z } from "zod";
import { ALL, freshUrl, ID, onEach, SERVERS, withStatements } from "../support/databases.js";
import { needs } from "../support/needs.js";
import { relay } from "../support/relay.js";
import { failure, ok } from "../support/results.js";
import { direct } from "../support/servers.js";

const Item = z.object({ id: z.int().nullish(), name: z.string().nullable(), n: z.number().nullable().default(0) });
const items = (count, own = (_) => ({})) =>
  Array.from({ length: count }, (_, at) => ({ name: `n${at}`, n: at, ...own(at) }));
const tableFor = (kind, more = "") =>
  `create table item (id ${ID[kind]}, name varchar(9) not null unique, n bigint${more})`;
const INSERT = "insert into item (name, n) values (#{name}, #{n})";

/** What the batch gives and stores must be what the same writes do, one by one. */
async function assertAsOneByOne(t, kind, { ddl = [tableFor(kind)], list = items(40), ...statement }) {
  async function outcomeOf(run) {
    const options = { params: Item, sql: INSERT, ...statement };
    const { all, each, query, transactions } = await withStatements(
      t,
      kind,
      { all: batch(options), each: execute(options) },
      { ddl },
    ).then((db) => ({ ...db, ...db.m }));
    const outcome = (await run({ all, each, transactions })).mapErr(({ kind, row }) => ({ kind, row }));
    return { outcome, stored: await query("select * from item order by name") };
  }
  const apart = await outcomeOf(({ each, transactions }) =>
    transactions.run(async () => {
      const results = [];
      for (const [row, item] of list.entries()) {
        const result = await each(item);
        if (result.isErr()) return err({ ...result.error, row });
        results.push(result.value);
      }
      return results;
    }),
  );
  assert.deepEqual(await outcomeOf(({ all }) => all(list).map(({ results }) => results)), apart);
  return apart.outcome;
}

const TRIGGERS = {
  sqlite: [
    "create trigger t after insert on item begin update item set n = (select count(*) from item) where id = new.id; end",
  ],
  mysql: ["create trigger t before insert on item for each row set new.id = 1000 - new.n"],
  postgres: [
    "create function f() returns trigger language plpgsql as $$ begin update item set n = (select count(*) from item) where id = new.id; return null; end $$",
    "create trigger t after insert on item for each row execute function f()",
  ],
};

onEach(ALL, (kind) => {
  const same = (t, options) => assertAsOneByOne(t, kind, options);
  const withId = "insert into item (id, name) values (#{id}, #{name})";

  test("each item has its own id and keys, whether they are generated, given or mixed", async (t) => {
    ok(await same(t, {}));
    assert.equal(ok(await same(t, { keys: z.object({ id: z.int() }) }))[39].keys.id, 40);
    ok(await same(t, { sql: withId, keyProperty: "id", list: items(40, (at) => ({ id: 100 - at })) }));
    if (kind !== "postgres")
      ok(await same(t, { sql: withId, list: items(40, (at) => ({ id: at % 10 === 9 ? 50 * at : null })) }));
  });

  test("the error names the first item that fails, and nothing is stored", async (t) => {
    const failing = async (own) => failure(await same(t, { list: items(40, own) }));
    assert.deepEqual(await failing((at) => (at === 31 ? { name: "n3" } : at === 35 ? { n: "x" } : {})), {
      kind: "DuplicateKey",
      row: 31,
    });
    assert.deepEqual(await failing((at) => (at === 20 ? { n: "x" } : at === 35 ? { name: null } : {})), {
      kind: "InvalidParams",
      row: 20,
    });
  });

  test("in a transaction, a batch keeps its place in the queue, and the last id is its last item's", async (t) => {
    const statements = { all: batch({ params: Item, sql: INSERT }), clear: execute({ sql: "delete from item" }) };
    const ddl = [tableFor(kind), "insert into item (name) values ('n3')"];
    const { m, transactions, query } = await withStatements(t, kind, statements, { ddl });
    const lastId = { mysql: "last_insert_id()", postgres: "lastval()", sqlite: "last_insert_rowid()" }[kind];
    const work = async () => {
      const [first, cleared] = await Promise.all([m.all(items(64)), m.clear()]);
      assert.deepEqual([failure(first).row, ok(cleared).affected], [3, 1]);
      ok(await m.all(items(64)));
      assert.deepEqual(await query(`select name from item where id = (select ${lastId})`), [{ name: "n63" }]);
    };
    ok(await transactions.run(work));
  });

  test("rows are not joined where one could tell", async (t) => {
    await same(t, { ddl: [tableFor(kind), ...TRIGGERS[kind]], keyProperty: "id" });
    await same(t, {
      sql: "insert into item (name, n) values (#{name}, (select c from (select count(*) as c from item) s))",
    });
    const upsert =
      kind === "mysql" ? "on duplicate key update n = n + 1" : "on conflict (name) do update set n = item.n + 1";
    await same(t, { sql: `${INSERT} ${upsert}`, list: items(40, (at) => ({ name: `n${at % 7}` })) });
    const ddl = [tableFor(kind, ", foreign key (n) references item (id)")];
    assert.deepEqual(failure(await same(t, { ddl, list: items(40, (at) => ({ n: at === 5 ? 30 : null })) })), {
      kind: "ForeignKeyViolation",
      row: 5,
    });
  });

  test("updates, and texts that differ from item to item, each have their own result", async (t) => {
    const ddl = [tableFor(kind), "insert into item (name, n) values ('a', 1), ('b', 1), ('c', 2)"];
    const updated = ok(await same(t, { ddl, sql: "update item set n = n + 1 where n = #{n}", list: items(12) }));
    assert.deepEqual(
      updated.slice(0, 3).map(({ affected }) => affected),
      [0, 2, 3],
    );
    const sql = `<script>insert into item (name <if test="n != null">, n</if>) values (#{name} <if test="n != null">, #{n}</if>)</script>`;
    await same(t, { sql, list: items(40, (at) => (at % 13 === 12 ? { n: null } : {})) });
  });

  test("a batch that fails in a transaction leaves what came before it, and one of many values is split", async (t) => {
    const { m, transactions, query } = await withStatements(
      t,
      kind,
      { all: batch({ params: Item, sql: INSERT }) },
      { ddl: [tableFor(kind)] },
    );
    const work = async () => {
      ok(await m.all([{ name: "first" }]));
      assert.equal(
        failure(await m.all([...items(4100), { name: "first" }]), "DuplicateKey", /params 4100 of/).row,
        4100,
      );
      return m.all(items(40_000));
    };
    assert.equal(ok(await transactions.run(work)).affected, 40_000);
    assert.deepEqual(Number((await query("select count(*) as n from item"))[0].n), 40_001);
  });
});

onEach(SERVERS, (kind) => {
  /** How often the client sends something during `work`. */
  async function trips(t, statements, work) {
    const link = await relay(t, await freshUrl(kind));
    const db = await withStatements(t, kind, statements, { url: link.url, pool: { max: 1 }, ddl: [tableFor(kind)] });
    let count = 0;
    for (const { client } of link.links) client.on("data", () => count++);
    for (let round = 0; round < 5; round++) {
      count = 0;
      ok(await work(db, round));
    }
    return count;
  }

  test("a batch of inserts, and a transaction, take few round trips", async (t) => {
    const statements = { all: batch({ params: Item, sql: INSERT }), one: execute({ params: Item, sql: INSERT }) };
    assert.ok(
      (await trips(t, statements, ({ m }, round) => m.all(items(100, (at) => ({ name: `${round}.${at}` }))))) <= 8,
    );
    assert.equal(
      await trips(t, statements, ({ m, transactions }, round) => transactions.run(() => m.one({ name: `${round}` }))),
      2,
    );
  });

  test("after many transactions, a rollback still undoes all, and a plain write is committed", async (t) => {
    const add = { params: z.string(), sql: "insert into item (name) values (#{name})" };
    const statements = {
      add: execute(add),
      keyed: execute({ ...add, keyProperty: "id,name" }),
      locked: many({ sql: "select * from item for update" }),
      none: many({ sql: "select 1" }),
    };
    const { m, transactions, url } = await withStatements(t, kind, statements, {
      pool: { max: 1 },
      ddl: [tableFor(kind)],
    });
    const warm = async () => {
      for (let round = 0; round < 5; round++) ok(await transactions.run(() => m.locked()));
    };
    for (const first of [() => m.add("a"), () => m.keyed("a"), m.locked, m.none]) {
      await warm();
      const nested = () => transactions.run(() => m.add("b"), { propagation: "nested" });
      assert.equal(
        failure(
          await transactions.run(() =>
            first()
              .andThen(nested)
              .andThen(() => err("no")),
          ),
        ),
        "no",
      );
    }
    await warm();
    ok(await m.add("plain"));
    assert.deepEqual(await direct(url, "select name from item"), [{ name: "plain" }]);
  });
});

test(
  "on MySQL, rows are not joined where that would hide an error, or could not be undone",
  needs("mysql"),
  async (t) => {
    const list = items(40, (at) => (at === 30 ? { name: null } : {}));
    assert.equal(
      failure(await assertAsOneByOne(t, "mysql", { list, ddl: ["set session sql_mode = ''", tableFor("mysql")] })).row,
      30,
    );
    assert.equal(
      failure(await assertAsOneByOne(t, "mysql", { list, ddl: [`${tableFor("mysql")} engine = MyISAM`] })).row,
      30,
    );
  },
);

test("on SQLite, rows are not joined where their ids or a conflict would come out otherwise", async (t) => {
  const table = (rest) => `create table item (id integer primary key, name text ${rest}`;
  const list = items(70, (at) => ({ name: `n${at % 50}` }));
  for (const ddl of [
    [table("unique on conflict ignore, n)")],
    [table("unique on conflict replace, n)")],
    [table(", n, before default (last_insert_rowid()))")],
    [table(", n)"), "insert into item (id) values (-40)"],
    ["create table item (name text, n, primary key (name, n)) without rowid"],
    ["create table item (name text, n)"],
    ["create table item (id integer primary key desc, name text, n)"],
  ])
    ok(await assertAsOneByOne(t, "sqlite", { ddl, list }));
});

test("on MySQL, a batch notices a trigger that another process has added", needs("mysql"), async (t) => {
  const url = await freshUrl("mysql");
  const all = batch({ params: Item, sql: INSERT, keyProperty: "id" });
  const { m } = await withStatements(t, "mysql", { all }, { url, ddl: [tableFor("mysql")] });
  ok(await m.all(items(20, (at) => ({ name: `m${at}` }))));
  await direct(url, "create trigger t before insert on item for each row set new.id = if(new.n = 5, 9000, new.id)");
  assert.equal(ok(await m.all(items(20))).results[5].keys.id, 9000);
});

test("on MySQL, a batch is split at the size of a packet", needs("mysql"), async (t) => {
  const all = batch({ params: z.string(), sql: "insert into note values (#{text})" });
  const { m } = await withStatements(t, "mysql", { all }, { ddl: ["create table note (text longtext)"] });
  assert.equal(ok(await m.all(new Array(200).fill("键".repeat(30_000)))).affected, 200);
});
