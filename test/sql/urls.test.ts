import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { test } from "node:test";
import Sqlite from "libsql";
import mysql from "mysql2";
import pg from "pg";
import { tlsFromVariables } from "../../src/sql/connections/tls.js";
import { parseUrl } from "../../src/sql/connections/url.js";
import { endpointsOf } from "../../src/sql/database/options.js";
import { freshUrl, onEach, opened } from "../support/databases.js";
import { folder } from "../support/files.js";
import { ok } from "../support/results.js";

test("a URL names the place that pg or mysql2 would connect to", () => {
  for (const url of [
    "postgres://u:p%40ss@h:1/d",
    "postgresql://u:100%@h/d",
    "postgres://u:p@ss w@h/d",
    "postgres://u:p@[::1]:1/d%20b",
    "postgres://u:p@/d?host=/run/pg",
    "postgres:///d?host=other&port=7&user=u&password=p%26",
    "postgres://u:p@%2Frun%2Fpg:7/d",
    "postgres://u:p@/d?host=/cloudsql/a:b:c",
    "pg://u:p@h/d",
    "socket://u:p@/run/pg?db=d",
    "socket:/run/pg?db=d&user=u&password=p",
  ]) {
    const { host, port, user, password, database } = new pg.Client(url);
    const ours = ok(parseUrl(url, {}));
    assert.deepEqual(
      [ours.socket ?? ours.host, ours.port, ours.user, ours.password, ours.database],
      [host, port, user, password, database],
      url,
    );
  }
  for (const url of [
    "mysql://u:p%2F@h:1/d%20b",
    "mysql://u:p@ss@[::1]/d",
    "mysql2://u:p@h/d",
    "mysql://u:p@localhost/d?socketPath=/run/my.sock",
  ]) {
    const { host, port, user, password, database, socketPath } = new mysql.ConnectionConfig(url);
    const ours = ok(parseUrl(url, {}));
    assert.deepEqual(
      [ours.host, ours.port, ours.user, ours.password, ours.database, ours.socket],
      [host, port, user, password, database, socketPath],
      url,
    );
  }
});

/** How much is checked, or "plain", or "refused". */
function security(read) {
  try {
    const options = read()?.options;
    return options === undefined
      ? "plain"
      : !options.rejectUnauthorized
        ? "encrypted"
        : options.verifyIdentity
          ? "host"
          : "authority";
  } catch {
    return "refused";
  }
}

