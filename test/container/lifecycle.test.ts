import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { alias, bean, config, provider, start, token, value } from "beanery";
import { err, errAsync, okAsync, ok as succeed } from "neverthrow";
import { eventually, failure, gate, ok } from "../support/results.js";

const tracked = (log, name, options = {}) =>
  bean(name, { create: () => ({ name }), destroy: () => void log.push(name), ...options });

test("a singleton is built once, with its dependencies, and resolves by ref or by name", async () => {
  let builds = 0;
  const port = value("port", 8080);
  const server = bean("server", { deps: { port }, create: ({ port }) => ({ port, build: ++builds }) });
  const app = ok(await start(config(server, port)));
  assert.deepEqual(ok(app.resolve(server)), { port: 8080, build: 1 });
  assert.equal(ok(app.resolve("server")), ok(await app.resolveAsync(server)));
});

test("a factory may return a value, a Result, a promise of either, or a ResultAsync", async () => {
  const makers = [() => 1, () => succeed(1), async () => 1, async () => succeed(1), () => okAsync(1)];
  const beans = makers.map((create, index) => bean(`b${index}`, { create }));
  const app = ok(await start(config(...beans)));
  assert.deepEqual(
    beans.map((each) => ok(app.resolve(each))),
    [1, 1, 1, 1, 1],
  );
});

test("undefined, null and false are beans like any other", async () => {
  let builds = 0;
  const beans = [undefined, null, false].map((each) =>
    bean(String(each), { lazy: true, create: () => (builds++ < 0 ? 1 : each) }),
  );
  const app = ok(await start(config(...beans)));
  assert.deepEqual(
    [...beans, ...beans].map((each) => ok(app.resolve(each))),
    [undefined, null, false, undefined, null, false],
  );
  assert.equal(builds, 3);
});

test("a value is never awaited, unwrapped or disposed of, even through an async dependent or an alias", async () => {
  const [promise, result] = [Promise.resolve(1), err("kept")];
  const resource = { [Symbol.dispose]: () => assert.fail("disposed") };
  const deps = {
    promise: value("promise", promise),
    result: value("result", result),
    slow: bean("slow", { create: async () => 1 }),
  };
  const user = bean("user", { deps, create: (given) => given });
  const app = ok(
    await start(
      config(user, ...Object.values(deps), value("resource", resource), alias(token("other").of(), deps.promise)),
    ),
  );
  assert.equal(ok(app.resolve(user)).promise, promise);
  assert.equal(ok(app.resolve(user)).result, result);
  assert.equal(ok(await app.resolveAsync("other")), promise);
  ok(await app.stop());
});

test("a prototype is new on every resolve, before and after its code is generated", async () => {
  let serial = 0;
  const base = bean("base", { create: () => ({}) });
  const leaf = bean("leaf", {
    scope: "prototype",
    deps: { base },
    create: ({ base }) => succeed({ base, serial: serial++ }),
  });
  const top = bean("top", {
    scope: "prototype",
    deps: { 'a"b': leaf, ["__proto__"]: leaf },
    create: (deps) => Object.values(deps),
  });
  const app = ok(await start(config(base, leaf, top)));
  for (let round = 0; round < 50; round++) {
    const [first, second] = ok(app.resolve(top));
    assert.deepEqual([first.serial, second.serial], [round * 2, round * 2 + 1]);
    assert.equal(first.base, ok(app.resolve(base)));
  }
});

test("a prototype that has run often still reports an Err, a throw and a promise, with the path", async () => {
  let make = () => 1;
  const leaf = bean("leaf", { scope: "prototype", create: () => make() });
  const top = bean("top", { scope: "prototype", deps: { leaf }, create: ({ leaf }) => leaf });
  const app = ok(await start(config(leaf, top)));
  for (let round = 0; round < 50; round++) ok(app.resolve(top));
  make = () => err("no");
  assert.deepEqual(failure(app.resolve(top), "FactoryFailed").path, ["top", "leaf"]);
  make = () => assert.fail("boom");
  failure(app.resolve(top), "FactoryThrew", /"leaf" threw: boom/);
  make = async () => 2;
  failure(app.resolve(top), "AsyncBean");
  assert.equal(ok(await app.resolveAsync(top)), 2);
});

test("a lazy async singleton is built once for all who wait, and resolve says to await it", async () => {
  let builds = 0;
  const lazy = bean("lazy", { lazy: true, create: () => sleep(5, { build: ++builds }) });
  const app = ok(await start(config(lazy)));
  assert.equal(builds, 0);
  failure(app.resolve(lazy), "AsyncBean", /resolveAsync/);
  const all = await Promise.all([app.resolveAsync(lazy), app.resolveAsync(lazy)]);
  assert.deepEqual([...all, app.resolve(lazy)].map(ok), [{ build: 1 }, { build: 1 }, { build: 1 }]);
});

