import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep, setImmediate as tick } from "node:timers/promises";
import { inspect } from "node:util";
import { bean, config, provider, scope, scopedProxy, start, token } from "beanery";
import { err, okAsync } from "neverthrow";
import { failure, gate, ok } from "../support/results.js";

const User = token("user").of();
const request = scope("request", { user: User });

class Cart {
  #items = [];
  constructor(user) {
    this.user = user;
  }
  add(item) {
    this.#items.push(item);
  }
  get size() {
    return this.#items.length;
  }
}
const cart = bean("cart", { scope: request, deps: { user: User }, create: ({ user }) => new Cart(user) });
const shop = bean("shop", { deps: { proxy: scopedProxy(cart), provide: provider(cart) }, create: (deps) => deps });
const started = async (...parts) => ok(await start(config(request, cart, shop, ...parts)));

test("10,000 interleaved scopes never see each other's beans", async () => {
  const app = await started();
  const { proxy, provide } = ok(app.resolve(shop));
  const visit = (user) =>
    app.runInScope(request, { user }, async () => {
      for (let step = 0; step <= user % 4; step++) {
        await (user % 3 === 0 ? sleep(user % 7) : tick());
        proxy.add(step);
      }
      return [proxy.user, proxy.size, ok(provide()).user, ok(app.resolve(cart)).user];
    });
  const seen = await Promise.all(Array.from({ length: 10_000 }, (_, user) => visit(user)));
  for (const [user, result] of seen.entries()) assert.deepEqual(ok(result), [user, (user % 4) + 1, user, user]);
});

test("a proxy forwards methods, getters, setters and keys, and a method that is kept follows the scope", async () => {
  const app = await started();
  const { proxy } = ok(app.resolve(shop));
  const add = ok(await app.runInScope(request, { user: "ada" }, () => proxy.add));
  const seen = await app.runInScope(request, { user: "bo" }, () => {
    add("tea");
    proxy.user = "cy";
    return [proxy.size, { ...proxy }, proxy instanceof Cart, "add" in proxy];
  });
  assert.deepEqual(ok(seen), [1, { user: "cy" }, true, true]);
});

test("outside its scope a proxy can be awaited, logged and returned by a factory, and throws on real use", async () => {
  const app = await started(
    bean("handedOn", { deps: { proxy: scopedProxy(cart) }, create: async ({ proxy }) => proxy }),
  );
  const { proxy, provide } = ok(app.resolve(shop));
  assert.equal(await proxy, proxy);
  assert.equal(inspect({ proxy }), "{ proxy: [scopedProxy cart] }");
  assert.throws(() => proxy.size, { kind: "ScopeNotActive", message: /runInScope/ });
  failure(provide(), "ScopeNotActive");
  ok(await app.stop());
});

test("an explicit scope shares its beans, destroys them on close, and then refuses", async () => {
  const log = [];
  const base = bean("base", { scope: request, create: () => ({ [Symbol.dispose]: () => log.push("base") }) });
  const part = bean("part", {
    scope: "prototype",
    deps: { base },
    create: () => ({ [Symbol.dispose]: () => log.push("part") }),
  });
  const top = bean("top", { scope: request, deps: { part, cart: provider(cart) }, create: (deps) => deps });
  const app = await started(base, part, top);
  for (let round = 0; round < 40; round++) {
    const { resolve, close } = ok(app.openScope(request, { user: round }));
    assert.equal(ok(resolve(top)), ok(resolve(top)));
    const provide = ok(resolve(top)).cart;
    assert.equal(ok(provide()).user, round);
    failure(app.resolve(top), "ScopeNotActive");
    ok(await close());
    ok(await close());
    assert.deepEqual(log.splice(0), ["part", "base"]);
    failure(resolve(top), "ScopeClosed");
    failure(provide(), "ScopeClosed");
  }
});

test("scopes nest, and a bean of the outer scope is shared by the inner ones", async () => {
  const job = scope("job");
  const step = bean("step", { scope: job, deps: { cart }, create: (deps) => deps });
  const app = await started(job, step);
  const inJob = () => app.runInScope(job, {}, () => app.resolve(step));
  const [first, second] = ok(
    await app.runInScope(request, { user: "ada" }, async () => [ok(await inJob()), ok(await inJob())]),
  );
  assert.notEqual(first, second);
  assert.equal(first.cart, second.cart);
  assert.deepEqual(failure(await inJob(), "ScopeNotActive").path, ["step", "cart"]);
  const inner = ok(ok(app.openScope(request, { user: "bo" })).openScope(job));
  assert.equal(ok(inner.resolve(step)).cart.user, "bo");
});

