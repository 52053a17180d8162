import assert from "node:assert/strict";
import { test } from "node:test";
import { batch, execute, many, one } from "beanery/sql";
import { z } from "zod";
import { asNewUser, onEach, opened, withStatements } from "../support/databases.js";
import { failure, ok } from "../support/results.js";
import { direct } from "../support/servers.js";

const ONE = { pool: { max: 1 } };
const thrice = async (call) => {
  for (let round = 0; round < 3; round++) ok(await call());
};

onEach(["postgres"], (kind) => {
  test("after a column changes its type, a statement stores and finds what it would on a fresh connection", async (t) => {
    const moment = new Date("2026-03-01T10:30:00.500Z");
    const uuid = "A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11";
    const changes = [
      ["date", "timestamp", moment, moment],
      ["timestamp", "date", moment, moment],
      ["real", "double precision", 1.5, 1_234_567.891],
      ["int", "bigint", 1, 3_000_000_000],
      ["int", "numeric", 1, 1.5],
      ["int", "text", 1, "007"],
      ["int", "text", 1, 2],
      ["int", "boolean", 1, 1],
      ["numeric", "int", 1, 1.5],
      ["uuid", "text", uuid.toLowerCase(), uuid],
      ["boolean", "text", true, "yes"],
      ["text", "citext", "a", "Ada"],
      ["text", "char(5)", "a", "a "],
      ["text", "jsonb", "1", '{"a":1}'],
      ["jsonb", "text", "1", '{"b":1,  "a":2}'],
      ["text[]", "jsonb", ["a"], []],
      ["jsonb", "text[]", ["a"], ["b"]],
    ];
    const statements = (table) => ({
      [`add${table}`]: execute({ params: z.any(), sql: `insert into t${table} values (#{v})` }),
      [`find${table}`]: many({ params: z.any(), sql: `select v::text from t${table} where v = #{v}` }),
    });
    const all = Object.assign({}, ...changes.map((_, table) => statements(table)));
    const ddl = ["create extension citext", ...changes.map(([type], table) => `create table t${table} (v ${type})`)];
    const old = await withStatements(t, kind, all, { ddl, ...ONE });
    for (const [table, [, , first]] of changes.entries())
      await thrice(() => old.m[`add${table}`](first).andThen(() => old.m[`find${table}`](first)));
    await direct(
      old.url,
      changes.map(([, type], table) => `alter table t${table} alter v type ${type} using null`).join(";"),
    );
    const fresh = await withStatements(t, kind, all, { url: old.url });

    for (const [table, [before, after, , value]] of changes.entries()) {
      async function observe({ m }) {
        await fresh.query(`delete from t${table}`);
        const added = await m[`add${table}`](value);
        const found = await m[`find${table}`](after === "citext" ? "ADA" : value);
        return [added.error?.kind, found.value ?? found.error.kind, await fresh.query(`select v::text from t${table}`)];
      }
      assert.deepEqual(await observe(old), await observe(fresh), `${before} to ${after}`);
    }
  });

  test("a name is a hash of its statement, on every connection alike", async (t) => {
    const statements = {
      a: one({ params: z.int(), sql: "select 1 + #{n}" }),
      b: one({ params: z.int(), sql: "select 2 + #{n}" }),
    };
    async function names(order, query = "") {
      const { url } = await opened(t, kind);
      const context = await withStatements(t, kind, statements, { url: url + query, ...ONE });
      for (const name of order) await thrice(() => context.m[name](1));
      return context.query("select name, statement from pg_prepared_statements order by statement");
    }
    const first = await names("ab");
    assert.equal(first.length, 2);
    assert.deepEqual([await names("ba"), await names("ab", "?pgbouncer=true")], [first, []]);
  });

  test("in transactions, stale statements fail once, and one retry covers a whole pool of them", async (t) => {
    const statements = { a: many({ sql: "select * from t" }), b: many({ sql: "select t.* from t" }) };
    for (const [max, retry, failures] of [
      [1, 0, ["SerializationFailure"]],
      [4, 1, []],
    ]) {
      const { m, transactions, url } = await withStatements(t, kind, statements, {
        ddl: ["create table t (n int)"],
        pool: { max },
      });
      const round = (call) => Promise.all(Array.from({ length: max }, () => transactions.run(call, { retry })));
      for (const call of [m.a, m.b, m.a, m.b, m.a, m.b]) await round(call);
      const results = [];
      for (const column of ["x", "y"]) {
        await direct(url, `alter table t add ${column} int`);
        for (const call of [m.a, m.b, m.a]) results.push(...(await round(call)));
      }
      assert.deepEqual(
        results.flatMap(({ error }) => error?.kind ?? []),
        failures,
      );
    }
  });

  test("a method that opens a transaction by itself gets past a stale statement", async (t) => {
    const sql = "insert into t (n) values (#{n}) returning *";
    for (const [statement, params] of [
      [one({ params: z.int(), sql }), 1],
      [batch({ params: z.int(), sql }), [1]],
    ]) {
      const { m, url, query } = await withStatements(
        t,
        kind,
        { add: statement },
        { ddl: ["create table t (n int)"], ...ONE },
      );
      await thrice(() => m.add(params));
      await direct(url, "alter table t add x int");
      ok(await m.add(params));
      assert.equal((await query("select * from t")).length, 4);
    }
  });

  test("tenants whose tables differ share a connection through its search path", async (t) => {
    const ddl = [
      "create schema a",
      "create schema b",
      "create table a.item (id serial primary key, n int)",
      "create table b.item (label text, item_id bigserial primary key, n numeric)",
    ];
    const statements = {
      enter: one({ params: z.string(), sql: "select set_config('search_path', #{tenant}, true)" }),
      add: execute({ params: z.int(), keyProperty: "id", sql: "insert into item (n) values (#{n})" }),
      all: many({ params: z.int(), sql: "select * from item where n = #{n}" }),
    };
    const { m, transactions } = await withStatements(t, kind, statements, { ddl, ...ONE });
    for (let n = 1; n <= 4; n++) {
      const as = (tenant) =>
        transactions.run(async () => [ok(await m.enter(tenant).andThen(() => m.add(n))).keys, ...ok(await m.all(n))]);
      assert.deepEqual(ok(await as("a")), [{ id: n }, { id: n, n }]);
      assert.deepEqual(ok(await as("b")), [{ id: n }, { label: null, item_id: n, n: String(n) }]);
    }
  });

  test("a key needs no right to the other columns, and no new column or name disturbs it", async (t) => {
    const { url } = await opened(t, kind, { ddl: ["create table note (note_id serial primary key, body text)"] });
    const grants = ["grant insert, select (note_id) on note to {user}", "grant usage on note_note_id_seq to {user}"];
    const add = execute({ params: z.string(), keyProperty: "noteId", sql: "insert into note (body) values (#{body})" });
    const { m, transactions } = await withStatements(
      t,
      kind,
      { add },
      { url: await asNewUser(url, ...grants), ...ONE },
    );
    await thrice(() => m.add("a"));
    await direct(url, "alter table note add colour text");
    assert.deepEqual(ok(await transactions.run(() => m.add("b"))).keys, { noteId: 4 });
    await direct(url, "alter table note rename note_id to id");
    assert.deepEqual(ok(await transactions.run(() => m.add("c"), { retry: 1 })).keys, { noteId: 5 });
  });

  test("a key follows a new column of its name, and the end of a transaction's search path", async (t) => {
    const ddl = [
      "create table t (old serial, n int)",
      "create schema a",
      "create table a.t (other serial, id int default 7, n int)",
    ];
    const add = execute({ keyProperty: "id", sql: "insert into t (n) values (1)" });
    const { m, url, query, transactions } = await withStatements(t, kind, { add }, { ddl, ...ONE });
    const key = async () => ok(await m.add()).keys.id;
    const keys = [await key(), await key()];
    await direct(url, "alter table t add id int generated always as identity (start 1000)");
    keys.push(await key(), ok(await transactions.run(() => query("set local search_path = a").then(key))), await key());
    assert.deepEqual(keys, [1, 2, 1002, 7, 1003]);
  });

  test("'now' is worked out on each call", async (t) => {
    const { m } = await withStatements(
      t,
      kind,
      { now: one({ row: z.string(), sql: "select 'now'::timestamptz" }) },
      ONE,
    );
    assert.equal(new Set([await m.now(), await m.now(), await m.now(), await m.now()].map(ok)).size, 4);
  });

  test("an error of the statement's own is reported as it is, and is not run twice", async (t) => {
    const next = one({ params: z.int(), sql: "select nextval('s') / #{by}" });
    const { m, query } = await withStatements(t, kind, { next }, { ddl: ["create sequence s"], ...ONE });
    await thrice(() => m.next(1));
    failure(await m.next(0), "InvalidValue");
    assert.deepEqual(await query("select currval('s')"), [{ currval: 4 }]);
  });
});
