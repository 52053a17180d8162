import assert from "node:assert/strict";
import { test } from "node:test";
import {
  alias,
  all,
  bean,
  config,
  decorate,
  group,
  inner,
  override,
  processor,
  register,
  scope,
  start,
  token,
  value,
} from "beanery";
import { failure, ok } from "../support/results.js";

const named = (name, options = {}) => bean(name, { tags: ["service"], create: () => name, ...options });
const services = ({ tags }) => tags.includes("service");
const labelling = (label, options = {}) => ({ wrap: (instance) => `${label}(${instance})`, ...options });

test("a predicate wraps each bean once: inner beans, group members, scoped beans, and what any processor adds", async () => {
  const Members = group("members").of();
  const request = scope("request");
  const late = processor("late", (definitions) => register(definitions, named("added")), {
    order: Number.POSITIVE_INFINITY,
  });
  const owner = named("owner", {
    deps: { part: inner(named("part")), members: all(Members) },
    create: ({ part, members }) => `${part}+${members}`,
  });
  const parts = [
    owner,
    named("member", { groups: [Members] }),
    named("scoped", { scope: request }),
    late,
    value("plain", "plain"),
  ];
  const app = ok(
    await start(config(decorate(services, labelling("b", { order: 1 })), decorate(services, labelling("a")), ...parts)),
  );
  assert.deepEqual(
    ["owner", "added", "plain"].map((name) => ok(app.resolve(name))),
    ["b(a(b(a(part))+b(a(member))))", "b(a(added))", "plain"],
  );
  assert.equal(ok(ok(app.openScope(request)).resolve("scoped")), "b(a(scoped))");
});

test("a bean that another wrapper depends on is wrapped too", async () => {
  const [metrics, orders] = [named("metrics"), named("orders")];
  const measuring = decorate(orders, {
    deps: { metrics },
    wrap: (instance, { metrics }, { name }) => `${instance}:${name} by ${metrics}`,
  });
  const app = ok(await start(config(metrics, orders, measuring, decorate(metrics, labelling("logged")))));
  assert.equal(ok(app.resolve(orders)), "orders:orders by logged(metrics)");
});

test("a wrapper that would have to wrap its own dependency, or has nothing to wrap, is an error", async () => {
  const metrics = named("metrics");
  failure(
    await start(config(metrics, decorate(services, labelling("x", { deps: { metrics } })))),
    "InvalidConfig",
    /Leave that bean out of the predicate/,
  );
  failure(
    await start(config(metrics, decorate(token("metric").of(), labelling("x")))),
    "InvalidConfig",
    /Cannot decorate "metric".*Did you mean "metrics"/,
  );
});

test("hooks get the original, which is disposed of once", async () => {
  const log = [];
  const original = { [Symbol.dispose]: () => log.push("disposed") };
  const resource = bean("resource", { create: () => original, init: (instance) => log.push(instance === original) });
  ok(await ok(await start(config(resource, decorate(resource, { wrap: (instance) => ({ ...instance }) })))).stop());
  assert.deepEqual(log, [true, "disposed"]);
});

test("a mock is wrapped like the bean that it replaces, and an alias does not wrap it again", async () => {
  const real = named("real");
  const base = config(
    real,
    alias(token("other").of(), real),
    decorate(() => true, labelling("w")),
  );
  assert.equal(ok(ok(await start(override(base, value(real, "mock")))).resolve("other")), "w(mock)");
});

test("a value that a wrapper hands back is not awaited", async () => {
  const promise = Promise.resolve(1);
  assert.equal(
    ok(
      ok(
        await start(
          config(
            value("v", promise),
            decorate(() => true, { wrap: (it) => it }),
          ),
        ),
      ).resolve("v"),
    ),
    promise,
  );
});
