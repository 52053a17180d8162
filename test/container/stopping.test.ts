import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep, setImmediate as tick } from "node:timers/promises";
import {
  alias,
  bean,
  config,
  event,
  inner,
  listener,
  loader,
  provider,
  publisher,
  runner,
  scope,
  scopedProxy,
  scopes,
  start,
  token,
  value,
} from "beanery";
import { err } from "neverthrow";
import { node } from "../support/files.js";
import { eventually, failure, gate, ok } from "../support/results.js";

const User = token("user").of();
const request = scope("request", { user: User });
const logging = (log, name, options = {}) =>
  bean(name, { create: (deps) => ({ name, ...deps }), destroy: () => void log.push(`destroy ${name}`), ...options });

test("drain hooks run first, dependents before dependencies, while everything still resolves", async () => {
  const log = [];
  const drain = ({ name }) => sleep(2).then(() => log.push(`drain ${name}`));
  const late = logging(log, "late", { lazy: true, drain });
  const queue = logging(log, "queue", { drain });
  const worker = logging(log, "worker", {
    deps: { queue, scopes },
    drain: ({ scopes }) =>
      scopes.runInScope(request, { user: "ada" }, () =>
        log.push(`job of ${ok(app.resolve(User))} with ${ok(app.resolve(late)).name}`),
      ),
  });
  const app = ok(await start(config(late, request, worker, queue)));
  ok(await app.stop());
  assert.deepEqual(log, [
    "job of ada with late",
    "drain queue",
    "drain late",
    "destroy worker",
    "destroy queue",
    "destroy late",
  ]);
});

test("a drain that fails or overruns is reported, and every bean is still destroyed", async () => {
  const log = [];
  const parts = [
    logging(log, "a", { drain: () => err("busy") }),
    logging(log, "b", { drain: () => gate().opened, timeoutMs: 5 }),
  ];
  const { failures } = failure(
    await ok(await start(config(...parts))).stop(),
    "DestroyFailed",
    /within 5 ms\n"a": busy/,
  );
  assert.deepEqual([failures.length, log], [2, ["destroy b", "destroy a"]]);
});

test("a scoped bean drains when its scope ends, and a start that fails drains what it had started", async () => {
  const log = [];
  const drain = ({ name }) => void log.push(`drain ${name}`);
  const app = ok(await start(config(request, logging(log, "scoped", { scope: request, drain }))));
  ok(await app.runInScope(request, { user: 1 }, () => app.resolve("scoped")));
  failure(await start(config(logging(log, "good", { drain }), logging(log, "bad", { drain, init: () => err("no") }))));
  assert.deepEqual(log, ["drain scoped", "destroy scoped", "destroy bad", "drain good", "destroy good"]);
});

test("with stopGraceMs, work in runInScope keeps its beans until it ends, or until the time is up", async () => {
  for (const [stopGraceMs, expected] of [
    [1e9, ["work done", "destroy scoped", "destroy pool"]],
    [5, ["destroy scoped", "destroy pool", "ContainerStopped"]],
  ]) {
    const log = [];
    const app = ok(
      await start(config(request, logging(log, "pool"), logging(log, "scoped", { scope: request })), { stopGraceMs }),
    );
    const released = gate();
    const work = app.runInScope(request, { user: 1 }, async () => {
      ok(app.resolve("scoped"));
      await released.opened;
      log.push(
        app.resolve("scoped").match(
          () => "work done",
          ({ kind }) => kind,
        ),
      );
    });
    const stopping = app.stop();
    await (stopGraceMs === 5 ? stopping : sleep(20));
    released.open();
    (await Promise.all([work, stopping])).map(ok);
    assert.deepEqual(log, expected);
  }
  failure(await start(config(), { stopGraceMs: "30s" }), "InvalidConfig", /stopGraceMs/);
});

test("stop may be called from a hook, an abort listener or a scope's work, and as a signal's handler", async () => {
  const log = [];
  const forever = { timeoutMs: Number.POSITIVE_INFINITY };
  const parts = config(
    request,
    logging(log, "last"),
    bean("listening", { create: (_, { signal }) => signal.addEventListener("abort", () => app.stop()) }),
    bean("direct", { ...forever, create: () => 1, drain: () => app.stop(), destroy: () => app.stop() }),
    bean("later", { ...forever, create: () => 1, destroy: () => sleep(1).then(app.stop) }),
    bean("scoped", { ...forever, scope: request, create: () => 1, destroy: () => sleep(1).then(app.stop) }),
  );
  let app;
  for (const act of [
    () => app.stop("SIGTERM", 15),
    () => app.runInScope(request, { user: 1 }, () => app.resolve("scoped").asyncAndThen(app.stop)),
    () => app.runInScope(request, { user: 1 }, () => app.resolve("scoped")).andThen(app.stop),
  ]) {
    app = ok(await start(parts, { stopGraceMs: 1e9, onEvent: ({ kind }) => kind === "Stopped" && log.push(kind) }));
    ok(await act());
    assert.deepEqual(log.splice(0), ["destroy last", "Stopped"]);
  }
});

