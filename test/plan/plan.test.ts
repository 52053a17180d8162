import assert from "node:assert/strict";
import { test } from "node:test";
import {
  all,
  bean,
  config,
  decorate,
  group,
  inner,
  plan,
  processor,
  profile,
  register,
  scope,
  start,
  token,
  value,
  when,
} from "beanery";
import { failure, ok, problemKinds } from "../support/results.js";

const never = () => assert.fail("a factory ran");
const needing = (name, ...names) =>
  bean(name, { deps: Object.fromEntries(names.map((each) => [each, token(each).of()])), create: never });

test("every missing bean, duplicate and cycle is reported at once, before any factory runs", async () => {
  const parts = [needing("checkout", "orders"), needing("orders", "paymentGatway", "mail"), needing("paymentGateway")];
  const circles = [needing("a", "b"), needing("b", "c"), needing("c", "a"), needing("self", "self")];
  const result = await start(config(...parts, ...circles, value("twice", 1), value("twice", 2)));
  assert.deepEqual(problemKinds(result), ["DuplicateBean", "MissingBean", "MissingBean", "Cycle", "Cycle"]);
  const { message, problems } = result.error;
  assert.match(message, /^The configuration has 5 problems\./);
  assert.match(message, /Path: checkout -> orders -> paymentGatway\n {3}Did you mean "paymentGateway"\?/);
  assert.deepEqual(
    problems.slice(3).map(({ path }) => path),
    [
      ["a", "b", "c", "a"],
      ["self", "self"],
    ],
  );
});

test("a missing bean that a condition left out says so", async () => {
  const result = await plan(config(needing("orders", "gateway"), when(profile("production"), value("gateway", 1))), {
    profiles: ["test"],
  });
  failure(result, "InvalidConfig", /It is defined only under profile "production"; active: "test"\./);
});

test("the same part reached twice counts once", async () => {
  const shared = config(value("a", 1));
  assert.deepEqual([...ok(await plan(config(config(shared), shared, ...shared.parts))).definitions.keys()], ["a"]);
});

test("a singleton that would capture a scoped bean is refused, through prototypes, inner beans and groups too", async () => {
  const Things = group("things").of();
  const user = bean("user", { scope: scope("request"), groups: [Things], create: never });
  const helper = bean("helper", { scope: "prototype", deps: { user }, create: never });
  const ways = {
    direct: user,
    prototype: helper,
    inner: inner(bean("part", { deps: { user }, create: never })),
    group: all(Things),
  };
  const result = await plan(
    config(user, helper, ...Object.entries(ways).map(([name, dep]) => bean(name, { deps: { dep }, create: never }))),
  );
  assert.deepEqual(problemKinds(result), ["ScopeCapture", "ScopeCapture", "ScopeCapture", "ScopeCapture"]);
  assert.match(
    result.error.message,
    /"direct" would keep the first request's "user" for ever.\n.*provider\(user\) or scopedProxy\(user\)/,
  );
  assert.match(result.error.message, /prototype -> helper -> user/);
});

test("a JavaScript caller's mistakes are problems that say what to do, and never throws", async () => {
  const mistakes = [
    [bean("a"), /`create` must be a function/],
    [bean("", { create: never }), /non-empty string/],
    [bean(undefined, { create: never }), /non-empty string/],
    [bean("a", { create: never, destory() {} }), /"destory" is not an option. Did you mean "destroy"/],
    [bean("a", { create: never, deps: { b: undefined } }), /"b" is undefined. If two modules import each other/],
    [bean("a", { create: never, deps: { b: "b" } }), /"b" is a string, not a token/],
    [bean("a", { create: never, deps: [value("b", 1)] }), /`deps` must be an object/],
    [bean("a", { create: never, deps: { b: group("g").of() } }), /Write all\(group\)/],
    [bean("a", { create: never, deps: { b: inner(token("t").of()) } }), /inner\(\) of a bean/],
    [bean("a", { create: never, scope: "request" }), /the result of scope\(name\)/],
    [token("t").of(), /"t", which has no implementation/],
    [[value("a", 1)], /Spread it/],
    [{ a: value("a", 1) }, /write scan\(module\)/],
    [undefined, /is undefined/],
    [when("production", value("a", 1)), /when\(\) was given a string/],
    [processor("p"), /needs a transform function/],
  ];
  for (const [part, message] of mistakes) failure(await start(config(part)), "InvalidConfig", message);
  failure(await start(), "InvalidConfig");
  failure(await start(config(), { profile: "test" }), "InvalidConfig", /Did you mean "profiles"/);
  failure(await start(config(), { profiles: "test" }), "InvalidConfig", /must be a list/);
});

test("descriptors are frozen, and do not follow the objects that they were made from", () => {
  const deps = { a: value("a", 1) };
  const made = bean("b", { deps, create: never });
  deps.c = deps.a;
  assert.deepEqual(Object.keys(made.deps), ["a"]);
  assert.ok([made, made.deps, made.tags, config(made), config(made).parts, token("t").of()].every(Object.isFrozen));
});

test("a plan tells each bean's dependencies, processors and conditions, and builds nothing", async () => {
  const adder = processor("adder", (definitions) => register(definitions, needing("added", "chosen")));
  const user = bean("user", { deps: { part: inner(needing("part", "added")) }, create: never });
  const parts = [
    user,
    adder,
    decorate(user, { wrap: never }),
    when(profile("a"), needing("chosen")),
    when(profile("!a"), needing("other")),
  ];
  const { beans, conditions } = ok(await plan(config(...parts), { profiles: ["a"] }));
  const plain = { scope: "singleton", lazy: false, addedBy: undefined, changedBy: [], conditions: [] };
  assert.deepEqual(beans, [
    { ...plain, name: "chosen", dependencies: [], conditions: ['profile "a"'] },
    { ...plain, name: "added", dependencies: [{ name: "chosen", kind: "direct" }], addedBy: "adder" },
    {
      ...plain,
      name: "user/part",
      scope: "inner",
      dependencies: [{ name: "added", kind: "direct" }],
      changedBy: ["decorate(user)"],
    },
    { ...plain, name: "user", dependencies: [{ name: "user/part", kind: "inner" }], changedBy: ["decorate(user)"] },
  ]);
  assert.deepEqual(conditions[1], {
    condition: 'profile "!a"',
    matched: false,
    reason: 'active: "a"',
    parts: ["other"],
  });
});

test("an active profile that looks mistyped is a warning", async () => {
  const warnings = async (name) =>
    ok(await plan(config(when(profile("test | demo"), value("a", 1))), { profiles: [name] })).warnings;
  assert.match((await warnings("tset")).join(), /"tset". Did you mean "test"/);
  assert.match((await warnings("testing")).join(), /"testing". Did you mean "test"/);
  assert.deepEqual([await warnings("test"), await warnings("production"), await warnings("test-europe")], [[], [], []]);
});
