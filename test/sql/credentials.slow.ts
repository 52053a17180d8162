import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { plan, start } from "beanery";
import { database, one } from "beanery/sql";
import { z } from "zod";
import { certificate } from "../support/certificate.js";
import { asNewUser, freshUrl, onEach, opened, SERVERS, withStatements } from "../support/databases.js";
import { isMariaDb, needs } from "../support/needs.js";
import { eventually, failure, ok } from "../support/results.js";
import { direct, freePort, startServer } from "../support/servers.js";

const refusal = async (options, startOptions?) => failure(await start(database("db", options), startOptions));

onEach(SERVERS, (kind) => {
  const isMysql = kind === "mysql";
  const session = one({ row: z.int(), sql: isMysql ? "select connection_id()" : "select pg_backend_pid()" });

  test("a password function is asked for each new connection, and what it gives is in no message", async (t) => {
    const admin = await freshUrl(kind);
    const url = await asNewUser(admin, ...(isMysql ? ["grant select on *.* to {user}"] : []));
    const { username, port } = new URL(url);
    const asked = [];
    let token = "pw";
    const password = async (to) => asked.push(to) && token;
    const { m } = await withStatements(t, kind, { session }, { url, password, pool: { maxLifetimeMs: 50 } });
    const first = ok(await m.session());
    token = "second-token";
    await direct(
      admin,
      isMysql
        ? `alter user ${username}@'127.0.0.1' identified by '${token}'`
        : `alter role ${username} password '${token}'`,
    );
    await eventually(async () => (await m.session()).unwrapOr(first) !== first, "a new connection");
    assert.deepEqual(asked.at(-1), { host: "127.0.0.1", port: Number(port), user: username });

    // The server names the user whom it refuses.
    assert.doesNotMatch((await refusal({ url, password: () => username })).message, new RegExp(username));
    assert.match(
      (await refusal({ url, password: () => Promise.reject(new Error("no role")) })).message,
      /`password` function failed: no role/,
    );
    assert.match((await refusal({ url, password: () => undefined })).message, /it gave undefined, not a string/);
    assert.match(
      (await refusal({ url: `${url}?connect_timeout=1`, password: () => new Promise(() => {}) })).message,
      /gave nothing in 1000 ms/,
    );
  });

  // The package of MySQL 5.7 has no plugin that asks for one.
  if (!isMysql || isMariaDb) {
    test("a token goes in clear text only over TLS", needs("openssl", "cleartext"), async (t) => {
      const { files } = await certificate(t);
      const flags = isMysql
        ? [
            "--ssl-cert={home}/cert.pem",
            "--ssl-key={home}/key.pem",
            "--plugin-load-add=auth_test_plugin",
            "--plugin-maturity=unknown",
          ]
        : ["ssl=on", "ssl_cert_file={home}/cert.pem", "ssl_key_file={home}/key.pem"];
      const server = await startServer(kind, flags, files);
      t.after(server.stop);
      if (isMysql)
        await direct(
          server.url,
          "create user iam@'127.0.0.1' identified via cleartext_plugin_server using 'token'; grant all on *.* to iam@'127.0.0.1'",
        );
      else {
        await direct(server.url, "create role iam login password 'token'");
        writeFileSync(join(server.home, "data/pg_hba.conf"), "host all all 127.0.0.1/32 password\n");
        await direct(server.url, "select pg_reload_conf(), pg_sleep(0.3)");
      }
      const login = { url: server.url, username: "iam", password: () => "token" };
      ok(await (await opened(t, kind, { ...login, ssl: { ca: files["cert.pem"] } })).dataSource.ping());
      assert.match((await refusal(login)).message, /in clear text, which is sent only over TLS/);
    });
  }

  test("idle and old connections are closed, but never under a transaction", async (t) => {
    const idling = await withStatements(t, kind, { session }, { pool: { idleTimeoutMs: 100 } });
    await Promise.all([idling.m.session(), idling.m.session()]);
    await eventually(() => idling.dataSource.stats().open === 0, "the idle ones closing");
    ok(await idling.m.session());

    const { m, transactions } = await withStatements(t, kind, { session }, { pool: { maxLifetimeMs: 100 } });
    const [before, after] = ok(
      await transactions.run(async () => [
        ok(await m.session()),
        await sleep(300).then(async () => ok(await m.session())),
      ]),
    );
    assert.equal(before, after);
    assert.notEqual(ok(await m.session()), after);
  });

  test("the start waits for a server that comes late, until its time is up or it is aborted", async (t) => {
    const server = await startServer(kind);
    t.after(server.stop);
    await server.kill(isMysql ? "SIGKILL" : "SIGQUIT");
    const { url } = server;
    assert.equal((await refusal({ url, pool: { startTimeoutMs: 300 } })).cause.kind, "ConnectionFailed");
    assert.equal(
      (await refusal({ url, pool: { startTimeoutMs: 3_600_000 } }, { signal: AbortSignal.timeout(300) })).kind,
      "Aborted",
    );
    const [{ dataSource }] = await Promise.all([
      opened(t, kind, { url, pool: { startTimeoutMs: 60_000 } }),
      sleep(300).then(() => server.boot()),
    ]);
    ok(await dataSource.ping());
  });

  test("of several hosts, the first that answers is used, and a failure names each", async (t) => {
    const [url, closed] = [await freshUrl(kind), await freePort()];
    const { port } = new URL(url);
    const forms = [url.replace("@", `@127.0.0.1:${closed},`)];
    if (!isMysql)
      forms.push(
        `${url.replace(/@[^/]*/, "@")}?host=127.0.0.1,127.0.0.1&port=${closed},${port}&target_session_attrs=read-write`,
      );
    for (const each of forms) {
      ok(await (await opened(t, kind, { url: each })).dataSource.ping());
      assert.deepEqual(ok(await plan(database("db", { url: each }))).warnings, []);
    }
    const { message } = await refusal({ url: forms[0], password: "wrong" });
    assert.match(
      message,
      new RegExp(`no host takes writes. 127.0.0.1:${closed}: .*ECONNREFUSED.*; 127.0.0.1:${port}: .*(denied|failed)`),
    );
    assert.match((await refusal({ url: url.replace("@", "@,") })).message, /empty entry in its list of hosts/);
    assert.match((await refusal({ url, replicas: [forms[0]] })).message, /replica 1: it has several hosts/);
  });

  test("with prepare: false, no statement stays prepared", async (t) => {
    const echo = one({ params: z.int(), row: z.int(), sql: "select #{n} + 1" });
    const { m, query } = await withStatements(t, kind, { echo }, { prepare: false, pool: { max: 1 } });
    for (const n of [1, 2, 3]) assert.equal(ok(await m.echo(n)), n + 1);
    if (!isMysql) return assert.deepEqual(await query("select name from pg_prepared_statements"), []);
    const [closed, prepared] = await query(
      "show session status where variable_name in ('Com_stmt_close', 'Com_stmt_prepare')",
    );
    assert.equal(closed.Value, prepared.Value);
  });
});
