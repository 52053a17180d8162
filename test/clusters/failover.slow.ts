import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { execute, one } from "beanery/sql";
import { z } from "zod";
import { galera, statusOf, streamingPair, urlOfAll } from "../support/clusters.js";
import { opened, withStatements } from "../support/databases.js";
import { needs } from "../support/needs.js";
import { eventually, ok } from "../support/results.js";
import { direct } from "../support/servers.js";

const ACCOUNTS = 8;
const statements = {
  move: execute({
    params: z.object({ id: z.int(), by: z.int() }),
    sql: "update account set balance = balance + #{by} where id = #{id}",
  }),
  log: execute({
    params: z.object({ id: z.int(), from: z.int(), to: z.int() }),
    sql: "insert into transfer values (#{id}, #{from}, #{to})",
  }),
};
const migrations = {
  tables: {
    async up(db) {
      await db.schema
        .createTable("account")
        .addColumn("id", "integer", (id) => id.primaryKey())
        .addColumn("balance", "integer")
        .execute();
      await db.schema
        .createTable("transfer")
        .addColumn("id", "integer", (id) => id.primaryKey())
        .addColumn("a", "integer")
        .addColumn("b", "integer")
        .execute();
      await db
        .insertInto("account")
        .values(Array.from({ length: ACCOUNTS }, (_, id) => ({ id, balance: 0 })))
        .execute();
    },
  },
};

/** Four callers make transfers, each with a pause between two, until `verify` is called. */
async function load(t, kind, url) {
  const { m, transactions } = await withStatements(t, kind, statements, { url, migrations, pool: { max: 4 } });
  const outcomes = new Map();
  let [next, stored, running] = [0, 0, true];
  t.after(() => {
    running = false;
  });
  async function caller() {
    for (; running; await sleep(10)) {
      const id = next++;
      const [from, to] = [id % ACCOUNTS, (id * 3 + 1) % ACCOUNTS];
      const work = () =>
        m
          .move({ id: from, by: -1 })
          .andThen(() => m.move({ id: to, by: 1 }))
          .andThen(() => m.log({ id, from, to }));
      const outcome = await transactions.run(work, { retry: 3 });
      outcomes.set(id, outcome.isOk() ? "ok" : outcome.error.kind);
      if (outcome.isOk()) stored++;
    }
  }
  const callers = Array.from({ length: 4 }, caller);
  return {
    /** It is the promise under test, not a measure of speed. */
    async resumes() {
      const [since, wanted] = [performance.now(), stored + 30];
      await eventually(() => stored >= wanted, "writes going on");
      t.diagnostic(`30 more transfers after ${Math.round(performance.now() - since)} ms`);
      assert.ok(performance.now() - since < 15_000);
    },
    async verify(survivor) {
      running = false;
      await Promise.all(callers);
      const transfers = await direct(survivor, "select * from transfer");
      const ids = new Set(transfers.map(({ id }) => id));
      assert.deepEqual(
        [...outcomes].filter(([id, kind]) => kind !== "OutcomeUnknown" && ids.has(id) !== (kind === "ok")),
        [],
      );
      const net = (id) => transfers.filter(({ b }) => b === id).length - transfers.filter(({ a }) => a === id).length;
      for (const { id, balance } of await direct(survivor, "select * from account")) assert.equal(balance, net(id));
      t.diagnostic(`${ids.size} stored; outcomes: ${[...new Set(outcomes.values())]}`);
    },
  };
}

async function cluster(t) {
  const nodes = await galera(t, 3);
  await direct(nodes[0].url, "create database bank");
  const hasRecovered = (node) =>
    eventually(
      async () => `${await statusOf(node, "wsrep_cluster_size")} ${await statusOf(node, "wsrep_ready")}` === "2 ON",
      "the cluster recovering",
    );
  const stored = async (node) => {
    await direct(node.url, "set global wsrep_sync_wait = 1");
    return urlOfAll([node], "bank");
  };
  return { nodes, hasRecovered, stored, work: await load(t, "mysql", urlOfAll(nodes, "bank")) };
}

