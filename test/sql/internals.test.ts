// What src/sql/drivers/*/internals.ts rely on. When an upgrade of mysql2 or pg fails one of these, mend that file.
import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "node:test";
import mysql from "mysql2";
import pg from "pg";
import { drop, isInTransaction, isMarkedJson, profileOf } from "../../src/sql/drivers/mysql/internals.js";
import { cancelKeyOf, isWithoutTls, Link, requireChannelBinding } from "../../src/sql/drivers/postgres/internals.js";
import { freshUrl, onEach } from "../support/databases.js";
import { isMariaDb } from "../support/needs.js";

// `expectHost` is held by tls.slow.ts, whose certificate is for an IP address, and `expectStatusAfterOuts` by the test of
// OUT parameters in a transaction, on MySQL 5.7.
onEach(["mysql"], (kind) => {
  test("mysql2 keeps the server's status, marks JSON, has profiles, and can be dropped", async () => {
    const client = mysql.createConnection({ uri: await freshUrl(kind), disableEval: true });
    const query = (sql) => client.promise().query(sql);
    const states = [];
    for (const sql of [
      "create table t (doc json)",
      "begin",
      "select 1",
      "commit",
      "set autocommit = 0",
      "select * from t",
    ])
      states.push(await query(sql).then(() => isInTransaction(client)));
    assert.deepEqual(states, [false, true, true, false, false, true]);
    assert.equal(isMarkedJson((await query("select doc from t"))[1][0]), isMariaDb);
    assert.match(String(profileOf(mysql, "Amazon RDS").ca), /BEGIN CERTIFICATE/);
    const told = once(client, "error");
    drop(client, new Error("dropped"));
    assert.deepEqual([(await told)[0].message, client.stream.destroyed], ["dropped", true]);
  });
});

onEach(["postgres"], (kind) => {
  test("pg passes each message of an exchange on, and keeps the cancel key", async (t) => {
    const client = new pg.Client(await freshUrl(kind));
    const link = new Link(client);
    t.after(() => link.destroy());
    await client.connect();
    const exchange = (sql, values = [], more = {}) =>
      new Promise((resolve) =>
        link.exchange({ sql, name: "", types: [], describes: true, values, ...more }, () => Number, resolve),
      );
    const { rows, fields, parameterTypes, tag, bound } = await exchange(
      "select pg_backend_pid() as id, $1::int2",
      ["7"],
      { name: "a" },
    );
    const { processID, secretKey, address } = cancelKeyOf(client);
    assert.deepEqual(
      [rows, fields[0].name, parameterTypes, tag, bound],
      [[[processID, 7]], "id", [21], "SELECT 1", true],
    );
    assert.deepEqual([typeof secretKey, address], ["number", "127.0.0.1"]);
    await exchange("begin");
    const closed = await exchange("", ["7"], { name: "a", types: undefined, describes: false, closes: ["a"] });
    assert.deepEqual([closed.error.code, closed.bound, link.inTransaction, link.lost], ["26000", false, true, false]);
  });

  test("pg says when a server has no TLS, and lets a login without channel binding be ended", async () => {
    const connectionString = await freshUrl(kind);
    assert.ok(isWithoutTls(await new pg.Client({ connectionString, ssl: true }).connect().catch((error) => error)));
    const client = new pg.Client({ connectionString }).on("error", () => {});
    requireChannelBinding(client);
    await assert.rejects(client.connect(), /channel_binding is required/);
  });
});
