import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { test } from "node:test";
import { bean, config, decorate, health, healthCheck, properties, start } from "beanery";
import { database } from "beanery/sql";
import { err, ok as fine } from "neverthrow";
import { z } from "zod";
import { root } from "../support/files.js";
import { eventually, gate, ok } from "../support/results.js";

async function reportOf(t, parts, options?) {
  const app = ok(await start(config(...parts), options));
  t.after(app.stop);
  return ok(app.resolve(health)).check();
}

test("checks run side by side, each database among them, and a bean may have its check's name", async (t) => {
  const [first, second] = [gate(), gate()];
  const queue = bean("queue", { create: () => first });
  const db = database("db", { url: "sqlite::memory:" });
  const meet = (own, other) => own.open() ?? other.opened;
  const report = await reportOf(t, [
    db,
    decorate(db.dataSource, { wrap: (source) => source }),
    queue,
    healthCheck("queue", { deps: { queue }, check: (deps) => meet(deps.queue, second) }),
    healthCheck("disk", { check: () => meet(second, first).then(() => fine()) }),
  ]);
  assert.deepEqual([report.status, Object.keys(report.checks)], ["up", ["db", "queue", "disk"]]);
  assert.deepEqual(Object.keys(report.checks.db), ["status", "durationMs"]);
  assert.deepEqual(await reportOf(t, []), { status: "up", checks: {} });
});

test("a check is down if it fails, throws, gives false or is late, and is then told to stop", async (t) => {
  let late;
  const { status, checks } = await reportOf(t, [
    healthCheck("fails", { check: () => err({ kind: "Full", message: "no room" }) }),
    healthCheck("throws", { check: () => assert.fail("boom") }),
    healthCheck("false", { check: async () => false }),
    healthCheck("late", {
      timeoutMs: 20,
      check: (_, { signal }) =>
        new Promise(() => {
          late = signal;
        }),
    }),
    healthCheck("fine", { check: () => true }),
  ]);
  assert.deepEqual(
    [status, late.aborted, Object.values(checks).map((each) => each.message ?? each.status)],
    ["down", true, ["no room", "boom", "It gave false.", "It gave no answer in 20 ms.", "up"]],
  );
});

test("a report holds no secret", async (t) => {
  const mail = properties("mail", { prefix: "mail", schema: z.object({ apiKey: z.string() }) });
  const message = 'redis://u:hunter1@h ?token=hunter2&a=1 {"password": "hunter 3"} Bearer hunter4 hunter5 hunter6';
  const options = { properties: { "mail.api-key": "hunter5" }, env: { QUEUE_SECRET: "hunter6" } };
  const { checks } = await reportOf(t, [mail, healthCheck("a", { check: () => err(message) })], options);
  assert.equal(checks.a.message, 'redis://u:***@h ?token=***&a=1 {"password": ***} Bearer *** *** ***');
  const more = String.raw`AWS_SECRET_ACCESS_KEY=hunter1,2 Authorization: Token hunter3 {\"password\":\"hunter4\"} hunter@5`;
  const second = await reportOf(t, [healthCheck("a", { check: () => err(more) })], {
    env: { URL: "mysql://u:hunter%405@h" },
  });
  assert.doesNotMatch(second.checks.a.message, /hunter|,2/);
});

test("a server that its drain has closed is not a failure to dispose of", async () => {
  const server = bean("server", {
    create: () => createServer().listen(0, "127.0.0.1"),
    init: (own) => once(own, "listening"),
    drain: (own) => once(own.close(), "close"),
  });
  ok(await ok(await start(config(server))).stop());
});

test("a database that is closed is down", async () => {
  const app = ok(await start(database("db", { url: "sqlite::memory:" })));
  const checks = ok(app.resolve(health));
  await app.stop();
  assert.equal((await checks.check()).checks.db.status, "down");
});

function application(t, parts) {
  const code = `import { bean, config, runApplication, runner, scope, scopes } from "beanery";
    const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    await runApplication(config(${parts}));`;
  const child = spawn(process.execPath, ["--input-type=module", "-e", code], { cwd: root });
  t.after(() => child.kill("SIGKILL"));
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (data) => (output += data));
  const exited = once(child, "close");
  return {
    ended: async () => [(await exited)[0], output],
    async signalAfter(line, signal = "SIGTERM") {
      await eventually(() => output.includes(line), line);
      child.kill(signal);
    },
  };
}

test("runApplication waits for a signal, and lets work in flight finish", async (t) => {
  const { signalAfter, ended } = application(
    t,
    `bean("a", { create: () => ({}), destroy: () => console.log("destroyed") }),
    ...[scope("job")].flatMap((job) => [job, runner("r", { deps: { scopes }, run: ({ scopes }) => {
      scopes.runInScope(job, {}, () => new Promise((resolve) => process.once("SIGINT", resolve)).then(() => wait(50)).then(() => console.log("done")));
      setTimeout(console.log, 50, "ready");
    } })])`,
  );
  await signalAfter("ready", "SIGINT");
  assert.deepEqual(await ended(), [0, "ready\ndone\ndestroyed\n"]);
});

test("runApplication prints a failure to start or to stop, and a second signal ends it at once", async (t) => {
  const ready = 'runner("r", { run: () => void setTimeout(console.log, 50, "ready") })';
  const failing = application(t, 'bean("a", { create() { throw new Error("boom"); } })');
  const unclean = application(
    t,
    `${ready}, bean("a", { create: () => ({}), destroy() { throw new Error("stuck"); } })`,
  );
  const hanging = application(
    t,
    `${ready}, bean("a", { create: () => ({}), drain: () => console.log("draining") ?? wait(1e6) })`,
  );
  const starting = application(
    t,
    'bean("a", { create: (_, { signal }) => new Promise((resolve) => console.log("starting") ?? signal.addEventListener("abort", resolve)) })',
  );
  await Promise.all([unclean.signalAfter("ready"), hanging.signalAfter("ready"), starting.signalAfter("starting")]);
  await hanging.signalAfter("draining");
  const ends = await Promise.all([failing, unclean, hanging, starting].map(({ ended }) => ended()));
  assert.deepEqual(
    ends.map(([code]) => code),
    [1, 1, 143, 0],
  );
  assert.match(ends.join(), /"a".*boom[\s\S]*stuck[\s\S]*aborted: it received SIGTERM/);
});