test(
  "Galera: writes move on from a node that is demoted, and from one that is killed",
  needs("mysql", "galera"),
  async (t) => {
    const {
      nodes: [first, second, third],
      hasRecovered,
      stored,
      work,
    } = await cluster(t);
    await work.resumes();
    const users = async ({ url }) =>
      (await direct(url, "select id from information_schema.processlist where db = 'bank'")).length;
    assert.deepEqual([await users(second), await users(third)], [0, 0]);
    await direct(first.url, "set global read_only = 1");
    await eventually(async () => (await users(first)) === 0, "leaving the demoted node");
    await work.resumes();
    await second.kill();
    await hasRecovered(third);
    await work.resumes();
    await work.verify(await stored(third));
  },
);

test("Galera: instances on different nodes run each migration once", needs("mysql", "galera"), async (t) => {
  const nodes = await galera(t, 2);
  await direct(nodes[0].url, "create database bank");
  await eventually(() => direct(urlOfAll([nodes[1]], "bank"), "do 0").then(Boolean, () => false));
  const up = async (db) => {
    await db
      .insertInto("transfer")
      .values({ id: Math.floor(Math.random() * 1e9) })
      .execute();
    await sleep(300);
    await db.schema.createTable("more").addColumn("n", "integer").execute();
  };
  const urls = [nodes, nodes.toReversed(), nodes, nodes.toReversed()].map((each) => urlOfAll(each, "bank"));
  const [{ query }] = await Promise.all(
    urls.map((url) => opened(t, "mysql", { url, migrations: { ...migrations, up: { up } } })),
  );
  assert.equal((await query("select * from transfer")).length, 1);
});

test(
  "Galera: instances that make the history's tables on two nodes at once all start",
  needs("mysql", "galera"),
  async (t) => {
    const nodes = await galera(t, 2);
    // Not every round has a conflict.
    for (let round = 0; round < 12; round++) {
      const name = `bank${round}`;
      await direct(nodes[0].url, `create database ${name}`);
      await eventually(() => direct(urlOfAll([nodes[1]], name), "do 0").then(Boolean, () => false));
      let runs = 0;
      const migrations = { once: { up: async () => runs++ } };
      await Promise.all(
        [...nodes, ...nodes].map((node) => opened(t, "mysql", { url: urlOfAll([node], name), migrations })),
      );
      assert.equal(runs, 1);
    }
  },
);

for (const [what, fail] of Object.entries({
  "is cut off from its cluster": (node) => direct(node.url, "set global wsrep_provider_options = 'gmcast.isolate = 1'"),
  "has gone silent": (node) => node.signal("SIGSTOP"),
})) {
  test(`Galera: writes move on from a node that ${what}`, needs("mysql", "galera"), async (t) => {
    const {
      nodes: [first, second],
      hasRecovered,
      stored,
      work,
    } = await cluster(t);
    await work.resumes();
    await fail(first);
    await hasRecovered(second);
    await work.resumes();
    await work.verify(await stored(second));
  });
}

test("PostgreSQL: writes move on to the replica that is promoted", needs("postgres"), async (t) => {
  const [primary, replica] = await streamingPair(t, true);
  const work = await load(t, "postgres", urlOfAll([replica, primary], "postgres"));
  await work.resumes();
  await primary.kill("SIGQUIT");
  await sleep(1500);
  await direct(replica.url, "select pg_promote()");
  await work.resumes();
  await work.verify(replica.url);
});

test(
  "PostgreSQL: a read-only transaction runs on the replica, or on the primary while that is down",
  needs("postgres"),
  async (t) => {
    const [primary, replica] = await streamingPair(t);
    const where = one({ row: z.boolean(), sql: "select pg_is_in_recovery()" });
    const { m, transactions } = await withStatements(
      t,
      "postgres",
      { where },
      { url: primary.url, replicas: [replica.url] },
    );
    const onReplica = async () => ok(await transactions.run(() => m.where(), { readOnly: true }));
    assert.deepEqual(
      [await onReplica(), ok(await m.where()), ok(await transactions.run(() => m.where()))],
      [true, false, false],
    );
    await replica.kill("SIGQUIT");
    assert.equal(await onReplica(), false);
    await replica.boot();
    await eventually(onReplica, "the replica being used again");
  },
);
