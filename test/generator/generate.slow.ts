import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { config, plan } from "beanery";
import { xmlMappers } from "beanery/mybatis";
import { database, scanMappers } from "beanery/sql";
import { ALL, freshUrl, onEach, opened } from "../support/databases.js";
import { beanery, folder } from "../support/files.js";
import { corpusDir, needs } from "../support/needs.js";
import { failure, ok } from "../support/results.js";
import { compile, tsconfig } from "../types/compiler.js";

/** Generates into the folder, checks that it compiles strictly, and gives the mappers of its index. */
async function generated(cwd, ...source) {
  const { code, stderr } = await beanery(["generate", ...source, "--out", "out"], { cwd });
  assert.equal(code, 0, stderr);
  writeFileSync(join(cwd, "tsconfig.json"), tsconfig({ noUnusedLocals: true, verbatimModuleSyntax: true }));
  assert.deepEqual((await compile(cwd)).stdout, "");
  return Object.values(await import(pathToFileURL(join(cwd, "out/index.ts")).href)).filter((each) => each.statements);
}

const ODD = "a \"b` <c> & #{d} ${e} 'f'?";
const DDL = {
  sqlite: { id: "integer primary key", mood: "text", big: "bigint", bytes: "blob", at: "datetime", more: [] },
  mysql: {
    id: "int unsigned primary key auto_increment comment 'ends */ here \"; 键'",
    mood: "enum('it''s', 'a\\\\b', '\"好\"')",
    big: "bigint unsigned",
    bytes: "blob",
    at: "datetime(3)",
    more: ["alter table `order` comment '*/ @ts-expect-error'"],
  },
  postgres: {
    first: [`create type mood as enum ('it''s', 'a\\b', '"好"')`],
    id: "int primary key generated always as identity",
    mood: "mood",
    big: "bigint",
    bytes: "bytea",
    at: "timestamptz",
    more: [
      "comment on table \"order\" is '*/ 键'",
      "create domain positive as int check (value > 0)",
      "create domain rank as positive",
      "create table lists (id serial primary key, tags text[], doc jsonb, moods mood[], ranks rank[], top rank)",
    ],
  },
};

