// What takes a server with settings of its own, or two servers behind one address.

import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { execute, one } from "beanery/sql";
import { z } from "zod";
import { onEach, opened, SERVERS, withStatements } from "../support/databases.js";
import { isMariaDb } from "../support/needs.js";
import { relay } from "../support/relay.js";
import { failure, ok } from "../support/results.js";
import { direct, plainClient, startServer } from "../support/servers.js";

async function started(t, kind, flags?) {
  const server = await startServer(kind, flags);
  t.after(server.stop);
  return server;
}

onEach(["mysql"], (kind) => {
  test("no setting of the server changes a value that is read, and its isolation level is the one that counts", async (t) => {
    const flags = [
      `--sql-mode=PAD_CHAR_TO_FULL_LENGTH${isMariaDb ? ",EMPTY_STRING_IS_NULL" : ""}`,
      "--div-precision-increment=0",
      "--skip-character-set-client-handshake",
      "--character-set-server=latin1",
      "--group-concat-max-len=4",
      "--default-time-zone=+05:00",
      "--completion-type=RELEASE",
      "--transaction-isolation=READ-COMMITTED",
      "--autocommit=0",
    ];
    const { url } = await started(t, kind, flags);
    await direct(url, "set global sql_select_limit = 1, global sql_auto_is_null = 1");
    const ddl = [
      "create table t (id int auto_increment primary key, c char(5)) charset utf8mb4",
      "insert into t (c) values ('李'), ('abc')",
    ];
    const { query, transactions } = await opened(t, kind, { url, ddl, pool: { max: 1 } });
    assert.deepEqual(await query("select id from t where id is null"), []);
    assert.deepEqual(await query("select c, hex(c) as hex from t order by id"), [
      { c: "李", hex: "E69D8E" },
      { c: "abc", hex: "616263" },
    ]);
    assert.deepEqual(await query("select group_concat(c order by id) as list, from_unixtime(0) as at from t"), [
      { list: "李,abc", at: "1970-01-01 00:00:00" },
    ]);
    assert.deepEqual(await query("select '' as empty, 1 / 4 as part"), [{ empty: "", part: "0.2500" }]);
    const session = () => transactions.run(() => query("select connection_id()"));
    assert.deepEqual(ok(await session()), ok(await session()));
    failure(
      await transactions.run(() => transactions.run(() => 1, { isolation: "repeatable read" })),
      "IllegalTransactionState",
    );
  });

  test("behind a load balancer, a cancel leaves another server's session of the same id alone, and finds its own", async (t) => {
    const [own, other] = await Promise.all([started(t, kind), started(t, kind)]);
    for (let n = 0; n < 20; n++) await direct(own.url, "select 1");
    const front = await relay(t, own.url);
    const statements = {
      id: one({ row: z.int(), sql: "select connection_id()" }),
      nap: one({ sql: "select sleep(100)", timeoutMs: 300 }),
    };
    const { m } = await withStatements(t, kind, statements, { url: front.url });
    let turn = 0;
    front.target = () => [other, own][turn++ % 2].port;
    const id = ok(await m.id());
    let stranger;
    for (let seen = 0; seen < id; ) {
      stranger?.end();
      stranger = await plainClient(other.url);
      seen = (await stranger.query("select connection_id() as id"))[0].id;
    }
    t.after(stranger.end);
    const theirs = stranger.query("select sleep(2) as interrupted, connection_id() as id");
    failure(await m.nap(), "Timeout");
    assert.deepEqual(await theirs, [{ interrupted: 0, id }]);
  });
});

onEach(SERVERS, (kind) => {
  test("after a switchover, one write fails and the whole pool moves to the new writer", async (t) => {
    const servers = await Promise.all([started(t, kind), started(t, kind)]);
    const isMysql = kind === "mysql";
    const grant = isMysql
      ? "create user app@'127.0.0.1' identified by 'pw'; grant select, insert on t to app@'127.0.0.1'"
      : "create role app login password 'pw'; grant all on t to app";
    for (const { url } of servers) await direct(url, `create table t (n int); ${grant}`);
    const front = await relay(t, servers[0].url.replace(/\/\/.*@/, "//app:pw@"));
    const { m, transactions, dataSource } = await withStatements(
      t,
      kind,
      { add: execute({ sql: "insert into t values (1)" }) },
      { url: front.url },
    );
    for (const [from, to, write] of [
      [0, 1, m.add],
      [1, 0, () => transactions.run(m.add)],
    ]) {
      (await Promise.all([1, 2, 3, 4].map(() => transactions.run(() => m.add().map(() => sleep(300)))))).map(ok);
      assert.equal(dataSource.stats().idle, 4);
      for (const [server, readOnly] of [
        [servers[from], "on"],
        [servers[to], "off"],
      ]) {
        await direct(
          server.url,
          isMysql
            ? `set global read_only = ${readOnly}`
            : `alter system set default_transaction_read_only = ${readOnly}`,
        );
        if (!isMysql) await direct(server.url, "select pg_reload_conf(), pg_sleep(0.3)");
      }
      front.target = () => servers[to].port;
      failure(await write(), "ReadOnly");
      (await Promise.all([1, 2, 3, 4].map(() => write()))).map(ok);
    }
  });
});

onEach(["postgres"], (kind) => {
  test("the socket forms of a URL connect", async (t) => {
    const { url, home, port } = await started(t, kind);
    const { username, password } = new URL(url);
    for (const form of [
      `postgres://${username}:${password}@/postgres?host=${home}&port=${port}`,
      `postgres://${username}:${password}@${encodeURIComponent(home)}:${port}/postgres`,
    ])
      assert.deepEqual(await (await opened(t, kind, { url: form })).query("select inet_client_addr() as address"), [
        { address: null },
      ]);
  });
});
