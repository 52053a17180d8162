// These hold that a wait ends, and how. None measures how long it took: one that never ends fails by the runner's limit.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { config, start } from "beanery";
import { batch, database, execute, one } from "beanery/sql";
import Sqlite from "libsql";
import { err } from "neverthrow";
import { z } from "zod";
import { ALL, dialectFor, onEach, opened, SERVERS, withStatements } from "../support/databases.js";
import { folder } from "../support/files.js";
import { relay } from "../support/relay.js";
import { eventually, failure, gate, ok } from "../support/results.js";
import { direct, plainClient } from "../support/servers.js";

const LIMITED = { timeoutMs: 1500 };
const statements = {
  add: execute({ sql: "insert into t values (1)" }),
  addAll: batch({ params: z.int(), sql: "insert into t values (#{n})", ...LIMITED }),
};
const ddl = ["create table t (n int)"];

onEach(SERVERS, (kind) => {
  test("on a link that goes silent, every step ends with a true answer, and the pool recovers", async (t) => {
    const { url } = await opened(t, kind, { ddl });
    const BEGIN = /start transaction|begin/;
    const nested = { propagation: "nested" };
    const steps = [
      [BEGIN, "Timeout", ({ m, run }) => run(m.add, LIMITED)],
      [/insert/, "Timeout", ({ m, run }) => run(m.add, LIMITED)],
      [/savepoint/, "Timeout", ({ m, run }) => run(() => run(m.add, nested), LIMITED)],
      [/savepoint/, "Timeout", ({ m, run }) => run(() => run(m.add, { ...nested, ...LIMITED }))],
      [/release/, "Timeout", ({ m, run }) => run(() => run(m.add, nested), LIMITED)],
      [/isolation/, "Timeout", ({ m, run }) => run(() => run(m.add, { isolation: "read committed", ...LIMITED }))],
      [/commit\b/, "OutcomeUnknown", ({ m, run }) => run(m.add, LIMITED)],
      [/commit\b/, "OutcomeUnknown", ({ m }) => m.addAll([1])],
      [/rollback/, "RollbackFailed", ({ m, run }) => run(() => m.add().andThen(() => err("no")), LIMITED)],
      [/rollback/, "Timeout", ({ m, run }) => run(() => m.add().map(() => gate().opened), LIMITED)],
      [/select 1/, "Timeout", ({ dataSource }) => dataSource.ping()],
      [/insert/, "Timeout", ({ m, run }) => run(m.add, LIMITED), "through a dialect"],
    ];
    async function attempt([pattern, , act, viaDialect]) {
      const through = await relay(t, url);
      const source = viaDialect ? { dialect: dialectFor(kind, through.url) } : { url: through.url };
      const context = await withStatements(t, kind, statements, source);
      await context.dataSource.ping();
      through.silentAt = pattern;
      const result = await act({ ...context, run: context.transactions.run });
      through.silentAt = undefined;
      if (viaDialect) for (const { client } of through.links) client.destroy();
      await eventually(async () => (await context.dataSource.ping()).isOk(), "recovery");
      return result.error?.kind;
    }
    async function settingUp() {
      const through = Object.assign(await relay(t, url), { silentAt: /time_zone|TimeZone/ });
      const options = { url: `${through.url}?connect_timeout=2` };
      failure(await start(config(database("db", options))), "FactoryFailed", /did not answer in 2000 ms/);
    }
    const [kinds] = await Promise.all([Promise.all(steps.map(attempt)), settingUp()]);
    assert.deepEqual([kinds, await direct(url, "select * from t")], [steps.map(([, expected]) => expected), []]);
  });

  test("the connection of a transaction that timed out is closed, and its session's locks with it", async (t) => {
    const { transactions, query, url } = await opened(t, kind, { pool: { max: 1 } });
    const lock = kind === "mysql" ? "select get_lock(database(), 0) as got" : "select pg_try_advisory_lock(1) as got";
    const held = gate();
    const result = transactions.run(
      () =>
        query(lock)
          .then(held.open)
          .then(() => gate().opened),
      LIMITED,
    );
    await held.opened;
    const isFree = async () => Boolean((await direct(url, lock))[0].got);
    assert.equal(await isFree(), false);
    failure(await result, "Timeout");
    await eventually(isFree, "the lock being free");
  });
});

onEach(["postgres"], (kind) => {
  test("a COMMIT that waits for a deferred check is cancelled, and is known to be rolled back", async (t) => {
    const deferred = ["create table t (n int unique deferrable initially deferred)"];
    const { m, transactions, url } = await withStatements(t, kind, statements, { ddl: deferred });
    const other = await plainClient(url);
    t.after(other.end);
    await other.query("begin; insert into t values (1)");
    failure(await transactions.run(m.add, LIMITED), "Timeout");
    await other.query("rollback");
    assert.deepEqual(await direct(url, "select * from t"), []);
  });

  test("retries share the one time limit", async (t) => {
    const conflict = one({ sql: "do $$ begin raise exception using errcode = '40001'; end $$" });
    const { m, transactions } = await withStatements(t, kind, { conflict });
    const { error } = await transactions.run(m.conflict, { retry: 1e9, timeoutMs: 500 });
    assert.match(error.kind, /^(SerializationFailure|Timeout)$/);
  });
});

onEach(ALL, (kind) => {
  test("the time limit ends the wait for a connection, and the work never runs", async (t) => {
    const { m, transactions, dataSource, query } = await withStatements(t, kind, statements, {
      ddl,
      pool: { max: 1, acquireTimeoutMs: 1e9 },
    });
    const busy = gate();
    const holder = transactions.run(() => busy.opened);
    failure(await transactions.run(m.add, { timeoutMs: 50 }), "Timeout", /waiting for a connection/);
    assert.equal(dataSource.stats().waiting, 0);
    busy.open();
    ok(await holder);
    assert.deepEqual(await query("select * from t"), []);
  });

  test("a limit that expires during the hooks leaves the connection's next user alone", async (t) => {
    const { m, transactions, query } = await withStatements(t, kind, statements, { ddl, pool: { max: 1 } });
    const hook = () => transactions.run(() => m.add().map(() => sleep(1100)));
    ok(await transactions.run(() => transactions.afterCommit(hook), { timeoutMs: 1000 }));
    assert.deepEqual(await query("select * from t"), [{ n: 1 }]);
  });
});

test("on SQLite, the time limit shortens the wait for another process's lock, for that transaction alone", async (t) => {
  const file = `${folder(t)}/file.db`;
  const { m, transactions, query } = await withStatements(t, "sqlite", statements, {
    url: `sqlite:${file}?busy_timeout=999999999`,
    ddl,
  });
  const other = new Sqlite(file);
  t.after(() => other.close());
  other.exec("begin immediate");
  failure(await transactions.run(m.add, { timeoutMs: 50 }), "Timeout");
  assert.deepEqual(await query("pragma busy_timeout"), [{ timeout: 999_999_999 }]);
});
