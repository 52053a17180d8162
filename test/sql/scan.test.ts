import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { bean, config, definitionsOf, override, plan, start, value } from "beanery";
import { bindMapper, database, execute, many, mapper, one, scanMappers } from "beanery/sql";
import { err } from "neverthrow";
import { z } from "zod";
import { folder } from "../support/files.js";
import { failure, ok } from "../support/results.js";

const db = database("db", { url: "sqlite::memory:" });
const constant = (name, n) => mapper(name, { get: one({ row: z.int(), sql: `select ${n}` }) });
const module = {
  aMapper: constant("aMapper", 1),
  bMapper: constant("bMapper", 2),
  legacy: constant("legacy", 3),
  Row: z.int(),
};
const empty = ok(definitionsOf(config()));
const scanned = (source, options) => ok(scanMappers(db, source, options).transform(empty));

test("the scanner is a pure function that turns each mapper into a bean on the session", () => {
  const definitions = scanned(module);
  assert.deepEqual([...definitions.keys()], ["aMapper", "bMapper", "legacy"]);
  const { deps, scope, lazy, tags } = definitions.get("aMapper");
  assert.deepEqual([deps.session.name, scope, lazy, tags], ["db.session", "singleton", false, ["mapper"]]);
  assert.equal(empty.size, 0);
});

test("it takes an array, filters, names and can be lazy", () => {
  assert.deepEqual([...scanned([module.bMapper, module.bMapper]).keys()], ["bMapper"]);
  assert.deepEqual([...scanned(module, { include: /Mapper$/, exclude: ["aMapper"] }).keys()], ["bMapper"]);
  const renamed = scanned([module.aMapper], { lazy: true, name: ({ name }) => `reports.${name}` });
  assert.equal(renamed.get("reports.aMapper").lazy, true);
});

test("a scan that finds nothing says why", async () => {
  failure(scanMappers(db, { Row: z.int() }).transform(empty), undefined, /found no mapper among 1 value/);
  failure(
    await plan(config(db, scanMappers(db, module, { include: /nothing/ }))),
    "InvalidConfig",
    /"scanMappers\(db\)".*leave none of the 3 mappers/,
  );
  failure(await plan(config(db, scanMappers(module))), "InvalidConfig", /scanMappers/);
});

test("it loads the mappers that globs match", async (t) => {
  const source =
    'import { mapper, one } from "beanery/sql"; export default mapper("found", { get: one({ sql: "select 1 as n" }) });';
  const app = ok(await start(config(db, scanMappers(db, join(folder(t, { "m/found.ts": source }), "**/*.ts")))));
  t.after(app.stop);
  assert.deepEqual(ok(await ok(app.resolve("found")).get()), { n: 1 });
});

test("a mapper that is used but not scanned says how to register it, and a scanned one can be mocked", async (t) => {
  const user = bean("user", { deps: { a: module.aMapper }, create: ({ a }) => a });
  failure(await start(config(db, user)), "InvalidConfig", /It is a mapper: add scanMappers/);
  const app = ok(
    await start(override(config(db, bindMapper(db, module.aMapper), user), value(module.aMapper, "mock"))),
  );
  t.after(app.stop);
  assert.equal(ok(app.resolve(user)), "mock");
});

test("every bad statement is reported when planning, even in a lazy mapper", async () => {
  const params = z.object({ id: z.int(), address: z.object({ city: z.string() }) });
  const bad = {
    unknown: [one({ params, sql: "select #{idd}" }), /#\{idd\} is not in the `params` schema. Did you mean "id"/],
    deep: [one({ params, sql: "select #{address.town}" }), /#\{address.town\} is not in/],
    noParams: [one({ sql: "select #{id}" }), /has no `params` schema/],
    noSql: [many(), /has no SQL/],
    both: [many({ sql: "select 1", query: () => {} }), /both `sql` and `query`/],
    quoted: [one({ params, sql: "select '%#{id}%'" }), /inside quotes/],
    bare: [one({ params, sql: "select ?" }), /bare \?/],
    unclosed: [one({ params, sql: "select #{id" }), /not closed/],
    tags: [one({ params, sql: 'select 1 <if test="id">x</if>' }), /Wrap it in <script>/],
    handler: [one({ params, sql: "select #{id, typeHandler=nope}" }), /type handler "nope" is unknown/],
    schema: [one({ row: { id: z.int() }, sql: "select 1" }), /must be zod 4 schemas/],
    typo: [one({ rows: params, sql: "select 1" }), /Did you mean "row"/],
    list: [many({ params: z.array(z.int()), sql: "select 1 where 1 in (#{ids}, 2)" }), /must stand alone/],
    colon: [one({ params, sql: "select :id" }), /SQLite would leave NULL/],
    plain: ["select 1", /made by one\(\)/],
    ["th" + "en"]: [one({ sql: "select 1" }), /look like a promise/],
  };
  const broken = mapper(
    "broken",
    Object.fromEntries(Object.entries(bad).map(([name, [statement]]) => [name, statement])),
  );
  const { problems } = failure(await plan(config(db, scanMappers(db, [broken], { lazy: true }))));
  assert.deepEqual(
    problems.map(({ cause }) => cause.statement),
    Object.keys(bad).map((name) => `broken.${name}`),
  );
  for (const [index, [, message]] of Object.values(bad).entries()) assert.match(problems[index].message, message);
});

test("two databases keep their mappers and transactions apart", async (t) => {
  const notes = mapper("notes", {
    create: execute({ sql: "create table note (v int)" }),
    add: execute({ sql: "insert into note values (1)" }),
    count: one({ row: z.int(), sql: "select count(*) from note" }),
  });
  const other = database("other", { url: "sqlite::memory:" });
  const app = ok(
    await start(config(db, other, bindMapper(db, notes), scanMappers(other, [notes], { name: () => "otherNotes" }))),
  );
  t.after(app.stop);
  const both = [ok(app.resolve(notes)), ok(app.resolve("otherNotes"))];
  for (const each of both) ok(await each.create());
  await ok(app.resolve(db.transactions)).run(() =>
    both[0]
      .add()
      .andThen(() => both[1].add())
      .andThen(() => err("undo")),
  );
  assert.deepEqual([ok(await both[0].count()), ok(await both[1].count())], [0, 1]);
});
