import assert from "node:assert/strict";
import { test } from "node:test";
import {
  bean,
  config,
  missing,
  plan,
  present,
  processor,
  profile,
  property,
  register,
  scan,
  start,
  token,
  value,
  when,
} from "beanery";
import fc from "fast-check";
import { failure, ok, problemKinds } from "../support/results.js";

const ref = (name) => token(name).of();
const holds = async (condition, options) =>
  ok(await plan(config(when(condition, value("x", 1))), { env: {}, ...options })).definitions.has("x");

test("a profile expression has !, & and |, with parentheses", async () => {
  const cases = {
    a: true,
    c: false,
    "!c": true,
    "a & b": true,
    "a & c": false,
    "c | b": true,
    "!(a & b)": false,
    "a & (c | !d)": true,
  };
  for (const [expression, expected] of Object.entries(cases))
    assert.equal(await holds(profile(expression), { profiles: ["a", "b"] }), expected, expression);
  assert.equal(await holds(profile("default")), true);
  for (const expression of ["", "a &", "a & b | c", "(a", "a b", "a, b", "(".repeat(50_000)]) {
    assert.deepEqual(problemKinds(await plan(config(when(profile(expression), value("x", 1))))), ["InvalidCondition"]);
  }
});

test("a property condition wants a value, or anything but false", async () => {
  const options = { env: { CACHE_MODE: "Redis", CACHE_ENABLED: "false" } };
  const conditions = [
    property("cache.mode"),
    property("cache.mode", "redis"),
    property("cache.mode", "disk"),
    property("cache.enabled"),
    property("cache.enabled", false),
    property("nothing"),
  ];
  assert.deepEqual(await Promise.all(conditions.map((each) => holds(each, options))), [
    true,
    true,
    false,
    false,
    true,
    false,
  ]);
});

test("present and missing give the same beans in any order of the config", async () => {
  const parts = [
    when(missing(ref("mailer")), value("mailer", "default")),
    when(profile("cloud"), value("mailer", "cloud")),
    when(present(ref("mailer")), value("digest", 1), when(missing(ref("queue")), value("queue", "memory"))),
    when(missing(ref("digest")), value("warning", 1)),
    when(present(ref("made")), value("follower", 1)),
    processor("maker", (definitions) => register(definitions, value("made", 1)), { provides: [ref("made")] }),
  ];
  const property = fc.asyncProperty(
    fc.shuffledSubarray(parts, { minLength: parts.length }),
    fc.boolean(),
    async (shuffled, cloud) => {
      const app = ok(await start(config(...shuffled), { profiles: cloud ? ["cloud"] : [] }));
      const seen = ["mailer", "digest", "queue", "warning", "follower"].map((name) =>
        app.resolve(name).unwrapOr("none"),
      );
      assert.deepEqual(seen, [cloud ? "cloud" : "default", 1, "memory", "none", 1]);
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 60 });
});

test("two defaults for one bean are an error, unless something else provides it", async () => {
  const defaults = [1, 2].map((each) => when(missing(ref("x")), value("x", each)));
  assert.deepEqual(problemKinds(await plan(config(...defaults))), ["InvalidCondition"]);
  assert.equal(ok(ok(await start(config(...defaults, value("x", 3)))).resolve("x")), 3);
});

test("one default that two modules share counts once", async () => {
  const shared = when(missing(ref("x")), value("x", 1));
  const app = ok(
    await start(config(when(profile("default"), shared), config(shared), when(profile("!other"), shared))),
  );
  assert.equal(ok(app.resolve("x")), 1);
});

test("what a condition leaves out is not loaded, checked or built", async () => {
  const app = ok(
    await start(
      config(when(profile("other"), scan("./nowhere/*.ts"), bean("x", { deps: { y: ref("y") }, create: () => 1 }))),
    ),
  );
  failure(app.resolve("x"), "MissingBean", /only under profile "other"/);
});