test("a lazy build that failed may be tried again", async () => {
  let tries = 0;
  const flaky = bean("flaky", { lazy: true, create: () => (++tries === 1 ? errAsync("down") : okAsync("up")) });
  const app = ok(await start(config(flaky)));
  assert.equal(failure(await app.resolveAsync(flaky), "FactoryFailed").cause, "down");
  assert.equal(ok(await app.resolveAsync(flaky)), "up");
});

test("independent async beans start concurrently", async () => {
  const [a, b] = [gate(), gate()];
  const meeting = (own, other) => async () => {
    own.open();
    await other.opened;
  };
  ok(await start(config(bean("a", { create: meeting(a, b), timeoutMs: 5000 }), bean("b", { create: meeting(b, a) }))));
});

test("init finishes before a dependent is built, and a bean whose init fails is destroyed", async () => {
  const log = [];
  const first = tracked(log, "first", { init: () => sleep(5).then(() => log.push("first ready")) });
  for (const init of [
    () => err("bad"),
    () => assert.fail("bad"),
    async () => err("bad"),
    () => Promise.reject(new Error("bad")),
  ]) {
    const second = tracked(log, "second", { deps: { first }, create: () => log.push("second built"), init });
    failure(await start(config(first, second)), "InitFailed", /"second" failed: bad/);
    assert.deepEqual(log.splice(0), ["first ready", "second built", "second", "first"]);
  }
});

test("a failed start waits for builds in flight, destroys them, and builds nothing more", async () => {
  const log = [];
  const slow = tracked(log, "slow", { create: () => sleep(20) });
  const later = bean("later", { deps: { slow }, create: () => log.push("later built") });
  const broken = bean("broken", { create: async () => err({ message: "no disk" }) });
  const user = bean("user", { deps: { broken }, create: () => 1 });
  const error = failure(
    await start(config(tracked(log, "quick"), slow, later, user, broken)),
    "FactoryFailed",
    /no disk/,
  );
  assert.deepEqual(error.path, ["user", "broken"]);
  assert.deepEqual(log, ["slow", "quick"]);
});

test("a failed start also reports the hooks that failed while cleaning up", async () => {
  const sticky = bean("sticky", { create: () => 1, destroy: () => err("stuck") });
  const error = failure(
    await start(config(sticky, bean("bad", { create: () => err("no") }))),
    "FactoryFailed",
    /"sticky": stuck/,
  );
  assert.deepEqual(error.destroyFailures, [{ bean: "sticky", cause: "stuck" }]);
});

test("a bean that overruns its limit fails the start, and is destroyed when it does arrive", async () => {
  const log = [];
  const arrival = gate();
  const late = tracked(log, "late", { create: () => arrival.opened, timeoutMs: 10 });
  failure(await start(config(tracked(log, "quick"), late)), "BeanTimeout", /"late" was not ready within 10 ms/);
  assert.deepEqual(log, ["quick"]);
  arrival.open();
  await eventually(() => log.includes("late"));
});

test("an aborted start tells the factories, destroys what it built, and does not wait for ever", async () => {
  const log = [];
  const controller = new AbortController();
  const polite = tracked(log, "polite", {
    create: (_, { signal }) => new Promise((done) => signal.addEventListener("abort", done)),
  });
  const arrival = gate();
  const deaf = tracked(log, "deaf", { create: () => arrival.opened });
  const trigger = tracked(log, "trigger", { create: () => controller.abort(new Error("SIGINT")) });
  failure(await start(config(polite, deaf, trigger), { signal: controller.signal }), "Aborted", /SIGINT/);
  assert.deepEqual(log.splice(0), ["trigger", "polite"]);
  arrival.open();
  await eventually(() => log.includes("deaf"));
  failure(
    await start(config(bean("never", { create: () => assert.fail("built") })), { signal: controller.signal }),
    "Aborted",
  );
});

test("stop runs every hook in reverse dependency order, returns all failures, and may be called twice", async () => {
  const log = [];
  const a = tracked(log, "a");
  const b = tracked(log, "b", { deps: { a }, destroy: () => assert.fail("b broke") });
  const c = tracked(log, "c", { deps: { b }, destroy: async () => err("c broke") });
  const hung = tracked(log, "hung", { deps: { c }, destroy: () => new Promise(() => {}), timeoutMs: 10 });
  const d = tracked(log, "d", { deps: { hung } });
  const app = ok(await start(config(d, a, hung, c, b)));
  const error = failure(await app.stop(), "DestroyFailed", /b broke/);
  assert.deepEqual(
    error.failures.map(({ bean }) => bean),
    ["hung", "c", "b"],
  );
  assert.equal(failure(await app.stop()), error);
  assert.deepEqual(log, ["d", "a"]);
  failure(app.resolve(a), "ContainerStopped");
  failure(await app.resolveAsync(a), "ContainerStopped");
});