test("a destroy hook reaches all that it could before, built or not, and what it builds is destroyed too", async () => {
  for (const lifetime of ["singleton", request]) {
    const log = [];
    const Saved = event("saved").of();
    const [pool, lazy] = [
      logging(log, "pool"),
      logging(log, "lazy", { lazy: lifetime === "singleton", scope: lifetime }),
    ];
    const [other, id] = [
      alias(token("other").of(), pool),
      bean("id", { scope: "prototype", create: () => ({ name: "id" }) }),
    ];
    const deps = { other: provider(other), lazy: provider(lazy), id: provider(id), user: provider(User), publisher };
    async function destroy({ other, lazy, id, user, publisher }) {
      await tick();
      log.push([other, lazy, id].map((get) => ok(get()).name).join(), user().unwrapOr("nobody"));
      return publisher.publish(Saved, "heard");
    }
    const owner = bean("owner", { scope: lifetime, deps, create: (given) => given, destroy });
    const app = ok(
      await start(
        config(request, owner, pool, lazy, other, id, listener("log", Saved, { handle: (text) => log.push(text) })),
      ),
    );
    ok(await app.runInScope(request, { user: "ada" }, () => app.resolve(owner)));
    ok(await app.stop());
    assert.deepEqual(log.slice(0, 3), ["pool,lazy,id", lifetime === request ? "ada" : "nobody", "heard"]);
    assert.deepEqual(log.slice(3).sort(), ["destroy lazy", "destroy pool"]);
  }
});

test("what has been destroyed is not built again, and hooks that ask for ever more come to an end", async () => {
  const seen = [];
  const [A, Again] = [token("a").of(), token("again").of()];
  const b = bean("b", {
    deps: { a: provider(A) },
    create: (deps) => deps,
    destroy: ({ a }) => seen.push(a().error.kind),
  });
  const a = bean(A, { deps: { b }, create: () => seen.push("built"), destroy() {} });
  const again = bean(Again, {
    scope: "prototype",
    deps: { next: provider(Again) },
    create: (deps) => deps,
    destroy: ({ next }) => next(),
  });
  const app = ok(await start(config(request, a, b, again)));
  failure(await app.runInScope(request, { user: 1 }, () => app.resolve(Again)), "DestroyFailed", /scope is closed/);
  ok(await app.stop());
  assert.deepEqual(seen, ["built", "ContainerStopped"]);
});

test("what a failed build had made is destroyed at once, in any lifetime, and however it failed", async () => {
  const ways = [
    { create: () => err("no") },
    { create: () => assert.fail("no") },
    { create: async () => err("no") },
    { create: () => gate().opened, timeoutMs: 1 },
  ];
  for (const lifetime of ["singleton", "prototype", request]) {
    for (const way of ways) {
      const log = [];
      const file = logging(log, "file", { scope: "prototype" });
      const deps = {
        reader: inner(logging(log, "reader", { deps: { file } })),
        slow: inner(logging(log, "slow", { create: () => sleep(2) })),
      };
      const app = ok(await start(config(request, file, bean("report", { scope: lifetime, lazy: true, deps, ...way }))));
      const resolver = lifetime === request ? ok(app.openScope(request, { user: 1 })) : app;
      failure(await resolver.resolveAsync("report"));
      assert.deepEqual(log.splice(0), ["destroy slow", "destroy reader", "destroy file"]);
      ok(await app.stop());
      assert.deepEqual(log, []);
    }
  }
});

test("a sibling that is still in flight when a build fails is destroyed when it lands, and stop waits for that", async () => {
  const log = [];
  const deps = {
    slow: inner(logging(log, "slow", { create: () => sleep(10) })),
    bad: inner(bean("bad", { create: () => err("no") })),
  };
  const app = ok(await start(config(bean("report", { scope: "prototype", deps, create: () => 1 }))));
  failure(await app.resolveAsync("report"), "FactoryFailed");
  ok(await app.stop());
  assert.deepEqual(log, ["destroy slow"]);
});

