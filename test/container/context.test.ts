import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { bean, config, orThrow, provider, scope, start, token } from "beanery";
import { execute, mapper } from "beanery/sql";
import { err, errAsync, okAsync, ok as succeed } from "neverthrow";
import { z } from "zod";
import { ALL, onEach, opened } from "../support/databases.js";
import { node } from "../support/files.js";
import { failure, gate, ok } from "../support/results.js";

const User = token("user").of();
const request = scope("request", { user: User });

test("a lazy singleton is built outside its first caller's scope: its factory, its init, and their timers", async () => {
  const seen = [];
  const look = (user) => seen.push(user().unwrapOr("nobody"));
  const slow = bean("slow", { lazy: true, create: () => sleep(1) });
  const pool = bean("pool", {
    lazy: true,
    deps: { user: provider(User), slow },
    create: ({ user }) => ({ user, ticked: look(user) && sleep(1).then(() => look(user)) }),
    init: ({ user }) => look(user),
  });
  const app = ok(await start(config(request, slow, pool)));
  ok(
    await app.runInScope(request, { user: "ada" }, () =>
      app.resolveAsync(pool).map(({ user, ticked }) => ticked.then(() => look(user))),
    ),
  );
  assert.deepEqual(seen, ["nobody", "nobody", "nobody", "ada"]);
});

test("any bean's `suspend` keeps its own context from a lazy singleton, and one that fails is an error", async () => {
  const tenant = new AsyncLocalStorage();
  const lazy = bean("lazy", { lazy: true, create: () => tenant.getStore() ?? "none" });
  const resolving = async (suspend) => {
    const app = ok(await start(config(bean("tenants", { create: () => tenant, suspend }), lazy)));
    return tenant.run("a", () => app.resolve(lazy));
  };
  assert.equal(ok(await resolving((storage, build) => storage.run(undefined, build))), "none");
  failure(await resolving(() => {}), "FactoryThrew", /`suspend` did not call build/);
  tenant.disable();
});

test("an input of another scope of the same name is an error, unless that one is open too", async () => {
  const Trace = token("trace").of();
  const tracing = scope("request", { user: Trace });
  const app = ok(await start(config(request, tracing)));
  const inTracing = () => app.runInScope(tracing, { user: "t1" }, () => app.resolve(User));
  failure(await inTracing(), "ScopeNotActive", /another scope\("request"\) that lacks it/);
  assert.equal(ok(await app.runInScope(request, { user: "ada" }, inTracing)), "ada");
});

test("a container that has stopped, or failed to start, leaves no storage on, even if it is used afterwards", async () => {
  const program = `
    import { AsyncLocalStorage } from "node:async_hooks";
    const on = new Set();
    for (const name of ["run", "enterWith", "disable"]) {
      const method = AsyncLocalStorage.prototype[name];
      AsyncLocalStorage.prototype[name] = function (...args) { on[name === "disable" ? "delete" : "add"](this); return method.apply(this, args); };
    }
    const { bean, config, runner, scope, scopes, start } = await import("beanery");
    const { database } = await import("beanery/sql");
    const [request, db] = [scope("request"), database("db", { url: "sqlite::memory:" })];
    const app = (await start(config(request, db, bean("lease", { scope: request, create: () => 1, destroy() {} })))).value;
    const transactions = app.resolve(db.transactions).value;
    await transactions.run(() => 1);
    const used = await app.runInScope(request, {}, () => app.resolve("lease").map(() => on.size).asyncAndThrough(app.stop));
    await transactions.run(() => 1, { propagation: "notSupported" });
    await start(config(request, runner("job", { deps: { scopes }, run: ({ scopes }) => scopes.runInScope(request, {}, () => { throw 1; }) })));
    console.log(used.value, on.size);`;
  assert.deepEqual(await node(["--input-type=module", "-e", program]), { code: 0, stdout: "2 0\n", stderr: "" });
});

test("orThrow gives the value, or throws an Error with the error's fields and its caller's stack", async () => {
  assert.deepEqual(
    [orThrow(succeed(1)), await orThrow(okAsync(2)), await orThrow(Promise.resolve(succeed(3)))],
    [1, 2, 3],
  );
  const error = { kind: "NoStock", message: "None left.", sku: "A1" };
  const expected = { ...error, name: "Error", stack: /^Error: None left\.\n {4}at placeOrder / };
  function placeOrder(result) {
    return orThrow(result);
  }
  assert.throws(() => placeOrder(err(error)), expected);
  await assert.rejects(placeOrder(errAsync(error)), expected);
  const range = new RangeError("too far");
  assert.throws(() => orThrow(err(range)), { name: "RangeError", message: "too far", cause: range });
  assert.throws(
    () => orThrow(err("no")),
    (thrown) => thrown instanceof Error && thrown.cause === "no",
  );
  assert.throws(() => orThrow(5), /given a number, not a Result/);
});

onEach(ALL, (kind) => {
  const notesMapper = mapper("notes", { add: execute({ params: z.int(), sql: "insert into note values (#{n})" }) });
  const setUp = (t, ...parts) =>
    opened(t, kind, {
      ddl: ["create table note (n int primary key)"],
      mappers: [notesMapper],
      parts: () => parts,
      pool: { acquireTimeoutMs: 1e9 },
    });
  const lazy = (create) => bean("lazy", { lazy: true, deps: { notes: notesMapper }, create });

  test("what a lazy singleton sends, at once or from a timer, is outside its first caller's transaction", async (t) => {
    const ended = gate();
    const create = ({ notes }) => [
      notes.add(1),
      sleep(1).then(() => notes.add(2)),
      ended.opened.then(() => notes.add(3)),
    ];
    const { app, transactions, query } = await setUp(t, lazy(create));
    await transactions.run(() =>
      app
        .resolveAsync("lazy")
        .map(() => sleep(20))
        .andThen(() => err("undo")),
    );
    ended.open();
    (await Promise.all(ok(app.resolve("lazy")))).map(ok);
    assert.equal((await query("select * from note")).length, 3);
  });

  test("a build that a transaction waits for uses a connection of its own, or is refused at once", async (t) => {
    const { app, transactions, query } = await setUp(
      t,
      lazy(({ notes }) => notes.add(1)),
    );
    const error = failure(await transactions.run(() => app.resolveAsync("lazy").andThen(() => err("undo"))));
    if (kind === "sqlite") assert.equal(error.cause.kind, "PoolExhausted");
    else assert.deepEqual([error, await query("select * from note")], ["undo", [{ n: 1 }]]);
    ok(await app.resolveAsync("lazy"));
  });

  test("a transaction and a scope turn what orThrow threw back into its Err", async (t) => {
    const { app, notes, transactions, query } = await setUp(t, request);
    const twice = async () => [await orThrow(notes.add(1)), await orThrow(notes.add(1))];
    failure(await app.runInScope(request, { user: 1 }, () => orThrow(transactions.run(twice))), "DuplicateKey");
    for (const error of ["mine", undefined, { kind: "Mine" }]) {
      assert.equal(failure(await transactions.run(() => orThrow(err(error)))), error);
      assert.equal(failure(await app.runInScope(request, { user: 1 }, () => orThrow(errAsync(error)))), error);
    }
    assert.deepEqual(await query("select * from note"), []);
  });
});
