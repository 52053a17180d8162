import assert from "node:assert/strict";
import { test } from "node:test";
import {
  alias,
  bean,
  config,
  decorate,
  definitionsOf,
  event,
  factoryBean,
  inner,
  listener,
  override,
  plan,
  processor,
  profile,
  publisher,
  register,
  remove,
  runner,
  scope,
  scopes,
  start,
  token,
  update,
  value,
  when,
} from "beanery";
import { ok as succeed } from "neverthrow";
import { failure, ok } from "../support/results.js";

const real = bean("x", { create: () => "real" });
const holding = (name, dependency) => bean(name, { deps: { it: dependency }, create: ({ it }) => it });
const making = (name, dependency) =>
  factoryBean(name, { deps: { it: dependency }, create: ({ it }) => it, product: (it) => it });
const adding = (...parts) => processor("adding", (definitions) => register(definitions, ...parts));
const Top = token("top").of();

/** Each has a bean "top" that gives the instance of "x". */
const PLACES = {
  listed: config(real, holding("top", real)),
  inner: config(holding("top", inner(holding("middle", inner(real))))),
  "behind aliases": config(real, alias(Top, token("other").of()), alias(token("other").of(), real)),
  "inside a factory bean": config(making("top", inner(real))),
  "inside an inner factory bean": config(holding("top", inner(making("made", inner(real))))),
  "as an inner factory bean": config(
    holding("top", inner(factoryBean("x", { create: () => "real", product: (it) => it }))),
  ),
  "added by a processor": config(adding(real, holding("top", real))),
  "listed, and inside what a processor adds": config(real, adding(holding("top", inner(real)))),
  "listed, and registered again": config(real, adding(real, holding("top", real))),
  "put inside a bean by a processor": config(
    real,
    value("top", "none"),
    processor("p", (all) => update(all, "top", () => holding("top", inner(real)))),
  ),
  "inside a decorator's deps": config(
    real,
    value("top", "none"),
    decorate(Top, { deps: { it: inner(real) }, wrap: (_, { it }) => it, order: -1 }),
  ),
  "inside another override": override(config(real, value("top", "none")), holding("top", inner(real))),
  "in a map that a processor makes anew": config(
    real,
    processor("p", () => definitionsOf(config(real, holding("top", real)))),
  ),
};

for (const [place, base] of Object.entries(PLACES)) {
  test(`an override and a decorator reach a bean that is ${place}`, async () => {
    const top = async (parts) => ok(ok(await start(parts, { env: {} })).resolve("top"));
    const wrapping = decorate(real, { wrap: (it) => `w(${it})` });
    const mocks = [value(real, "mock"), factoryBean(real, { create: () => "mock", product: (it) => it })];
    assert.deepEqual([await top(base), await top(config(base, wrapping))], ["real", "w(real)"]);
    for (const mock of mocks)
      assert.deepEqual(
        [await top(override(base, mock)), await top(config(override(base, mock), wrapping))],
        ["mock", "w(mock)"],
      );
  });
}

test("an override that a processor registers waits for a later processor, and may hold the original", async () => {
  const spy = bean(real, { deps: { it: inner(real) }, create: ({ it }) => `spy(${it})` });
  assert.equal(ok(ok(await start(config(adding(override(config(adding(real)), spy))))).resolve("x")), "spy(real)");
  failure(
    await start(config(adding(override(config(adding(value("y", 1))), spy)))),
    "InvalidConfig",
    /"x" replaces nothing/,
  );
  const app = ok(await start(override(config(holding("top", scopes)), value(scopes, "mock"))));
  assert.equal(ok(app.resolve("top")), "mock");
});

test("an inner factory bean has its own factory, whatever is listed under that name", async () => {
  const made = (label) => factoryBean("x", { create: () => label, product: (it) => it });
  assert.equal(
    ok(ok(await start(config(made("listed"), holding("top", inner(made("inner")))))).resolve("top")),
    "inner",
  );
});