test("an abort ends a loader's wait, and no further loader runs", async () => {
  const controller = new AbortController();
  const released = gate();
  const slow = loader("slow", () => released.opened.then(() => value("a", 1)));
  const starting = start(
    config(
      loader("first", () => controller.abort() ?? slow.load()),
      loader("second", () => assert.fail("ran")),
    ),
    { signal: controller.signal, env: {}, onEvent: assert.fail },
  );
  assert.deepEqual(failure(await starting, "Aborted").destroyFailures, []);
  released.open();
});

test("after an abort a runner winds down with all its beans, and the next does not run", async () => {
  const log = [];
  const controller = new AbortController();
  const [store, lazy] = [logging(log, "store"), logging(log, "lazy", { lazy: true })];
  async function run({ lazy }, { signal }) {
    controller.abort();
    await eventually(() => signal.aborted);
    log.push(`checkpoint in ${ok(lazy()).name}`);
  }
  const parts = config(
    store,
    lazy,
    runner("job", { deps: { store, lazy: provider(lazy) }, run }),
    runner("next", { run: () => log.push("next") }),
  );
  failure(await start(parts, { signal: controller.signal, stopGraceMs: 1e9 }), "Aborted");
  assert.deepEqual(log, ["checkpoint in lazy", "destroy lazy", "destroy store"]);
});

test("an aborted start leaves no timer, and destroys the parts of what never arrives", async () => {
  const program = `
    import { bean, config, inner, runner, start } from "beanery";
    const never = () => new Promise(() => {});
    const part = bean("part", { create: () => 1, destroy: () => console.log("part") });
    const deaf = [bean("a", { deps: { part: inner(part) }, create: never, timeoutMs: 1e9 }), bean("b", { create: () => 1, init: never, timeoutMs: 1e9 })];
    const abortSoon = () => { const controller = new AbortController(); setTimeout(() => controller.abort(), 100); return controller.signal; };
    const results = await Promise.all([config(...deaf), config(runner("c", { run: never }))].map((each) => start(each, { signal: abortSoon() })));
    console.log(String(results.map(({ error }) => error.kind)), process.getActiveResourcesInfo().includes("Timeout"));`;
  assert.deepEqual(await node(["--input-type=module", "-e", program]), {
    code: 0,
    stdout: "part\nAborted,Aborted false\n",
    stderr: "",
  });
});

test("a bean opens scopes through `scopes`, from the start on", async () => {
  const seen = [];
  const greeter = bean("greeter", {
    deps: { user: scopedProxy(User) },
    create:
      ({ user }) =>
      () =>
        seen.push(user.name),
  });
  const job = runner("job", {
    deps: { scopes, greeter },
    run: ({ scopes, greeter }) => scopes.runInScope(request, { user: { name: "ada" } }, greeter),
  });
  const app = ok(await start(config(request, greeter, job)));
  const { openScope } = ok(app.resolve(scopes));
  assert.deepEqual([seen, ok(ok(openScope(request, { user: "bo" })).resolve(User))], [["ada"], "bo"]);
  ok(await app.stop());
  failure(openScope(request, { user: "cy" }), "ContainerStopped");
});

test("work that calls stop without waiting for it keeps its grace, and a signal that has not aborted", async () => {
  const request = scope("request");
  const late = bean("late", { lazy: true, create: (_, { signal }) => signal });
  const app = ok(await start(config(request, late), { stopGraceMs: 60_000 }));
  const [signal, wasAborted] = ok(
    await app.runInScope(request, {}, async () => {
      void app.stop();
      await new Promise(setImmediate);
      return app.resolve(late).map((found) => [found, found.aborted]);
    }),
  );
  ok(await app.stop());
  assert.deepEqual([wasAborted, signal.aborted], [false, true]);
});

test("a stop that a scope's hook has set off for later waits for the end", async () => {
  const [request, log] = [scope("request"), []];
  const later = (work) => new Promise(setImmediate).then(work);
  let stopped;
  const db = bean("db", { create: () => 1, destroy: () => later(() => log.push("closed")) });
  const destroy = () => {
    stopped = later(() => app.stop()).then(() => log.push("stopped"));
  };
  const unit = bean("unit", { scope: request, create: () => 1, destroy });
  const app = ok(await start(config(request, db, unit)));
  ok(await app.runInScope(request, {}, () => app.resolve(unit)));
  await stopped;
  assert.deepEqual(log, ["closed", "stopped"]);
});
