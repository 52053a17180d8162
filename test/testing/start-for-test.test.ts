import assert from "node:assert/strict";
import { test } from "node:test";
import { bean, config, provider, runner, token, value } from "beanery";
import { currentTest, startForTest } from "beanery/testing";
import { failure, ok } from "../support/results.js";

test("a test's container knows the test, takes overrides, builds only what the roots need, and is stopped after it", async (t) => {
  const log = [];
  const logged = (name, deps = {}) =>
    bean(name, { deps, create: async (given) => log.push(name) && given, destroy: () => log.push(`~${name}`) });
  const Mailer = token("mailer").of();
  const later = logged("later");
  const service = logged("service", { mailer: Mailer, test: currentTest, later: provider(later) });
  const base = config(
    service,
    later,
    logged("mailer"),
    logged("server"),
    runner("listen", { run: () => log.push("listen") }),
  );

  await t.test("the inner test", async (inner) => {
    const app = ok(await startForTest(inner, base, { overrides: [value(Mailer, "mock")], roots: [service] }));
    const { mailer, test, later } = ok(app.resolve(service));
    assert.deepEqual([mailer, test, ok(later())], ["mock", { name: "the inner test" }, {}]);
  });
  assert.deepEqual(log, ["later", "service", "~service", "~later"]);
  failure(await startForTest(t, base, { roots: ["servce"] }), "InvalidConfig", /Did you mean "service"/);
});

test("a root that is not a singleton gets the singletons that it needs", async (t) => {
  const pool = bean("pool", { create: async () => "ready" });
  const handler = bean("handler", { scope: "prototype", deps: { pool }, create: ({ pool }) => pool });
  assert.equal(ok(ok(await startForTest(t, config(pool, handler), { roots: [handler] })).resolve(handler)), "ready");
});
