import assert from "node:assert/strict";
import { test } from "node:test";
import { config, start } from "beanery";
import { bindMapper, database, many, mapper, one, stream } from "beanery/sql";
import { z } from "zod";
import { ALL, onEach, seriesOf, withStatements } from "../support/databases.js";
import { failure, ok } from "../support/results.js";

process.env.TZ = "America/St_Johns";

const ddl = [
  "create table post (id int, user_id int, title text)",
  "create table person (id int, first_name text)",
  "create table tag (post_id int, name text)",
  "create table note (id int, post_id int, user_id int, body text)",
  "create table vote (note_id int, user_id int)",
  "insert into post values (1, 1, 'a'), (2, null, 'b'), (3, 2, 'c')",
  "insert into person values (1, 'Ada'), (2, 'Bo')",
  "insert into tag values (1, 'x'), (1, 'y'), (3, 'x')",
  "insert into note values (1, 1, 2, 'same'), (2, 1, 2, 'same'), (3, 3, null, 'other')",
  "insert into vote values (1, 1), (1, 2), (3, 1)",
];
const Person = z.object({ firstName: z.string() });
const Post = z.object({
  id: z.int(),
  author: Person.nullable(),
  tags: z.array(z.string()),
  notes: z.array(z.object({ body: z.string(), by: Person.optional(), votes: z.array(z.object({ userId: z.int() })) })),
});
const joined = `select p.id, u.first_name as "author.first_name", t.name as tags, n.id as "notes.id", n.body as "notes.body",
    w.first_name as "notes.by.firstName", v.user_id as "notes.votes.user_id"
  from post p left join person u on u.id = p.user_id left join tag t on t.post_id = p.id left join note n on n.post_id = p.id
    left join person w on w.id = n.user_id left join vote v on v.note_id = n.id`;
const posts = [
  {
    ...{ id: 1, author: { firstName: "Ada" }, tags: ["x", "y"] },
    notes: [
      { body: "same", by: { firstName: "Bo" }, votes: [{ userId: 1 }, { userId: 2 }] },
      { body: "same", by: { firstName: "Bo" }, votes: [] },
    ],
  },
  { id: 2, author: null, tags: [], notes: [] },
  { id: 3, author: { firstName: "Bo" }, tags: ["x"], notes: [{ body: "other", votes: [{ userId: 1 }] }] },
];
const settings = { mapUnderscoreToCamelCase: true };
const drained = async (rows, all = []) => {
  for await (const row of rows) all.push(row);
  return all;
};

onEach(ALL, (kind) => {
  test("joined rows fold to any depth, in any order, and sibling lists do not multiply", async (t) => {
    const folding = (order) => ({ row: Post, groupBy: "id", sql: `${joined} ${order}` });
    const statements = {
      ordered: many(folding("order by p.id, t.name, n.id, v.user_id")),
      scattered: many(folding("order by t.name, n.id, v.user_id, p.id")),
      first: one(folding("where p.id = 1 order by t.name, n.id, v.user_id")),
      streamed: stream(folding("order by p.id, t.name, n.id, v.user_id")),
      unordered: stream(folding("order by t.name, p.id")),
    };
    const { m } = await withStatements(t, kind, statements, { ddl, settings });
    assert.deepEqual(ok(await m.ordered()), posts);
    assert.deepEqual(
      ok(await m.scattered()).sort((a, b) => a.id - b.id),
      posts,
    );
    assert.deepEqual(ok(await m.first()), posts[0]);
    assert.deepEqual(await drained(m.streamed()), posts);
    await assert.rejects(drained(m.unordered()), { kind: "InvalidRow", message: /ORDER BY/ });
  });

  test("a stream does not cut a result at the end of a batch", async (t) => {
    const row = z.object({ id: z.int(), items: z.array(z.object({ n: z.int() })) });
    const sql = `select n - n % 700 as id, n as "items.n" from (${seriesOf(kind, 1500)}) s order by n`;
    const { m } = await withStatements(t, kind, { all: stream({ row, groupBy: "id", sql }) });
    assert.deepEqual(
      (await drained(m.all())).map(({ items }) => items.length),
      [699, 700, 101],
    );
  });

  test("a JSON column converts all the way down", async (t) => {
    const Item = z.object({
      isOn: z.boolean(),
      at: z.date(),
      big: z.bigint(),
      price: z.string(),
      note: z.string().optional(),
    });
    const item =
      '{"is_on": 1, "at": "2024-02-29 23:30:00.000000", "big": 9007199254740993, "price": 12.25, "note": null}';
    const row = z.object({
      doc: z.object({ itemList: z.array(Item), byName: z.record(z.string(), Item), free: z.json() }),
    });
    const text = `{"item_list": [${item}], "by_name": {"a_b": ${item}}, "free": {"is_on": 1}}`;
    const type = { sqlite: "text", mysql: "json", postgres: "jsonb" }[kind];
    const options = { ddl: [`create table j (doc ${type})`, `insert into j values ('${text}')`], settings };
    const { m } = await withStatements(t, kind, { get: one({ row, sql: "select doc from j" }) }, options);
    const read = {
      isOn: true,
      at: new Date("2024-02-29T23:30:00Z"),
      big: 2n ** 53n + 1n,
      price: "12.25",
      note: undefined,
    };
    assert.deepEqual(ok(await m.get()).doc, { itemList: [read], byName: { a_b: read }, free: { is_on: 1 } });
  });
});