test("whatever takes the place of a listener or a runner is one, in the same turn", async () => {
  const Placed = event("placed").of();
  const log = [];
  const pair = (name, order) => [
    listener(`hear ${name}`, Placed, { order, handle: () => log.push(name) }),
    runner(`run ${name}`, { order, run: () => log.push(name) }),
  ];
  const [first, second] = [pair("first", 1), pair("second", 2)];
  const base = config(...second, ...first);
  const mock = () => log.push("new");
  const updating = (rewrite) =>
    config(base, ...second.map((each) => processor("p", (all) => update(all, each, rewrite))));
  for (const changed of [
    override(base, ...second.map((each) => value(each, mock))),
    override(base, ...second.map((each) => bean(each, { create: async () => mock }))),
    override(config(base, value("mock", mock)), ...second.map((each) => alias(each, token("mock").of()))),
    updating(({ name }) => value(name, mock)),
    updating((each) => ({ ...each, lazy: true, create: () => mock })),
    updating((each) => ({ ...each, scope: "prototype", create: () => mock })),
    config(base, ...second.map((each) => decorate(each, { wrap: async () => mock }))),
    config(base, ...second.map((each) => decorate(each, { wrap: () => succeed(mock) }))),
  ]) {
    ok(await ok(ok(await start(changed, { env: {} })).resolve(publisher)).publish(Placed, 1));
    assert.deepEqual(log.splice(0), ["first", "new", "first", "new"]);
  }
  failure(await start(updating((each) => ({ ...each, scope: scope("request") }))), "InvalidConfig", /no scope is open/);
  const { warnings } = ok(
    await plan(
      config(
        base,
        processor("prune", (all) => remove(all, second[1])),
      ),
    ),
  );
  assert.deepEqual(warnings, ['Processor "prune" removed the runner "run second", so it will not run.']);
});

test("through an alias, a bean is wrapped once for each of its instances", async () => {
  const request = scope("request");
  const [Near, Far] = [token("near").of(), token("far").of()];
  for (const [lifetime, expected] of [
    ["singleton", 1],
    [request, 2],
    ["prototype", 4],
  ]) {
    for (const targets of [[Far], [({ name }) => name !== "near"], [() => true, () => true]]) {
      let wraps = 0;
      const target = bean("target", { scope: lifetime, create: () => ({}) });
      const decorators = targets.map((each) => decorate(each, { wrap: () => ({ n: ++wraps }) }));
      const app = ok(await start(config(request, target, alias(Near, target), alias(Far, Near), ...decorators)));
      for (const open of [ok(app.openScope(request)), ok(app.openScope(request))])
        ok(open.resolve(Far).andThen(() => open.resolve(Far)));
      assert.equal(wraps, expected * targets.length);
    }
  }
});

test("depending on one bean while another is listed under its plain name gives a warning", async () => {
  const warnings = async (parts) => ok(await plan(parts, { env: {} })).warnings;
  const user = holding("user", real);
  for (const other of [value("x", 5), adding(value("x", 5))])
    assert.match(
      String(await warnings(config(user, other))),
      /^"user" depends on one bean called "x", and gets a different one/,
    );
  for (const fine of [
    config(user, value(real, "checked")),
    override(config(user, real), value("x", "mock")),
    config(
      user,
      real,
      decorate(real, { wrap: String }),
      processor("p", (all) => update(all, real, () => value("x", 1))),
    ),
    config(holding("user", token("x").of()), real),
    config(user, when(profile("other"), value("x", 5)), real),
  ])
    assert.deepEqual(await warnings(fine), []);
});

test("two inner beans of one name are two beans of the plan", async () => {
  const { beans } = ok(
    await plan(config(bean("service", { deps: { a: inner(real), b: inner(real) }, create: () => 1 }))),
  );
  assert.deepEqual(
    beans.at(-1).dependencies.map(({ name }) => name),
    ["service/x", "service/x#2"],
  );
  assert.deepEqual(
    beans.map(({ name }) => name),
    ["service/x", "service/x#2", "service"],
  );
});

test("a predicate's wrap that returns nothing fails the bean", async () => {
  for (const wrap of [() => undefined, async () => undefined])
    failure(
      await start(
        config(
          value("a", 1),
          decorate(() => true, { wrap }),
        ),
      ),
      "FactoryFailed",
      /wrap returned nothing/,
    );
});
