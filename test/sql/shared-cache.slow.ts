import assert from "node:assert/strict";
import { fork, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { freshUrl } from "../support/databases.js";
import { folder } from "../support/files.js";
import { needs, which } from "../support/needs.js";
import { eventually } from "../support/results.js";
import { direct, freePort } from "../support/servers.js";

const INSTANCE = `import KeyvRedis from "@keyv/redis";
  import { config, orThrow, start } from "beanery";
  import { bindMapper, database, execute, mapper, one } from "beanery/sql";
  import Keyv from "keyv";
  import { z } from "zod";
  const [url, redis] = process.argv.slice(2);
  const db = database("db", { url, cacheStore: new Keyv(new KeyvRedis(redis)).on("error", () => {}) });
  const m = mapper("m", {
    get: one({ row: z.int(), sql: "select n from c" }),
    set: execute({ params: z.int(), sql: "update c set n = #{n}" }),
  }, { cache: {} });
  const app = await orThrow(start(config(db, bindMapper(db, m))));
  process.on("message", async ([method, value]) => process.send(await orThrow(orThrow(app.resolve(m))[method](value))));
  process.send("ready");`;

test(
  "two processes share a cache through Redis, and no outage of it causes a stale read",
  needs("postgres", "redis"),
  async (t) => {
    const [url, port, home] = [await freshUrl("postgres"), await freePort(), folder(t, { "instance.mjs": INSTANCE })];
    await direct(url, "create table c as select 0 as n");
    let redis;
    async function boot() {
      const flags = [
        "--bind",
        "127.0.0.1",
        "--port",
        String(port),
        "--dir",
        home,
        "--appendonly",
        "yes",
        "--appendfsync",
        "always",
      ];
      redis = spawn(which("redis-server"), flags);
      for await (const text of redis.stdout.iterator({ destroyOnReturn: false }))
        if (/Ready to accept/.test(text)) break;
      redis.stdout.resume();
    }
    async function instance() {
      const child = fork(join(home, "instance.mjs"), [url, `redis://127.0.0.1:${port}`], {
        execArgv: ["--no-warnings"],
      });
      t.after(() => child.kill());
      await once(child, "message");
      return (...call) => child.send(call) && once(child, "message").then(([answer]) => answer);
    }
    t.after(() => redis.kill("SIGKILL"));
    await boot();
    const [a, b] = [await instance(), await instance()];

    let n = 0;
    /** What one has read, the other gets from the store: it does not see a change that bypasses the mapper. */
    async function isShared() {
      await a("set", ++n);
      await a("get");
      await direct(url, "update c set n = -1");
      const seen = await b("get");
      await direct(url, `update c set n = ${n}`);
      return seen === n;
    }
    await eventually(isShared, "sharing");
    for (let round = 0; round < 20; round++) {
      await a("get");
      await b("set", ++n);
      assert.equal(await a("get"), n);
    }

    const outages = {
      "a crash": [() => redis.kill("SIGKILL") && once(redis, "exit"), boot],
      "a hang": [() => redis.kill("SIGSTOP"), () => redis.kill("SIGCONT")],
    };
    for (const [name, [begin, end]] of Object.entries(outages)) {
      await eventually(isShared, "sharing");
      await begin();
      await a("set", ++n);
      await end();
      const late = await instance();
      for (let round = 0; round < 40; round++) {
        assert.deepEqual([await b("get"), await late("get"), await a("get")], [n, n, n], name);
        await sleep(100);
      }
    }
    await eventually(isShared, "sharing again");
  },
);