test("a bean reached through a provider outlives its user, whose destroy hook may still use it", async () => {
  const log = [];
  const pool = tracked(log, "pool", { lazy: true });
  const user = bean("user", {
    deps: { pool: provider(pool) },
    create: (deps) => deps,
    destroy: ({ pool }) => log.push(`user with ${ok(pool()).name}`),
  });
  const app = ok(await start(config(user, pool)));
  ok(ok(app.resolve(user)).pool());
  ok(await app.stop());
  assert.deepEqual(log, ["user with pool", "pool"]);
});

test("without destroy, a bean is disposed of once, and await using stops the container", async () => {
  const log = [];
  const sync = bean("sync", { create: () => ({ [Symbol.dispose]: () => log.push("sync") }) });
  const same = bean("same", { deps: { sync }, create: ({ sync }) => sync });
  const later = bean("later", {
    deps: { same },
    create: () => ({ [Symbol.asyncDispose]: async () => log.push("async") }),
  });
  {
    await using _ = ok(await start(config(sync, same, later)));
  }
  assert.deepEqual(log, ["async", "sync"]);
});

test("a prototype dies with the singleton that holds it, and one that is resolved belongs to the caller", async () => {
  const log = [];
  const part = tracked(log, "part", { scope: "prototype" });
  const app = ok(await start(config(part, tracked(log, "owner", { deps: { part } }))));
  ok(app.resolve(part));
  ok(await app.stop());
  assert.deepEqual(log, ["owner", "part"]);
});

test("a lazy build in flight at stop is waited for and destroyed", async () => {
  const log = [];
  const lazy = tracked(log, "lazy", { lazy: true, create: () => sleep(10) });
  const app = ok(await start(config(lazy)));
  app.resolveAsync(lazy);
  ok(await app.stop());
  assert.deepEqual(log, ["lazy"]);
});

test("a provider breaks a cycle, and calling it too early is an error, not a second instance", async () => {
  const A = token("a").of();
  const b = bean("b", { deps: { a: A }, create: ({ a }) => ({ a }) });
  const a = bean(A, { deps: { b: provider(b) }, create: ({ b }) => ({ early: b(), b }) });
  const app = ok(await start(config(a, b)));
  failure(ok(app.resolve(A)).early, "Cycle");
  assert.equal(ok(ok(app.resolve(A)).b()).a, ok(app.resolve(A)));
});

test("resolving what is not registered says what was perhaps meant", async () => {
  const app = ok(await start(config(value("orderService", 1))));
  failure(app.resolve("orderServce"), "MissingBean", /Did you mean "orderService"/);
  for (const given of [undefined, null, 42, {}])
    failure(app.resolve(given), "MissingBean", /not a token, bean, mapper or name/);
});

for (const [style, options] of Object.entries({
  eager: {},
  lazy: { lazy: true },
  async: { create: async ({ below = 0 }) => below + 1 },
})) {
  test(`a chain of 20,000 ${style} singletons starts and stops`, async () => {
    const chain = [];
    let destroyed = 0;
    for (let index = 0; index < 20_000; index++) {
      const deps = index === 0 ? {} : { below: chain[index - 1] };
      chain.push(
        bean(`b${index}`, {
          deps,
          create: ({ below = 0 }) => below + 1,
          destroy: (n) => assert.equal(n, 20_000 - destroyed++),
          ...options,
        }),
      );
    }
    const app = ok(await start(chain.toReversed().reduce((whole, each) => config(whole, each), config())));
    assert.equal(ok(app.resolve(chain.at(-1))), 20_000);
    ok(await app.stop());
    assert.equal(destroyed, 20_000);
  });
}

test("a bean whose init fails while the start is being undone is destroyed before its dependency", async () => {
  const log = [];
  const db = tracked(log, "db");
  const late = bean("late", {
    deps: { db },
    create: () => sleep(10),
    init: () => err("no"),
    destroy: () => sleep(10).then(() => log.push("late")),
  });
  failure(await start(config(db, late, bean("first", { create: async () => err("no") }))), "FactoryFailed");
  assert.deepEqual(log, ["late", "db"]);
  failure(await start(config(), { signal: new AbortController() }), "InvalidConfig", /AbortSignal/);
});