const read = async (t, options) => (await withStatements(t, "sqlite", { get: many(options) })).m.get();

test("a label nests only where the schema has an object for it", async (t) => {
  const sql = `select 1 as "a.b", null as "c.d"`;
  const c = z.object({ d: z.int().nullable() });
  assert.deepEqual(ok(await read(t, { sql })), [{ "a.b": 1, "c.d": null }]);
  assert.deepEqual(
    ok(await read(t, { sql, row: z.object({ "a.b": z.int(), a: z.object({ b: z.int() }).optional(), c }) })),
    [{ "a.b": 1, c: { d: null } }],
  );
  const wrong = await read(t, { sql, row: z.object({ a: z.object({ b: z.date() }) }) });
  assert.equal(failure(wrong, "InvalidRow").column, "a.b");
  failure(await read(t, { sql, row: z.object({ c: z.array(c) }) }), "InvalidStatement", /needs `groupBy`/);
});

test("groupBy takes several fields, groups NULLs, and leaves a JSON list whole", async (t) => {
  const sql = `select null as a, 1 as b, '["x","x"]' as doc, 1 as "n.n" union all select null, 1, '["x","x"]', 2 union all select null, 2, '[]', 3`;
  const row = z.object({ a: z.null(), b: z.int(), doc: z.array(z.string()), n: z.array(z.int()) });
  assert.deepEqual(ok(await read(t, { sql, row, groupBy: ["a", "b"] })), [
    { a: null, b: 1, doc: ["x", "x"], n: [1, 2] },
    { a: null, b: 2, doc: [], n: [3] },
  ]);
  failure(
    await read(t, { sql: "select 1 as b", row, groupBy: "a" }),
    "InvalidRow",
    /names "a", but the statement gives only "b"/,
  );
  const db = database("db", { url: "sqlite::memory:" });
  const typo = mapper("m", { get: many({ sql, row, groupBy: "docs" }) });
  failure(await start(config(db, bindMapper(db, typo))), "InvalidConfig", /Did you mean "doc"/);
});

test("inside JSON, digits are never lost in silence, and a union keeps the member that fits", async (t) => {
  const of = async (schema, json) =>
    (await read(t, { row: z.object({ j: z.object({ v: schema }) }), sql: `select '{"v": ${json}}' as j` })).map(
      ([{ j }]) => j.v,
    );
  failure(await of(z.number(), "9007199254740993"), "InvalidRow", /cannot hold/);
  assert.equal(ok(await of(z.number(), "100000000000000000000000")), 1e23);
  assert.equal(ok(await of(z.string(), "12.50")), "12.50");
  assert.deepEqual(ok(await of(z.union([z.array(z.int()), z.array(z.string())]), '["007"]')), ["007"]);
  assert.deepEqual(ok(await of(z.union([z.object({ on: z.boolean() }), z.object({ n: z.int() })]), '{"on": 0}')), {
    on: false,
  });
  assert.deepEqual(ok(await of(z.date(), '"2024-01-01T02:00:00+02:00"')), new Date("2024-01-01T00:00:00Z"));
});

test("a bare label of a list reads the same whatever the other rows hold, and its key keeps equal items apart", async (t) => {
  const row = z.object({ id: z.int(), tags: z.array(z.string()).nullable() });
  const sql = `select column1 as id, column2 as "tags.id", column3 as tags from (values (1, 1, 'x'), (1, 2, 'x'), (2, null, null), (3, 3, '["y"]'))`;
  assert.deepEqual(
    ok(await read(t, { row, groupBy: "id", sql })).map(({ tags }) => tags),
    [["x", "x"], null, ["y"]],
  );
  failure(
    await read(t, { row, groupBy: "id", sql: 'select 1 as id, 1 as "tags.id", 2 as "tags.name"' }),
    "InvalidStatement",
    /Label its value "tags"/,
  );
});

test("a nested field with no column lists the columns once, and names the setting that would fill it", async (t) => {
  const row = z.object({ id: z.int(), tags: z.array(z.object({ id: z.int(), tagName: z.string() })) });
  const sql = `select 1 as id, 1 as "tags.id", 'a' as "tags.tag_name" union all select 1, 2, 'b'`;
  const posts = mapper("posts", { all: many({ row, groupBy: "id", sql }) });
  const db = database("db", { url: "sqlite::memory:" });
  const app = ok(await start(config(db, bindMapper(db, posts))));
  t.after(app.stop);
  const { message } = failure(await ok(app.resolve(posts)).all(), "InvalidRow", /mapUnderscoreToCamelCase/);
  assert.equal(message.split("the statement gives").length, 2, message);
});
