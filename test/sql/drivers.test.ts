import assert from "node:assert/strict";
import { test } from "node:test";
import { execute, many, mapper, one, stream } from "beanery/sql";
import Sqlite from "libsql";
import { z } from "zod";
import { onEach, opened } from "../support/databases.js";
import { folder } from "../support/files.js";
import { failure, ok } from "../support/results.js";

async function sharedFile(t, statements) {
  const file = `${folder(t)}/file.db`;
  const ddl = ["create table a (id int, debit int, credit int)", "pragma busy_timeout = 10"];
  const context = await opened(t, "sqlite", { url: `sqlite:${file}`, ddl, mappers: [mapper("m", statements)] });
  const other = new Sqlite(file);
  t.after(() => other.close());
  return { ...context, other };
}

test("SQLite goes on committing after a statement has met another connection's lock", async (t) => {
  const insert = (id) => execute({ sql: `insert into a (id) values (${id})` });
  const { m, other, transactions } = await sharedFile(t, {
    first: insert(1),
    second: insert(2),
    ddl: execute({ sql: "create table b (x)" }),
  });
  other.exec("begin immediate");
  for (const blocked of [m.first, m.ddl, () => transactions.run(m.first)]) failure(await blocked(), "Timeout");
  other.exec("commit");
  ok(await m.second());
  ok(await transactions.run(m.second));
  assert.deepEqual(other.prepare("select id from a").raw().all(), [[2], [2]]);
});

test("SQLite's columns follow a change of schema by another connection", async (t) => {
  const { m, other } = await sharedFile(t, { get: one({ sql: "select * from a" }) });
  other.exec("insert into a values (1, 100, 5)");
  ok(await m.get());
  other.exec("alter table a drop column debit");
  assert.deepEqual(ok(await m.get()), { id: 1, credit: 5 });
});

test("what SQLite would change, or crash on, is refused", async (t) => {
  const { m } = await sharedFile(t, {
    name: one({ params: z.object({ doc: z.any() }), row: z.string(), sql: "select #{doc} ->> 'name'" }),
    echo: one({ params: z.bigint(), sql: "select #{n}" }),
    date: one({ params: z.string(), row: z.date(), sql: "select #{text}" }),
  });
  failure(await m.name({ doc: { name: "hi😀".slice(0, 3) } }), "InvalidParams", /surrogate/);
  assert.equal(ok(await m.name({ doc: { name: "\\ud83d😀" } })), "\\ud83d😀");
  failure(await m.echo(2n ** 63n + 1n), "InvalidValue");
  failure(await m.date("2026-02-30"), "InvalidRow");
  ok(await m.date("2028-02-29"));
});

onEach(["mysql"], (kind) => {
  test("FLOAT and BIT read the same with and without parameters", async (t) => {
    const ddl = ["create table a (f float, g float, b bit(9))", "insert into a values (1234567, 0.1, 257)"];
    const m = mapper("m", {
      plain: one({ sql: "select * from a" }),
      bound: one({ params: z.int(), sql: "select * from a limit #{n}" }),
    });
    const context = await opened(t, kind, { ddl, mappers: [m] });
    for (const row of [await context.m.plain(), await context.m.bound(1)])
      assert.deepEqual(ok(row), { f: 1_234_567, g: 0.1, b: 257 });
  });
});

onEach(["postgres"], (kind) => {
  const ddl = [
    "create table a (id int unique deferrable initially deferred)",
    "create domain document as jsonb",
    "create function twice() returns int language sql as $$ insert into a values (1), (1); select 1 $$",
    // It goes on after a cancel, as a statement does that the cancel reaches too late.
    `create function stubborn() returns int language plpgsql as $$ begin
      begin perform pg_sleep(100); exception when query_canceled then insert into a values (7); end; return 7; end $$`,
  ];
  const setUp = (t, statements) => opened(t, kind, { ddl, mappers: [mapper("m", statements)], pool: { max: 1 } });

  test("a statement that finishes in spite of its timeout is reported as done", async (t) => {
    const { m, query } = await setUp(t, { late: one({ row: z.int(), sql: "select stubborn()", timeoutMs: 500 }) });
    assert.deepEqual([ok(await m.late()), await query("select * from a")], [7, [{ id: 7 }]]);
  });

  test("a stream whose function's writes cannot be committed fails", async (t) => {
    const rows = (await setUp(t, { each: stream({ sql: "select twice()" }) })).m.each();
    await rows.next();
    await assert.rejects(rows.next(), { kind: "DuplicateKey" });
  });

  test("COPY is refused, a domain over JSON takes a list, and a discarded session is set up again", async (t) => {
    const { m, query } = await setUp(t, {
      copy: execute({ sql: "copy a from stdin" }),
      echo: many({ params: z.array(z.int()), row: z.array(z.int()), sql: "select #{list}::document" }),
    });
    failure(await m.copy(), "BadSql", /--inserts/);
    assert.deepEqual([ok(await m.echo([])), ok(await m.echo([1, 2]))], [[[]], [[1, 2]]]);
    await query("discard all");
    ok(await m.echo([]));
    assert.deepEqual(await query("show timezone"), [{ TimeZone: "UTC" }]);
  });
});
