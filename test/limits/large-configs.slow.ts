import assert from "node:assert/strict";
import { test } from "node:test";
import {
  bean,
  config,
  decorate,
  missing,
  override,
  plan,
  present,
  processor,
  profile,
  register,
  start,
  token,
  update,
  value,
  when,
} from "beanery";
import { failure, ok } from "../support/results.js";

// These end at all only if nothing in them is exponential or cubic. `npm run bench` measures the growth.
const N = 10_000;
const range = (count) => Array.from({ length: count }, (_, at) => at);
const ref = (at) => token(`b${at}`).of();
const beans = range(N).map((at) => value(ref(at), at));
const tenth = range(N / 10);
const chained = (moduleOf) => range(N).reduce(([a, b], at) => [b, moduleOf(at, a, b)], [config(), config()])[1];
const plusOne = { wrap: (number) => number + 1 };

const CONFIGS = {
  "shared modules under profiles": () => [chained((at, ...below) => when(profile("!off"), beans[at], ...below)), 0],
  "shared defaults": () => [chained((at, ...below) => when(missing(ref(at)), beans[at], ...below)), 0],
  "decorators by ref": () => [config(...beans, ...tenth.map((at) => decorate(ref(at), plusOne))), 1],
  "decorators of one bean": () => [config(...beans, ...tenth.map(() => decorate(ref(0), plusOne))), 1000],
  "decorators by predicate": () => [
    config(...beans, ...tenth.map((at) => decorate(({ name }) => name === `b${at}`, plusOne))),
    1,
  ],
  overrides: () => [tenth.reduce((inside, at) => override(inside, value(ref(at), -1)), config(...beans)), -1],
  "a chain of present": () => [
    config(...range(N).map((at) => when(present(ref(at + 1)), beans[at])), value(ref(N), N)),
    0,
  ],
  processors() {
    const step = (at) => (definitions) =>
      update(definitions, ref(at), () => value(ref(at), 5)).andThen((next) => register(next, value(`n${at}`, 1)));
    return [config(...beans, ...tenth.map((at) => processor(`p${at}`, step(at)))), 5];
  },
};

for (const [name, make] of Object.entries(CONFIGS)) {
  test(`10,000 beans with ${name} are planned and started`, async () => {
    const [large, first] = make();
    assert.ok(ok(await plan(large, { env: {} })).beans.length >= N);
    assert.equal(ok(ok(await start(large, { env: {} })).resolve(ref(0))), first);
  });
}

test("10,000 missing beans and 1,000 decorators of missing beans are all reported", async () => {
  const needy = range(N).map((at) => bean(`a${at}`, { deps: { x: ref(at) }, create: () => at }));
  const decorators = tenth.map((at) => decorate(token(`z${at}`).of(), plusOne));
  assert.equal(failure(await start(config(...needy, ...decorators))).problems.length, N + N / 10);
});