test("whatever asks for TLS gets it or is refused, and is checked as much as it asks", (t) => {
  const ca = `${folder(t, { "ca.pem": "certificate" })}/ca.pem`;
  const expected = {
    plain:
      "a=1 ssl_disabled=true ssl=false useSSL=false&verifyServerCertificate=false useSSL=false&enabledTLSProtocols=TLSv1.2 sslmode=disable ssl-mode=DISABLED tls=false channel_binding=prefer verifyServerCertificate=false allowPublicKeyRetrieval=true",
    encrypted: `ssl[rejectUnauthorized]=false ssl.rejectUnauthorized=false ssl_verify_cert=false sslmode=require sslMode=REQUIRED ssl-mode=required ssl=no-verify ssl=require tls=skip-verify sslaccept=accept_invalid_certs useSSL=true&verifyServerCertificate=false ssl={"rejectUnauthorized":false} useSSL=true&trustServerCertificate=true ssl=true&sslfactory=org.postgresql.ssl.NonValidatingFactory a=1&amp;sslmode=require sslmode=require&channel_binding=require`,
    authority: `sslmode=verify-ca ssl_mode=VERIFY_CA sslmode=require&sslrootcert=${ca}`,
    host: `ssl_disabled=false channel_binding=REQUIRE ssl=true ssl=1 SSL=TRUE useSSL=true requireSSL=true useSSL=false&requireSSL=true tls=true sslaccept=strict ssl_mode=VERIFY_IDENTITY ssl-ca=${ca} sslcert=${ca} serverSslCert=${ca} ssl={} ssl=Amazon%20RDS channel_binding=require sslnegotiation=direct sslrootcert=system verifyServerCertificate=true trustCertificateKeyStoreUrl=file:x enabledTLSProtocols=TLSv1.2 sslmode=require&sslmode=verify-full ssl.mode=on`,
    refused:
      "sslmode=prefer ssl-mode=PREFERRED sslmode= ssl=maybe tls=custom ssl={ ssl=true&sslmode=disable sslmode=require&sslmode=disable channel_binding=require&sslmode=disable gssencmode=require a=1;sslmode=require a=1?useSSL=true sslrootcert=/no/such/file",
  };
  for (const scheme of ["mysql", "postgres"])
    for (const [level, queries] of Object.entries(expected))
      for (const query of queries.split(" "))
        assert.equal(
          security(() => ok(parseUrl(`${scheme}://h/d?${query}`, {})).tls()),
          level,
          query,
        );

  for (const [variables, level] of [
    [{}, "plain"],
    [{ PGSSLMODE: "disable" }, "plain"],
    [{ PGSSLMODE: "require" }, "encrypted"],
    [{ PGSSLMODE: "no-verify" }, "encrypted"],
    [{ PGREQUIRESSL: "1" }, "encrypted"],
    [{ PGCHANNELBINDING: "require" }, "encrypted"],
    [{ PGSSLMODE: "verify-full", PGSSLROOTCERT: ca }, "host"],
    [{ PGSSLMODE: "requier" }, "refused"],
  ])
    assert.equal(
      security(() => tlsFromVariables(variables)),
      level,
      JSON.stringify(variables),
    );
});

test("a replica that is given the primary's password gets its TLS too, and a value that cannot be used is reported", () => {
  const url = "mysql://u:p@a/d?sslmode=require";
  const { replicas } = ok(endpointsOf({ url, replicas: ["mysql://b/d", "mysql://b/d?ssl=false", "mysql://v:q@b/d"] }));
  assert.deepEqual(
    replicas.map(({ tls }) => security(tls)),
    ["encrypted", "plain", "plain"],
  );
  assert.deepEqual(ok(parseUrl("postgres://h/d?statement_timeout=5s", {})).ignored, ["statement_timeout"]);
  assert.ok(parseUrl("postgres://h/d;sslmode=require", {}).isErr());
});

test("a SQLite URL's parameters are settings, unless a file already has them in its name", async (t) => {
  const path = folder(t);
  const { query } = await opened(t, "sqlite", { url: `jdbc:sqlite:${path}/app.db?journal_mode=WAL&foreign_keys=off` });
  assert.deepEqual(
    [await query("pragma journal_mode"), await query("pragma foreign_keys")],
    [[{ journal_mode: "wal" }], [{ foreign_keys: 0 }]],
  );
  assert.ok(readdirSync(path).includes("app.db"));
  new Sqlite(`${path}/old.db?journal_mode=WAL`).exec("create table kept (n); insert into kept values (1)");
  const old = await opened(t, "sqlite", { url: `sqlite:${path}/old.db?journal_mode=WAL` });
  assert.deepEqual(await old.query("select n from kept"), [{ n: 1 }]);
  assert.deepEqual(ok(parseUrl("sqlite::memory:?date_class=text", {})).ignored, ["date_class"]);
  assert.match(parseUrl("sqlite:a.db?journal_mode=wal;drop", {}).error, /journal_mode/);
});

onEach(["postgres"], (kind) => {
  test("the session's options in a URL reach the server", async (t) => {
    const url = `${await freshUrl(kind)}?options=-c%20search_path%3Dtenant&application_name=a@b&statement_timeout=9000`;
    const { query } = await opened(t, kind, { url });
    const settings = ["search_path", "application_name", "statement_timeout"];
    const [row] = await query(`select ${settings.map((name) => `current_setting('${name}') as ${name}`)}`);
    assert.deepEqual(Object.values(row), ["tenant", "a@b", "9s"]);
  });
});