test("runInScope flattens a Result, catches a throw, and closes the scope either way", async () => {
  let closed = 0;
  const resource = bean("resource", {
    scope: request,
    create: async () => 1,
    destroy: () => (++closed === 4 ? err("stuck") : undefined),
  });
  const app = await started(resource);
  const using = (then) => app.runInScope(request, { user: 1 }, (open) => open.resolveAsync(resource).then(then));
  assert.equal(ok(await using(() => okAsync(5))), 5);
  assert.equal(failure(await using(() => err("mine"))), "mine");
  failure(await using(() => assert.fail("boom")), "CallbackThrew", /boom/);
  failure(await using(() => 5), "DestroyFailed", /stuck/);
  assert.equal(closed, 4);
});

test("work that outlives its scope gets an error, not the old beans", async () => {
  const app = await started();
  const later = gate();
  const late = ok(
    await app.runInScope(request, { user: 1 }, () => ({
      before: ok(app.resolve(cart)),
      after: later.opened.then(() => app.resolve(cart)),
    })),
  );
  later.open();
  failure(await late.after, "ScopeClosed");
});

test("stop closes the scopes that are still open before the singletons that they use", async () => {
  const log = [];
  const pool = bean("pool", { create: () => 1, destroy: () => log.push("pool") });
  const lease = bean("lease", { scope: request, deps: { pool }, create: () => 1, destroy: () => log.push("lease") });
  const app = await started(pool, lease);
  ok(ok(app.openScope(request, { user: 1 })).resolve(lease));
  ok(await app.stop());
  assert.deepEqual(log, ["lease", "pool"]);
  failure(app.openScope(request, { user: 1 }), "ContainerStopped");
});

test("a scope cannot be opened without its inputs", async () => {
  const app = await started();
  failure(app.openScope(request, {}), "InvalidScope", /needs the input "user"/);
  failure(await app.runInScope("request", {}, () => 1), "InvalidScope");
});

test("a scope does not dispose of a singleton that one of its beans hands on, and does dispose of what a pool lends again", async () => {
  const log = [];
  const disposable = (name) => ({ [Symbol.dispose]: () => log.push(name) });
  const shared = bean("shared", { create: () => disposable("shared") });
  const lent = disposable("lent");
  const picked = bean("picked", { scope: request, deps: { get: provider(shared) }, create: ({ get }) => get() });
  const app = await started(shared, picked, bean("lease", { scope: request, create: () => lent }));
  for (const user of [1, 2])
    ok(await app.runInScope(request, { user }, () => app.resolve(picked).andThen(() => app.resolve("lease"))));
  ok(await app.stop());
  assert.deepEqual(log, ["lent", "lent", "shared"]);
});

test("injecting a proxy does not build its target", async () => {
  const unused = bean("unused", { lazy: true, create: () => assert.fail("built") });
  let builds = 0;
  const counted = bean("counted", { lazy: true, create: () => ({ build: ++builds }) });
  await started(
    unused,
    counted,
    bean("holder", { deps: { a: scopedProxy(unused), b: scopedProxy(counted) }, create: () => 1 }),
  );
  assert.equal(builds, 0);
});

test("work that outlives its scope can still resolve a prototype, and an inner scope ends with the outer one", async () => {
  const job = scope("job");
  const app = await started(
    job,
    bean("id", { scope: "prototype", create: () => 1 }),
    bean("step", { scope: job, create: () => 2 }),
  );
  const ended = gate();
  const late = await app.runInScope(request, { user: 1 }, () => ({
    prototype: ended.opened.then(() => app.resolve("id")),
    inner: app.runInScope(job, {}, () => ended.opened.then(() => app.resolve("step"))),
  }));
  ended.open();
  assert.equal(ok(await ok(late).prototype), 1);
  failure(await ok(late).inner, "ScopeClosed");
});

test("when stop closes an open scope, its hooks can still use scoped proxies", async () => {
  const log = [];
  const visit = bean("visit", {
    scope: request,
    deps: { shop, cart },
    create: (deps) => deps,
    destroy: ({ shop }) => log.push(shop.proxy.user),
  });
  const app = await started(visit);
  ok(await app.runInScope(request, { user: "ada" }, () => app.resolve(visit).asyncAndThen(app.stop)));
  assert.deepEqual(log, ["ada"]);
});
