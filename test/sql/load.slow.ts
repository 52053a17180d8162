import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { execute, mapper, one } from "beanery/sql";
import { err } from "neverthrow";
import { z } from "zod";
import { onEach, opened, SERVERS } from "../support/databases.js";
import { isMariaDb, needs } from "../support/needs.js";
import { eventually, ok } from "../support/results.js";
import { direct, PASSWORD, startServer } from "../support/servers.js";

const bankMapper = mapper("bank", {
  move: execute({
    params: z.object({ id: z.int(), by: z.int() }),
    sql: "update account set balance = balance + #{by} where id = #{id}",
  }),
  record: execute({ params: z.int(), sql: "insert into transfer values (#{id})" }),
  total: one({ row: z.int(), sql: "select sum(balance) from account" }),
});
const ddl = [
  "create table account (id int primary key, balance int)",
  "create table transfer (id int)",
  `insert into account values ${Array.from({ length: 12 }, (_, id) => `(${id}, 1000)`)}`,
];

onEach(SERVERS, (kind) => {
  test("64 workers on a pool of 8 keep the total, and every result is true, through deadlocks, kills and a crash", async (t) => {
    const server = await startServer(kind);
    t.after(server.stop);
    await direct(server.url, "create database bank");
    const url = server.url.replace(/\w+$/, "bank");
    const { bank, transactions, dataSource } = await opened(t, kind, {
      url,
      ddl,
      mappers: [bankMapper],
      pool: { max: 8, acquireTimeoutMs: 30_000 },
    });
    let seed = 1;
    const random = (below) => {
      seed = (seed * 48_271) % 2_147_483_647;
      return seed % below;
    };
    const outcomes = [];
    let running = true;
    async function worker() {
      while (running && outcomes.length < 200_000) {
        const id = outcomes.push("pending") - 1;
        const [from, to, by, fate] = [random(12), random(12), random(50), random(10)];
        const work = async () => {
          const moved = await bank.move({ id: from, by: -by }).andThen(() => bank.record(id));
          if (fate === 0) throw new Error("planned");
          if (fate === 1) return err({ kind: "Planned" });
          const credited = await bank.move({ id: to, by });
          // A careless caller, who ignores every error.
          return fate === 2 ? "fine" : moved.andThen(() => credited);
        };
        outcomes[id] = await transactions.run(work, { retry: id % 2 }).match(
          () => "ok",
          ({ kind }) => kind,
        );
        if (outcomes[id] === "ConnectionFailed") await sleep(50);
      }
    }
    const count = (name) => outcomes.filter((each) => each === name).length;
    const progress = (more) => {
      const goal = count("ok") + more;
      return eventually(() => count("ok") >= goal, "progress");
    };
    const workers = Promise.all(Array.from({ length: 64 }, worker));
    try {
      for (let round = 0; round < 6; round++) {
        await progress(25);
        if (kind === "postgres")
          await direct(
            server.url,
            "select pg_terminate_backend(pid) from pg_stat_activity where datname = 'bank' limit 3",
          );
        else
          for (const { id } of await direct(
            server.url,
            "select id from information_schema.processlist where db = 'bank' limit 3",
          ))
            await direct(server.url, `kill ${id}`).catch(() => {});
      }
      await eventually(() => count("Deadlock") > 0, "a deadlock");
      // PostgreSQL's children would outlive a killed parent; SIGQUIT ends them all at once, with recovery at the next start.
      await server.kill(kind === "mysql" ? "SIGKILL" : "SIGQUIT");
      await eventually(() => count("ConnectionFailed") > 0, "a refused connection");
      await server.boot();
      await progress(100);
    } finally {
      running = false;
      await workers;
    }

    const stored = (await direct(url, "select id from transfer")).map(({ id }) => id);
    const kept = new Set(stored);
    assert.deepEqual([ok(await bank.total()), kept.size], [12_000, stored.length]);
    for (const [id, outcome] of outcomes.entries())
      if (outcome !== "OutcomeUnknown") assert.equal(kept.has(id), outcome === "ok", `${id}: ${outcome}`);
    const { open, idle, waiting } = dataSource.stats();
    assert.deepEqual([open <= 8, idle, waiting], [true, open, 0]);
    t.diagnostic([...new Set(outcomes)].map((name) => `${name} ${count(name)}`).join(", "));
  });
});

test(
  "read-only transactions go to a real replica, fall back when it is killed under load, and return to it",
  needs("mysql"),
  async (t) => {
    const [primary, replica] = await Promise.all([
      startServer("mysql", ["--server-id=1", "--log-bin=log"]),
      startServer("mysql", ["--server-id=2"]),
    ]);
    t.after(() => Promise.all([primary.stop(), replica.stop()]));
    await direct(
      replica.url,
      `change master to master_host='127.0.0.1', master_port=${primary.port}, master_user='tester', master_password='${PASSWORD}', ${isMariaDb ? "master_use_gtid=slave_pos" : "master_log_file='log.000001'"}; start slave`,
    );
    await direct(
      primary.url,
      "create database shop; create table shop.item (id int primary key); insert into shop.item values (1)",
    );
    await eventually(
      () =>
        direct(replica.url, "select * from shop.item").then(
          (rows) => rows.length === 1,
          () => false,
        ),
      "replication",
    );

    const where = mapper("where", { id: one({ row: z.int(), sql: "select @@server_id from item" }) });
    const options = {
      url: primary.url.replace(/\w+$/, "shop"),
      replicas: [`mysql://127.0.0.1:${replica.port}/shop`],
      mappers: [where],
    };
    const { transactions, ...context } = await opened(t, "mysql", options);
    const read = () => transactions.run(context.where.id, { readOnly: true });
    assert.deepEqual(
      [
        await read(),
        await context.where.id(),
        await transactions.run(context.where.id),
        await transactions.run(read),
      ].map(ok),
      [2, 1, 1, 1],
    );

    const answers = [];
    let running = true;
    const reader = async () => {
      while (running && answers.length < 1e6) answers.push(await read().match(String, ({ message }) => message));
    };
    const readers = Promise.all(Array.from({ length: 16 }, reader));
    try {
      await eventually(() => answers.length > 200);
      await replica.kill();
      await eventually(() => answers.slice(-200).every((each) => each === "1"), "falling back");
      await opened(t, "mysql", options);
      await replica.boot();
      await eventually(() => answers.at(-1) === "2", "returning");
    } finally {
      running = false;
      await readers;
    }
    assert.deepEqual([...new Set(answers)], ["2", "1"]);
  },
);
