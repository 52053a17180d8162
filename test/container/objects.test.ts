import assert from "node:assert/strict";
import { test } from "node:test";
import { alias, bean, config, decorate, scope, scopedProxy, start, token, value } from "beanery";
import { mapper, one } from "beanery/sql";
import { z } from "zod";
import { opened } from "../support/databases.js";
import { ok } from "../support/results.js";

const It = token("it").of();
const request = scope("request", { it: It });
const called = () => assert.fail("called");
const PROXIES = {
  "a client that answers to every name": () => new Proxy({}, { get: () => called }),
  "a callable client": () => new Proxy(() => {}, { get: () => called, has: () => true }),
  "a mock that keeps what it is asked for": () =>
    new Proxy(
      { isOk: called, isErr: called },
      { get: (target, key) => (key === "then" ? undefined : (target[key] ?? called)) },
    ),
  "strict settings": () => new Proxy({}, { get: (_, key) => assert.fail(`no setting ${String(key)}`), has: called }),
};

for (const [name, make] of Object.entries(PROXIES)) {
  test(`${name} is a bean like any other, in every lifetime, before and after code is generated`, async () => {
    const instance = make();
    const beans = ["singleton", "prototype", request].map((lifetime, n) =>
      bean(`b${n}`, { scope: lifetime, create: () => instance, init: n === 0 ? () => instance : undefined }),
    );
    const app = ok(await start(config(request, ...beans, decorate(beans[0], { wrap: (it) => it }))));
    for (let round = 0; round < 40; round++) {
      const found = ok(
        await app.runInScope(request, { it: instance }, () => [...beans, It].map((each) => ok(app.resolve(each)))),
      );
      assert.ok(found.every((each) => each === instance));
    }
    assert.ok(ok(await app.runInScope(request, { it: 1 }, () => instance)) === instance);
    ok(await app.stop());
  });
}

test("nothing touches a value or a scope's input", async () => {
  const touched = [];
  const spy = new Proxy({}, new Proxy({}, { get: (_, trap) => void touched.push(trap) }));
  const held = value("held", spy);
  const user = bean("user", { scope: request, deps: { held, it: It, other: token("other").of() }, create: () => 1 });
  const app = ok(await start(config(request, held, user, alias(token("other").of(), held)), { onEvent() {} }));
  for (let round = 0; round < 40; round++) ok(await app.runInScope(request, { it: spy }, () => app.resolve(user)));
  ok(await app.stop());
  assert.deepEqual(touched, []);
});

test("a scoped proxy of a function, a class or an array works as its instance does", async () => {
  const app = ok(
    await start(config(request, bean("holder", { deps: { it: scopedProxy(It) }, create: (deps) => deps }))),
  );
  const { it } = ok(app.resolve("holder"));
  const using = async (instance, work) => ok(await app.runInScope(request, { it: instance }, work));
  const translate = Object.assign(
    function (key) {
      return `${this?.prefix ?? ""}${key}`;
    },
    { locale: "fr" },
  );
  assert.deepEqual(await using(translate, () => [it("a"), it.call({ prefix: "x" }, "b"), it.locale, it.length]), [
    "a",
    "xb",
    "fr",
    1,
  ]);
  assert.deepEqual(await using(Map, () => new it([[1, 2]])), new Map([[1, 2]]));
  const asArray = () => [it.length, [...it], it.map(String), [0].concat(it), JSON.stringify(it), Object.keys(it)];
  assert.deepEqual(await using([1, 2], asArray), [2, [1, 2], ["1", "2"], [0, 1, 2], "[1,2]", ["0", "1"]]);
  assert.equal(await using({ name: "ada" }, () => JSON.stringify({ it })), '{"it":{"name":"ada"}}');
  assert.throws(() => it(), { kind: "ScopeNotActive" });
});

test("a scoped proxy serves as a mapper's params, or as one of them", async (t) => {
  const User = z.object({ name: z.string() });
  const m = mapper("m", {
    whole: one({ params: User, row: z.string(), sql: "select #{name}" }),
    part: one({ params: z.object({ user: User }), row: z.string(), sql: "select #{user.name}" }),
  });
  const parts = () => [request, bean("holder", { deps: { it: scopedProxy(It) }, create: (deps) => deps })];
  const { app, ...context } = await opened(t, "sqlite", { mappers: [m], parts });
  const { it } = ok(app.resolve("holder"));
  const both = async () => [ok(await context.m.whole(it)), ok(await context.m.part({ user: it }))];
  assert.deepEqual(ok(await app.runInScope(request, { it: { name: "ada" } }, both)), ["ada", "ada"]);
});

test("a factory has the same `this` and arguments before and after code is generated", async () => {
  function create(...args) {
    return [this, args.length, args[1]];
  }
  const prototype = bean("prototype", { scope: "prototype", create });
  const app = ok(await start(config(prototype)));
  const first = ok(app.resolve(prototype));
  for (let round = 0; round < 40; round++)
    assert.ok(ok(app.resolve(prototype)).every((each, index) => each === first[index]));
});
