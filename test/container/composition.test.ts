import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import {
  all,
  bean,
  config,
  event,
  factoryBean,
  group,
  inner,
  listener,
  loader,
  optional,
  override,
  publisher,
  runner,
  scan,
  start,
  token,
  value,
} from "beanery";
import { err } from "neverthrow";
import { folder, node } from "../support/files.js";
import { failure, ok, problemKinds } from "../support/results.js";

test("an inner bean gets its dependencies and hooks, is seen by nobody else, and dies after its owner", async () => {
  const log = [];
  const Repositories = group("repositories").of();
  const table = value("table", "customer");
  const real = bean("real", {
    deps: { table },
    groups: [Repositories],
    create: (deps) => deps,
    init: () => log.push("init"),
    destroy: () => log.push("real"),
  });
  const timed = bean("timed", {
    deps: { real: inner(real), others: all(Repositories) },
    create: (deps) => deps,
    destroy: () => log.push("timed"),
  });
  const app = ok(await start(config(table, timed)));
  assert.deepEqual(ok(app.resolve(timed)), { real: { table: "customer" }, others: [] });
  failure(app.resolve(real), "MissingBean", /inner bean, private to "timed"/);
  ok(await app.stop());
  assert.deepEqual(log, ["init", "timed", "real"]);
  failure(
    await start(config(table, timed, bean("spy", { deps: { real }, create: () => 1 }))),
    "InvalidConfig",
    /private to "timed"/,
  );
});

test("a factory bean gives its product, and its factory has a lifecycle of its own", async () => {
  const log = [];
  const channel = factoryBean("channel", {
    create: async () => ({ opened: 0 }),
    product: (broker) => ++broker.opened,
    init: () => log.push("init"),
    destroy: (broker) => log.push(`closed after ${broker.opened}`),
    scope: "prototype",
  });
  const app = ok(await start(config(channel)));
  assert.deepEqual([ok(await app.resolveAsync(channel)), ok(app.resolve(channel))], [1, 2]);
  assert.deepEqual(ok(app.resolve(channel.factory)), { opened: 2 });
  ok(await app.stop());
  assert.deepEqual(log, ["init", "closed after 2"]);
  const owner = bean("owner", { deps: { channel: inner(channel) }, create: (deps) => deps });
  assert.deepEqual(ok(ok(await start(config(owner))).resolve(owner)), { channel: 1 });
});

test("a group lists its members by order and then position, without the bean that asks", async () => {
  const Steps = group("steps").of();
  const member = (name, order) => bean(name, { groups: [Steps], order, create: async () => name });
  const composite = bean("composite", {
    groups: [Steps],
    deps: { steps: all(Steps), none: all(group("none").of()) },
    create: (deps) => deps,
  });
  const app = ok(await start(config(composite, member("b"), member("last", 5), member("c"), member("first", -1))));
  assert.deepEqual(ok(app.resolve(composite)), { steps: ["first", "b", "c", "last"], none: [] });
});

test("an optional dependency is the bean or undefined", async () => {
  const user = bean("user", {
    deps: { a: optional(token("a").of()), b: optional(token("b").of()) },
    create: (deps) => deps,
  });
  assert.deepEqual(ok(ok(await start(config(user, value("a", 1)))).resolve(user)), { a: 1, b: undefined });
});

test("an override reaches all that is built from it, products, groups and inner beans too, and leaves the original alone", async () => {
  const Sources = group("sources").of();
  const url = bean("url", { groups: [Sources], create: () => "real" });
  const client = factoryBean("client", {
    deps: { url },
    create: ({ url }) => ({ url }),
    product: ({ url }) => `client of ${url}`,
  });
  const hidden = value("hidden", "real");
  const user = bean("user", { deps: { client, sources: all(Sources), hidden: inner(hidden) }, create: (deps) => deps });
  const base = config(url, client, user);
  const seen = async (given) => ok(ok(await start(given)).resolve(user));
  assert.deepEqual(await seen(override(base, value(url, "mock"), value(hidden, "mock"))), {
    client: "client of mock",
    sources: ["mock"],
    hidden: "mock",
  });
  assert.equal((await seen(override(override(base, value(url, "one")), value(url, "two")))).client, "client of two");
  assert.equal((await seen(base)).client, "client of real");
  failure(
    await start(override(base, value("ulr", 1), value("clint", 1))),
    "InvalidConfig",
    /"clint" replaces nothing. Did you mean "client"/,
  );
});

test("scan takes the parts of a module, and filters by name, pattern or predicate", async () => {
  const module = {
    a: value("aDao", 1),
    b: value("bDao", 2),
    c: bean("c", { tags: ["x"], create: () => 3 }),
    helper: () => 1,
    Token: token("t").of(),
  };
  const names = async (options) => {
    const app = ok(await start(config(scan(module, options))));
    return ["aDao", "bDao", "c"].filter((name) => app.resolve(name).isOk());
  };
  assert.deepEqual(await names(), ["aDao", "bDao", "c"]);
  assert.deepEqual(await names({ include: /Dao$/g }), ["aDao", "bDao"]);
  assert.deepEqual(await names({ include: /Dao$/, exclude: ["aDao"] }), ["bDao"]);
  assert.deepEqual(await names({ include: ({ tags }) => tags.includes("x") }), ["c"]);
  failure(await start(config(scan({ helper: 1 }))), "InvalidConfig", /found no bean/);
});