onEach(ALL, (kind) => {
  test("the code for an awkward schema compiles and runs", async (t) => {
    const cwd = folder(t);
    const url = kind === "sqlite" ? `sqlite:${cwd}/file.db` : await freshUrl(kind);
    const mark = kind === "mysql" ? "`" : '"';
    const q = (name) => mark + name.replaceAll(mark, mark + mark) + mark;
    const { first = [], id, mood, big, bytes, at, more } = DDL[kind];
    const ddl = [
      ...first,
      `create table ${q("order")} (id ${id}, ${q("select")} varchar(9) not null, ${q(ODD)} int, ${q("名 字")} text, mood ${mood}, big ${big}, doc json,
        bytes ${bytes}, at ${at}, day date, price decimal(8,2), flag boolean not null default true, ${q("constructor")} int, ${q("in")} int,
        twice int generated always as (${q("in")} * 2) stored)`,
      `create table ${q("订单 行")} (b int, a varchar(5), n int, primary key (a, b))`,
      `create table ${q("index")} (only_key int primary key)`,
      `create table ${q("2 logs")} (user_name text, ${q("userName")} text)`,
      `create view totals as select a, count(*) as n from ${q("订单 行")} group by a`,
      ...more,
    ];
    await (await opened(t, kind, { url, ddl })).app.stop();
    const mappers = await generated(cwd, "--url", url);
    const {
      orderMapper: orders,
      订单行Mapper: lines,
      indexMapper,
      _2LogsMapper: logs,
      totalsMapper: totals,
      listsMapper,
    } = await opened(t, kind, { url, mappers });

    const given = {
      select: "it's",
      aBCDEF: 1,
      名字: "李",
      mood: "a\\b",
      big: 2n ** 63n - 1n,
      doc: "text",
      bytes: Buffer.from([0, 255]),
      at: new Date(86_400_123),
      day: "2026-01-02",
      price: "1.50",
      constructor_: 2,
      in: 4,
    };
    assert.equal(ok(await orders.insertSelective(given)).insertId, 1);
    assert.deepEqual(ok(await orders.selectByPrimaryKey({ id: 1 })), { ...given, id: 1, flag: true, twice: 8 });
    ok(
      await orders.updateByPrimaryKeySelective({ id: 1, aBCDEF: null, doc: { a: [1] }, flag: false, mood: undefined }),
    );
    const changed = { ...given, id: 1, aBCDEF: null, doc: { a: [1] }, flag: false, twice: 8 };
    assert.deepEqual(ok(await orders.selectList({ filter: { aBCDEF: null, in: 4 }, orderBy: [{ field: "名字" }] })), [
      changed,
    ]);
    ok(await orders.updateByPrimaryKey({ ...changed, select: "new" }));
    assert.equal(ok(await orders.count({ filter: { select: "new" } })), 1);
    assert.deepEqual(ok(await orders.updateByPrimaryKeySelective({ id: 1 })), { affected: 0 });
    failure(await orders.count({ filter: { selct: "new" } }), "InvalidParams");
    if (kind !== "sqlite") failure(await orders.insertSelective({ select: "", mood: "other" }), "InvalidParams");

    assert.equal(ok(await lines.insertBatch([1, 2, 3, 4].map((b) => ({ a: "x", b, n: b % 2 })))).affected, 4);
    assert.deepEqual(
      ok(await lines.selectList({ orderBy: [{ field: "n", descending: true }], limit: 2, offset: 1 })).map(
        ({ b }) => b,
      ),
      [3, 2],
    );
    assert.equal(ok(await lines.deleteByPrimaryKey({ a: "x", b: 2 })).affected, 1);
    assert.deepEqual(
      [Object.keys(totals), ok(await totals.selectList()).map(({ n }) => Number(n))],
      [["selectList", "count"], [3]],
    );
    ok(await logs.insertBatch([{}, { userName: "a", userName2: "b" }]));
    assert.deepEqual(ok(await logs.selectList({ offset: 1 })), [{ userName: "a", userName2: "b" }]);
    assert.deepEqual([logs.selectByPrimaryKey, indexMapper.updateByPrimaryKey], [undefined, undefined]);
    assert.match(readFileSync(join(cwd, "out/order-mapper.base.ts"), "utf8"), /#\{price, jdbcType=DECIMAL\}/);
    if (kind !== "postgres") return;
    const lists = { tags: ["a"], doc: ["b"], moods: ["it's"], ranks: [1, 2], top: 3 };
    ok(await listsMapper.insertSelective(lists));
    assert.deepEqual(ok(await listsMapper.selectList()), [{ id: 1, ...lists }]);
    for (const wrong of [{ moods: ["other"] }, { ranks: ["1"] }, { top: "3" }])
      failure(await listsMapper.insertSelective(wrong), "InvalidParams");
  });
});

test("a base file is rewritten, an extension file is kept, and a file of the user's is never overwritten", async (t) => {
  const cwd = folder(t, { "theirs/index.ts": "// mine" });
  const url = `sqlite:${cwd}/file.db`;
  const { query } = await opened(t, "sqlite", { url, ddl: ["create table note (a int)", "create table old (a int)"] });
  const generate = (out) => beanery(["generate", "--url", url, "--out", out, "--json"], { cwd });
  await generate("out");
  writeFileSync(join(cwd, "out/note-mapper.ts"), "// mine");
  await query("alter table note add column added int");
  await query("drop table old");
  const { kept, stale } = JSON.parse((await generate("out")).stdout);
  const read = (name) => readFileSync(join(cwd, name), "utf8");
  assert.deepEqual([kept, stale, read("out/note-mapper.ts")], [["note-mapper.ts"], ["old-mapper.base.ts"], "// mine"]);
  assert.match(read("out/note-mapper.base.ts"), /added: z.int/);
  assert.deepEqual([(await generate("theirs")).code, read("theirs/index.ts")], [1, "// mine"]);
});

const petScripts = ["schema", "data", "orders"].map((name) => join(corpusDir, `mybatis/results/jpetstore/${name}.sql`));

test(
  "the code for the JPetStore schema creates, reads, updates and deletes on MariaDB",
  needs("corpus", "mysql"),
  async (t) => {
    const { url } = await opened(t, "mysql", { scripts: petScripts });
    const mappers = await generated(folder(t), "--url", url);
    const context = await opened(t, "mysql", { url, mappers });
    for (const { name } of mappers)
      assert.equal(ok(await context[name].selectList()).length, ok(await context[name].count()), name);
    const [items, key] = [context.itemMapper, { itemid: "NEW-1" }];
    ok(await items.insertSelective({ ...key, productid: "FI-SW-01", listprice: "9.99" }));
    ok(await items.updateByPrimaryKeySelective({ ...key, status: "P" }));
    const { listprice, status } = ok(await items.selectByPrimaryKey(key));
    assert.deepEqual([listprice, status], ["9.99", "P"]);
    ok(await items.deleteByPrimaryKey(key));
    assert.equal(ok(await items.selectByPrimaryKey(key)), undefined);
  },
);

for (const project of ["jpetstore", "ruoyi", "mall"]) {
  test(
    `the code for the ${project} XML compiles, and binds to every statement`,
    needs("corpus", "mysql"),
    async (t) => {
      const locations = join(corpusDir, `mybatis/mappers/${project}/**/*.xml`);
      const mappers = await generated(folder(t), "--from-xml", locations);
      const db = database("db", { url: "sqlite::memory:" });
      ok(await plan(config(db, xmlMappers(db, { locations }), scanMappers(db, mappers))));
      if (project !== "jpetstore") return;
      const { itemMapper } = await opened(t, "mysql", {
        scripts: petScripts,
        mappers,
        parts: (db) => [xmlMappers(db, { locations })],
      });
      ok(await itemMapper.updateInventoryQuantity({ itemId: "EST-1", increment: 2 }));
      assert.deepEqual(ok(await itemMapper.getInventoryQuantity({ itemId: "EST-1" })), [9998]);
    },
  );
}

test("the code for XML with nested result maps runs", async (t) => {
  const example = (name) => new URL(`../../examples/xml/${name}`, import.meta.url);
  const locations = example("AuthorMapper.xml");
  const mappers = await generated(folder(t), "--from-xml", locations.href);
  const { authorMapper } = await opened(t, "sqlite", {
    scripts: example("schema.sql"),
    mappers,
    parts: (db) => [xmlMappers(db, { locations })],
  });
  ok(await authorMapper.addBooks({ authorId: 2, books: [{ title: "Mathilda", year: 1819 }] }));
  assert.deepEqual(ok(await authorMapper.search({ name: "Mary", since: 1819 })), [
    { id: 2, name: "Mary Shelley", books: [{ id: 3, title: "Mathilda" }] },
  ]);
  failure(await authorMapper.addBooks({ books: "none" }), "InvalidParams");
});
