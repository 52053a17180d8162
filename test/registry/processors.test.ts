import assert from "node:assert/strict";
import { test } from "node:test";
import {
  bean,
  config,
  definitionsOf,
  override,
  plan,
  processor,
  profile,
  register,
  remove,
  scan,
  start,
  token,
  update,
  value,
  when,
} from "beanery";
import { testEnvironment } from "beanery/testing";
import fc from "fast-check";
import { err } from "neverthrow";
import { failure, ok, problemKinds } from "../support/results.js";

const [a, b] = [value("a", 1), value("b", 2)];

test("register, update and remove give a new map and leave the old one as it was", () => {
  const before = ok(definitionsOf(config(a)));
  const added = ok(register(before, b));
  const changed = ok(update(added, a, (definition) => ({ ...definition, lazy: true })));
  const removed = ok(remove(changed, b));
  assert.deepEqual(
    [before, added, changed, removed].map((each) => [...each.keys()].join()),
    ["a", "a,b", "a,b", "a"],
  );
  assert.deepEqual(
    [added.get("a").lazy, changed.get("a").lazy, Object.isFrozen(changed.get("a"))],
    [false, true, true],
  );
});

test("after any series of changes, every version of the map reads as a plain Map would", () => {
  const Step = fc.tuple(fc.constantFrom("put", "remove"), fc.integer({ min: 0, max: 40 }), fc.boolean());
  const property = fc.property(fc.array(Step, { maxLength: 80, size: "max" }), (steps) => {
    const initial = Array.from({ length: 30 }, (_, index) => value(`n${index}`, index));
    const versions = [[ok(definitionsOf(config(...initial))), new Map(initial.map((each) => [each.name, each]))]];
    for (const [verb, index, look] of steps) {
      const [real, model] = [versions.at(-1)[0], new Map(versions.at(-1)[1])];
      const next = value(`n${index}`, 0);
      if (verb === "remove" && !model.delete(next.name)) continue;
      if (verb === "put") model.set(next.name, next);
      const result =
        verb === "remove"
          ? remove(real, next)
          : real.has(next.name)
            ? update(real, next, () => next)
            : register(real, next);
      versions.push([ok(result), model]);
      if (look && index % 5 === 0) assert.equal(real.size, versions.at(-2)[1].size);
    }
    for (const [real, model] of versions) assert.deepEqual([...real], [...model]);
  });
  fc.assert(property, { seed: 7, numRuns: 200 });
});

test("the map cannot be changed at run time", () => {
  const definitions = ok(definitionsOf(config(a)));
  for (const attack of [
    () => definitions.set("b", b),
    () => definitions.clear(),
    () => Map.prototype.delete.call(definitions, "a"),
  ]) {
    assert.throws(attack, TypeError);
  }
  definitions.forEach((_, __, map) => void assert.equal(map, definitions));
  assert.deepEqual([...definitions.keys()], ["a"]);
});

test("the operations refuse what makes no sense", () => {
  const definitions = ok(definitionsOf(config(value("cache", 1))));
  failure(register(definitions, value("cache", 2)), "InvalidConfig", /two different definitions/);
  failure(remove(definitions, "cach"), "InvalidConfig", /Did you mean "cache"/);
  failure(
    update(definitions, "cache", () => b),
    "InvalidConfig",
    /changed its name/,
  );
  failure(
    update(definitions, "cache", () => undefined),
    "InvalidConfig",
    /returned undefined/,
  );
  failure(
    update(definitions, "cache", () => assert.fail("boom")),
    "InvalidConfig",
    /threw: boom/,
  );
  failure(register(definitionsOf(config()), a), "InvalidConfig", /chain with andThen/);
  failure(definitionsOf(config(scan("./*.ts"))), "InvalidConfig", /reads files/);
});

test("a processor is a function that a test can call, with an environment if it wants one", () => {
  const lazy = processor("lazy", (definitions, environment) =>
    environment.get("drop-a") === "true" ? remove(definitions, a) : definitions,
  );
  const definitions = ok(definitionsOf(config(a, b)));
  assert.equal(lazy.transform(definitions), definitions);
  assert.deepEqual(
    [...ok(lazy.transform(definitions, testEnvironment({ properties: { dropA: true } }))).keys()],
    ["b"],
  );
});

test("processors run by order and then position, those that they add included", async () => {
  const log = [];
  const logging = (name, order, ...added) =>
    processor(name, (definitions) => register(definitions, ...added).andTee(() => log.push(name)), { order });
  ok(
    await plan(
      config(
        logging("last", 9),
        logging("one", 0, logging("added", 5), logging("urgent", -5)),
        logging("two", 0),
        logging("first", -1),
      ),
    ),
  );
  assert.deepEqual(log, ["first", "one", "urgent", "two", "added", "last"]);
});

test("what a processor registers can be conditional, depended on and overridden", async () => {
  const Made = token("made").of();
  const maker = processor("maker", (definitions) => register(definitions, when(profile("x"), value(Made, "real"))), {
    provides: [Made],
  });
  const base = config(bean("user", { deps: { made: Made }, create: ({ made }) => made }), maker);
  assert.equal(ok(ok(await start(base, { profiles: ["x"] })).resolve("user")), "real");
  assert.equal(ok(ok(await start(override(base, value(Made, "mock")), { profiles: ["x"] })).resolve("user")), "mock");
  const unkept = await start(base);
  assert.deepEqual(problemKinds(unkept), ["ProcessorFailed"]);
  assert.match(unkept.error.message, /"maker" failed: it lists "made" in `provides`, but did not register it/);
});

test("each processor that fails is named, in one report", async () => {
  const endless = (generation) =>
    processor(`endless${generation}`, (definitions) => register(definitions, endless(generation + 1)), { order: 1 });
  const parts = [
    processor("thrower", () => assert.fail("boom")),
    processor("refuser", () => err({ message: "no" })),
    processor("forgetful", () => {}),
    processor("eager", async () => assert.fail("never awaited")),
    processor("mutator", (definitions) => definitions.delete("a")),
    endless(0),
  ];
  const { problems } = failure(await plan(config(a, ...parts)));
  assert.deepEqual(
    problems.map(({ name }) => name),
    ["thrower", "refuser", "forgetful", "eager", "mutator", "endless0"],
  );
  assert.match(problems.at(-1).message, /never settles/);
  const fork = () => processor("fork", (definitions) => register(definitions, fork(), fork()));
  failure(await plan(config(fork())), "InvalidConfig", /"fork" never settles/);
});
