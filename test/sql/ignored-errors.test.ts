import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as tick } from "node:timers/promises";
import { bean, orThrow } from "beanery";
import { batch, execute, transactional } from "beanery/sql";
import { ok as okay } from "neverthrow";
import { z } from "zod";
import { ALL, onEach, withStatements } from "../support/databases.js";
import { failure, ok } from "../support/results.js";

const insert = { params: z.int(), sql: "insert into n values (#{n})" };
const statements = { add: execute(insert), addAll: batch(insert) };
const open = (t, kind, options) =>
  withStatements(t, kind, statements, { ddl: ["create table n (n int primary key)"], ...options });

onEach(ALL, (kind) => {
  test("with rollback, an Err that nobody looked at rolls back, and is named", async (t) => {
    const { m, session, transactions, query } = await open(t, kind, { ignoredErrors: "rollback" });
    const careless = {
      awaited: () => m.add(1),
      "not sent": () => m.add("x"),
      "passed on": () =>
        m
          .add(1)
          .andThen(() => m.add(3))
          .map(String),
      "late in a chain": () =>
        m
          .add(2)
          .andThen(() => m.add(1))
          .andTee(String),
      "mapped afterwards": async () => (await m.add(1)).map(String),
      "inside andThrough": () => m.add(2).andThrough(() => m.add(1)),
      "twice over": () => transactions.run(() => m.add(1).then(() => "done"), { propagation: "nested" }),
      "not awaited": () => void m.add(1),
      "a batch": () => m.addAll([2, 1]),
      "by id": () => session.execute("add", 1),
      "in a savepoint": () => transactions.run(() => m.add(1), { propagation: "nested" }),
    };
    for (const [name, second] of Object.entries(careless)) {
      const result = await transactions.run(async () => {
        await m.add(1);
        await second();
      });
      failure(result, "UnexpectedRollback", /m\.add/);
      assert.deepEqual(await query("select * from n"), [], name);
    }
  });

  test("an Err that was handled does not roll back", async (t) => {
    const { m, transactions, query } = await open(t, kind, { ignoredErrors: "rollback" });
    const careful = [
      async (call) => (await call).isErr(),
      async (call) => (await call).isOk(),
      async (call) => (await call).error,
      async (call) => (await call).unwrapOr(0),
      async (call) => (await call).match(String, String),
      (call) => call.map(String).orElse(() => okay(0)),
      (call) => call.unwrapOr(0),
      (call) => void call.mapErr(String),
      (call) => orThrow(call).catch(String),
    ];
    for (const [at, handle] of careful.entries()) {
      const result = await transactions.run(async () => {
        await m.add(at);
        await handle(m.add("x"));
      });
      ok(result);
    }
    assert.equal((await query("select * from n")).length, careful.length);
  });
});

test("by default it commits, and warns once for each statement", async (t) => {
  const warn = t.mock.method(process, "emitWarning", () => {});
  const { m, transactions, query } = await open(t, "sqlite");
  for (const n of [1, 2]) {
    const result = await transactions.run(async () => {
      await m.add(n);
      await m.add(n);
      await m.addAll([n]);
    });
    ok(result);
  }
  await tick();
  assert.deepEqual(
    warn.mock.calls.map(({ arguments: [text] }) => /m\.\w+/.exec(text)[0]),
    ["m.add", "m.addAll"],
  );
  assert.equal((await query("select * from n")).length, 2);
});

test("an ordinary async method gives its value, and what it throws rolls back and is thrown on", async (t) => {
  const boom = new RangeError("boom");
  const service = bean("service", {
    create: () => ({
      async add(m, n, after) {
        await m.add(n);
        return after();
      },
      async inside() {},
      async result(after) {
        return okay(after());
      },
    }),
  });
  const methods = { add: {}, inside: { propagation: "mandatory" }, result: {} };
  const parts = (db) => [service, transactional(db, service, methods)];
  const { app, m, query } = await open(t, "sqlite", { parts, ignoredErrors: "rollback" });
  const { add, inside, result } = ok(app.resolve(service));
  const fail = () => {
    throw boom;
  };
  await assert.rejects(add(m, 1, fail), (thrown) => thrown === boom);
  assert.equal(await add(m, 2, () => "done"), "done");
  await assert.rejects(
    add(m, 2, () => "done"),
    { kind: "UnexpectedRollback" },
  );
  await assert.rejects(inside(), { kind: "IllegalTransactionState" });
  assert.deepEqual(await query("select * from n"), [{ n: 2 }]);
  assert.equal(ok(await result(() => 1)), 1);
  failure(await result(fail), "CallbackThrew");
});
