import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { execute, one, stream } from "beanery/sql";
import { z } from "zod";
import { asNewUser, freshUrl, onEach, opened, SERVERS, seriesOf, withStatements } from "../support/databases.js";
import { failure, gate, ok } from "../support/results.js";

onEach(SERVERS, (kind) => {
  const isMysql = kind === "mysql";
  const limited = async (count) =>
    asNewUser(
      await freshUrl(kind),
      ...(isMysql
        ? ["grant select on * to {user}", `alter user {user} with max_user_connections ${count}`]
        : [`alter role {user} connection limit ${count}`]),
    );

  test("at the server's limit of connections, callers wait for those that work", async (t) => {
    const nap = one({ sql: isMysql ? "select sleep(0.05)" : "select pg_sleep(0.05)" });
    const { m, dataSource } = await withStatements(t, kind, { nap }, { url: await limited(2) });
    (await Promise.all(Array.from({ length: 20 }, () => m.nap()))).map(ok);
    assert.ok(dataSource.stats().open <= 2);
  });

  test("a caller who waits in vain is told of the server's limit", async (t) => {
    const { transactions, dataSource } = await opened(t, kind, {
      url: await limited(1),
      pool: { acquireTimeoutMs: 1000 },
    });
    const outside = () => transactions.run(() => 1, { propagation: "requiresNew" });
    failure(await transactions.run(outside), "PoolExhausted", /server allows no more than the 1 that are open/);
    ok(await dataSource.ping());
  });

  test("a write that a read-only transaction refuses costs no connection", async (t) => {
    const statements = { add: execute({ sql: "insert into t values (1)" }) };
    const { m, transactions, dataSource } = await withStatements(t, kind, statements, {
      ddl: ["create table t (n int)"],
    });
    failure(await transactions.run(m.add, { readOnly: true }), "ReadOnly");
    assert.equal(dataSource.stats().idle, 1);
  });

  const streaming = {
    each: stream({ row: z.object({ n: z.int() }), sql: seriesOf(kind, 3) }),
    seven: one({ row: z.int(), sql: "select 7" }),
  };
  const ONE = { pool: { max: 1, acquireTimeoutMs: 1e9 } };

  test("with one connection, an unrelated caller waits for a stream, on whichever row it stands", async (t) => {
    const { m, dataSource } = await withStatements(t, kind, streaming, ONE);
    for (const row of [1, 2]) {
      const [reached, released] = [gate(), gate()];
      const loop = (async () => {
        for await (const { n } of m.each()) if (n === row) await Promise.all([reached.open(), released.opened]);
      })();
      await reached.opened;
      const late = m.seven();
      assert.equal(dataSource.stats().waiting, 1);
      await sleep(100);
      released.open();
      assert.deepEqual([ok(await late), await loop], [7, undefined]);
    }
  });

  test("with one connection, a query of the loop's own fails, after other awaits too, and works after the loop", async (t) => {
    const { m } = await withStatements(t, kind, streaming, ONE);
    for await (const { n } of m.each()) {
      if (n > 1) await sleep(1);
      failure(await m.seven(), "PoolExhausted", /stream/);
    }
    ok(await m.seven());
  });
});
