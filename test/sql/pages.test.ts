import assert from "node:assert/strict";
import { test } from "node:test";
import { xmlMappers } from "beanery/mybatis";
import { many, page } from "beanery/sql";
import { z } from "zod";
import { ALL, dialectFor, freshUrl, onEach, withStatements } from "../support/databases.js";
import { folder } from "../support/files.js";
import { isMariaDb } from "../support/needs.js";
import { failure, ok } from "../support/results.js";

const rows = (count, row) => Array.from({ length: count }, (_, at) => `(${row(at + 1)})`).join(", ");
const ddl = [
  "create table a (id int primary key, kind int)",
  "create table b (id int primary key, a_id int)",
  `insert into a values ${rows(11, (id) => `${id}, ${id % 4}`)}`,
  `insert into b values ${rows(23, (id) => `${id}, ${(id % 9) + 1}`)}`,
];

/** Every page, at several sizes, must be a slice of the whole. */
async function assertPages(pageOf, whole, what) {
  assert.ok(whole.length > 2, what);
  for (const size of [1, 2, 100]) {
    for (const number of [1, 2, Math.ceil(whole.length / size), 50]) {
      const expected = {
        items: whole.slice((number - 1) * size, number * size),
        total: whole.length,
        page: number,
        size,
      };
      assert.deepEqual(ok(await pageOf({ page: number, size })), expected, what);
    }
  }
}

onEach(ALL, (kind) => {
  const queries = [
    "select * from a join b on b.a_id = a.id where a.id > #{n} order by b.id",
    "select distinct a.kind, b.a_id as kind from a join b on b.a_id = a.id order by 1, 2",
    "select distinct kind from a order by kind",
    "select kind, count(*) as n from a group by kind having count(*) > #{n} order by n, kind",
    "select id, id from a union select id, id from b order by 1",
    "select id from a union all select id from b order by id desc",
    "select id from a order by id -- the last word; limit 1",
    "/* first */ select id from a order by id; -- done",
    "select id from a order by id desc limit 5",
    "select a.id, b.id from a join b on b.a_id = a.id order by b.id limit 7 offset #{n}",
    "select id from (select id from a order by id limit 4) t order by id",
    "select a.id, b.id from a, b where a.id = #{n} order by case when b.id = #{n} then 1 else 0 end, b.id",
    `select id, ${"1 + ".repeat(30)}1 from a order by id`,
    "select id, 'limit 1; order by' as note from a where id in (#{ids}) order by id",
    ...(kind === "mysql" && !isMariaDb
      ? []
      : ["with c as (select * from a where id > #{n}) select c.id, b.id from c join b on b.a_id = c.id order by b.id"]),
    ...(kind === "sqlite"
      ? []
      : [
          "select id from a order by id for update",
          "(select id from a order by id limit 6)",
          "(select id, id as b from a) union (select id, id from b) order by 1",
        ]),
    ...(kind === "mysql" ? ["select id from a order by id limit 2, 5"] : []),
    ...(kind === "postgres" ? ["select id from a order by id fetch first 5 rows only"] : []),
  ];
  const params = z.object({ n: z.int(), ids: z.array(z.int()) });
  const given = { n: 1, ids: [1, 2, 3, 5, 8] };

  for (const through of ["its driver", "a Kysely dialect"]) {
    test(`the pages of any query are slices of its rows, with their total, through ${through}`, async (t) => {
      const statements = Object.fromEntries(queries.map((sql, at) => [`q${at}`, page({ params, sql })]));
      const dialect = through === "its driver" ? undefined : dialectFor(kind, await freshUrl(kind));
      const { m, session } = await withStatements(t, kind, statements, { ddl, dialect });
      for (const [at, sql] of queries.entries())
        await assertPages((paging) => m[`q${at}`](paging, given), ok(await session.selectList(`q${at}`, given)), sql);
    });
  }

  test("scripts, Kysely queries and XML have pages, and a page of folded rows has whole objects", async (t) => {
    const joined = 'select a.id, b.id as "bs.id" from a left join b on b.a_id = a.id order by b.id, a.id';
    const xml = `<mapper namespace="m">
      <resultMap id="a" type="A"><id column="id" property="id"/>
        <collection property="bs" ofType="B" columnPrefix="bs."><id column="id" property="id"/></collection></resultMap>
      <select id="flat" resultType="int">select id from a order by id</select>
      <select id="mapped" resultMap="a">${joined}</select>
      <select id="grouped" resultType="map">${joined}</select></mapper>`;
    const row = z.object({ id: z.int(), bs: z.array(z.object({ id: z.int() })) });
    const statements = {
      script: page({ sql: "<script>select id from a <where><if test='true'>id > 2</if></where> order by id</script>" }),
      query: page({ query: (db) => db.selectFrom("a").selectAll().where("id", ">", 2).orderBy("id") }),
      folded: page({ row, groupBy: "id", sql: joined }),
      mapped: page({ row }),
      grouped: page({ row, groupBy: "id" }),
    };
    const locations = `${folder(t, { "m.xml": xml })}/m.xml`;
    const { m, session } = await withStatements(t, kind, statements, {
      ddl,
      parts: (db) => [xmlMappers(db, { locations })],
    });
    for (const name of Object.keys(statements)) await assertPages(m[name], ok(await session.selectList(name)), name);
    await assertPages((paging) => session.selectPage("flat", paging), ok(await session.selectList("flat")), "by id");
    const [first, ...others] = await Promise.all(
      [m.folded, m.mapped, m.grouped].map((each) => each({ page: 2, size: 4 })),
    );
    for (const other of others) assert.deepEqual(ok(other), ok(first));
    assert.equal(ok(first).total, 11);
  });

  test("the database cuts the page, and is asked for the total only if the page does not show it", async (t) => {
    const sent = [];
    const interceptors = [(statement, next) => next().andTee(({ rows: count }) => sent.push([statement.id, count]))];
    const sql = "select id from a order by id";
    const statements = { all: page({ sql }), own: page({ params: z.int(), sql, count: "select 100 + #{n}" }) };
    const { m } = await withStatements(t, kind, statements, { ddl, interceptors });
    sent.length = 0;
    await m.all({ page: 1, size: 4 });
    await m.all({ page: 3, size: 4 });
    assert.equal(ok(await m.own({ page: 3, size: 4 }, 1)).total, 101);
    assert.deepEqual(sent.join(" "), "m.all,4 m.all,1 m.all,3 m.own,3 m.own!count,1");
  });
});

test("a page or a size that is no positive whole number is refused, and so is a page of a write", async (t) => {
  const statements = { all: page({ sql: "select id from a" }), gone: many({ sql: "delete from a returning id" }) };
  const { m, session } = await withStatements(t, "sqlite", statements, { ddl });
  for (const bad of [0, -1, 1.5, "1", Number.NaN, undefined, 2 ** 53]) {
    assert.equal(failure(await m.all({ page: bad, size: 2 }), "InvalidParams").parameter, "page");
    assert.equal(failure(await m.all({ page: 2, size: bad }), "InvalidParams").parameter, "size");
  }
  failure(await m.all(), "InvalidParams");
  failure(await session.selectPage("gone", { page: 1, size: 2 }), "InvalidStatement", /a write has no pages/);
  assert.equal(ok(await m.all({ page: 1, size: 1 })).total, 11);
});