test("scan loads the files that globs with placeholders match, and reports those that match nothing or do not load", async (t) => {
  const exporting = (name) => `import { value } from "beanery"; export const it = value("${name}", 1);`;
  const path = folder(t, {
    "app (1)/jobs/a.ts": exporting("a"),
    "app (1)/jobs/deep/b.mjs": exporting("b"),
    "bad/c.ts": 'throw new Error("boom");',
  });
  const glob = new URL("app (1)/${area:jobs}/**/*.{ts,mjs}", pathToFileURL(`${path}/`));
  const app = ok(await start(config(scan(glob))));
  assert.deepEqual([ok(app.resolve("a")), ok(app.resolve("b"))], [1, 1]);
  failure(await start(config(scan(glob)), { properties: { area: "other" } }), "InvalidConfig", /no file matches/);
  failure(await start(config(scan(join(path, "bad/*.ts")))), "InvalidConfig", /c\.ts could not be imported: boom/);
});

test("a loader's part is used, and its failure names it", async () => {
  const good = loader("good", async ({ environment }) => value("mode", environment.get("mode")));
  assert.equal(ok(ok(await start(config(good), { properties: { mode: "x" } })).resolve("mode")), "x");
  const result = await start(
    config(
      loader("refuses", async () => err("no")),
      loader("empty", async () => undefined),
    ),
  );
  assert.deepEqual(problemKinds(result), ["LoadFailed", "LoadFailed"]);
  assert.match(result.error.message, /"refuses" failed: no[\s\S]*"empty" failed: it returned undefined/);
});

test("listeners run in order, all of them even if one fails, and may depend on the bean that publishes", async () => {
  const log = [];
  const Placed = event("placed").of();
  const orders = bean("orders", {
    deps: { publisher },
    create: ({ publisher }) => ({ place: (id) => publisher.publish(Placed, id) }),
  });
  const app = ok(
    await start(
      config(
        orders,
        listener("mail", Placed, {
          deps: { orders },
          handle: async (id, deps) => log.push(`mail ${id} ${typeof deps.orders.place}`),
        }),
        listener("audit", Placed, { order: -1, handle: (id) => (id === 2 ? err("full") : log.push(`audit ${id}`)) }),
        listener("other", event("other").of(), { handle: () => log.push("other") }),
      ),
    ),
  );
  ok(await ok(app.resolve(orders)).place(1));
  assert.deepEqual(failure(await ok(app.resolve(orders)).place(2), "ListenerFailed").failures, [
    { bean: "audit", cause: "full" },
  ]);
  assert.deepEqual(log, ["audit 1", "mail 1 function", "mail 2 function"]);
});

test("runners run in order once all is built, and one that fails fails the start", async () => {
  const log = [];
  const slow = bean("slow", { create: async () => log.push("built"), destroy: () => log.push("destroyed") });
  const second = runner("second", { order: 1, run: () => err("no") });
  failure(
    await start(config(second, runner("first", { run: async () => log.push("first") }), slow)),
    "RunnerFailed",
    /"second" failed: no/,
  );
  assert.deepEqual(log, ["built", "first", "destroyed"]);
});

test("onEvent tells what happened and how long it took, and an observer that throws changes nothing", async () => {
  const events = [];
  const onEvent = (each) => {
    events.push(each);
    throw new Error("ignored");
  };
  const app = ok(
    await start(config(bean("a", { create: async () => 1, destroy() {} }), runner("r", { run() {} })), { onEvent }),
  );
  ok(await app.stop());
  const told = events.map(({ kind, bean }) => (bean ? `${kind} ${bean}` : kind));
  assert.deepEqual(told, [
    "Planned",
    "BeanCreated r",
    "BeanCreated a",
    "RunnerRan r",
    "Started",
    "BeanDestroyed a",
    "Stopped",
  ]);
  assert.ok(events.every(({ durationMs }) => durationMs >= 0));
});

test('importing "beanery" loads no database, query or XML library, and a start prints nothing', async () => {
  const hook = `export function resolve(name, context, next) {
    if (/^(kysely|mysql2|libsql|pg|saxes|zod|yaml|@dagrejs)/.test(name)) throw new Error("loaded " + name);
    return next(name, context); }`;
  const program = `
    (await import("node:module")).register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});
    const { start, config, value } = await import("beanery");
    await (await start(config(value("a", 1)))).value.stop();
    await import("beanery/sql").catch(() => process.exit(0));
    process.exit(3);`;
  assert.deepEqual(await node(["--input-type=module", "-e", program]), { code: 0, stdout: "", stderr: "" });
});
