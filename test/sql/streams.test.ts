import assert from "node:assert/strict";
import { test } from "node:test";
import { execute, logStatements, mapper, one, stream } from "beanery/sql";
import { z } from "zod";
import { ALL, onEach, opened, seriesOf } from "../support/databases.js";
import { failure, ok } from "../support/results.js";
import { direct } from "../support/servers.js";

onEach(ALL, (kind) => {
  const Row = z.object({ n: z.int() });
  const rowsMapper = mapper("rows", {
    some: stream({ params: z.int(), row: Row, sql: `select * from (${seriesOf(kind, 1200)}) t where n > #{n}` }),
    endless: stream({ row: Row, sql: seriesOf(kind, 2_000_000_000) }),
    strict: stream({ row: z.object({ n: z.int().max(700) }), sql: seriesOf(kind, 1200) }),
    broken: stream({ sql: "select * from nowhere" }),
    table: stream({ row: Row, sql: "select n from big" }),
    note: execute({ params: z.int(), sql: "insert into note values (#{n})" }),
    count: one({ row: z.int(), sql: "select count(*) from note" }),
  });
  const setUp = (t, options) =>
    opened(t, kind, { ddl: ["create table note (n int)"], mappers: [rowsMapper], pool: { max: 1 }, ...options });
  async function collect(rows, each = () => {}) {
    const seen = [];
    for await (const { n } of rows) if (seen.push(n) && (await each(n)) === "stop") break;
    return seen;
  }

  test("a stream gives every row in order, and interceptors see it as one statement", async (t) => {
    const log = [];
    const { rows, transactions, kysely } = await setUp(t, {
      interceptors: [logStatements((entry) => log.push(entry))],
    });
    const expected = Array.from({ length: 1100 }, (_, index) => index + 101);
    assert.deepEqual(await collect(rows.some(100)), expected);
    assert.deepEqual([log.at(-1).id, log.at(-1).rows], ["rows.some", 1100]);
    assert.deepEqual(ok(await transactions.run(() => collect(rows.some(100)))), expected);
    assert.deepEqual(await collect(rows.some(5000)), []);
    ok(await rows.note(7));
    assert.deepEqual(await collect(kysely.selectFrom("note").selectAll().stream()), [7]);
    assert.deepEqual(
      await kysely
        .connection()
        .execute(async (db) => [
          await db.selectFrom("note").selectAll().execute(),
          await collect(db.selectFrom("note").selectAll().stream()),
        ]),
      [[{ n: 7 }], [7]],
    );
  });

  test("leaving the loop early frees the connection and its locks, and a transaction goes on", async (t) => {
    const { rows, transactions, query } = await setUp(t);
    assert.deepEqual(await collect(rows.endless(), () => "stop"), [1]);
    ok(
      await transactions.run(() =>
        rows
          .note(1)
          .map(() => collect(rows.endless(), () => "stop"))
          .andThen(() => rows.note(2)),
      ),
    );
    ok(await transactions.run(() => rows.note(3).map(() => rows.endless().next())));
    assert.equal(ok(await rows.count()), 3);
    await query(`create table big as ${seriesOf(kind, 5000)}`);
    await collect(rows.table(), () => "stop");
    await query("drop table big");
  });

  test("a failure throws a DataError from the loop, and frees the connection", async (t) => {
    const { rows, transactions } = await setUp(t);
    await assert.rejects(collect(rows.strict()), { kind: "InvalidRow", row: 700 });
    await assert.rejects(collect(rows.broken()), { kind: "BadSql", statement: "rows.broken" });
    await assert.rejects(collect(rows.some("x")), { kind: "InvalidParams" });
    failure(await transactions.run(() => collect(rows.broken())), "BadSql");
    await assert.rejects(collect(ok(await transactions.run(() => rows.some(0)))), { kind: "TransactionClosed" });
    ok(await rows.count());
  });

  test("a query inside the loop works, or fails at once with the reason", async (t) => {
    const { rows, transactions } = await setUp(t, { pool: { max: 1, acquireTimeoutMs: 1e9 } });
    async function inLoop() {
      const kinds = new Set();
      await collect(
        rows.some(0),
        async (n) =>
          n % 400 === 1 &&
          kinds.add(
            await rows.note(n).match(
              () => "ok",
              ({ kind, message }) => `${kind} ${/stream/.test(message)}`,
            ),
          ),
      );
      return [...kinds].join();
    }
    assert.equal(await inLoop(), kind === "sqlite" ? "ok" : "PoolExhausted true");
    assert.equal(ok(await transactions.run(inLoop)), kind === "mysql" ? "IllegalTransactionState true" : "ok");
  });

  if (kind !== "sqlite") {
    test("a connection lost in the middle ends the loop with an error", async (t) => {
      const { rows, query, url } = await setUp(t);
      const [{ id }] = await query(kind === "mysql" ? "select connection_id() as id" : "select pg_backend_pid() as id");
      const kill = () => direct(url, kind === "mysql" ? `kill ${id}` : `select pg_terminate_backend(${id})`);
      await assert.rejects(
        collect(rows.endless(), (n) => n === 1 && kill()),
        { kind: "ConnectionLost" },
      );
      ok(await rows.count());
    });
  }
});
