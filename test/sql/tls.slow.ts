import assert from "node:assert/strict";
import { test } from "node:test";
import { config, start } from "beanery";
import { database, one } from "beanery/sql";
import { certificate } from "../support/certificate.js";
import { freshUrl, onEach, opened, SERVERS, withStatements } from "../support/databases.js";
import { isMariaDb, needs } from "../support/needs.js";
import { relay } from "../support/relay.js";
import { failure } from "../support/results.js";
import { direct, startServer } from "../support/servers.js";

const starting = (options, startOptions) => start(config(database("db", options)), startOptions);

async function withVariable(value, work) {
  process.env.PGSSLMODE = value;
  return work().finally(() => delete process.env.PGSSLMODE);
}

onEach(SERVERS, (kind) => {
  const isMysql = kind === "mysql";

  test(
    "TLS is used in every spelling, a certificate is checked, and a cancel is encrypted too",
    needs("openssl"),
    async (t) => {
      const { path, files } = await certificate(t);
      const flags = isMysql
        ? ["--ssl-cert={home}/cert.pem", "--ssl-key={home}/key.pem"]
        : ["ssl=on", "ssl_cert_file={home}/cert.pem", "ssl_key_file={home}/key.pem"];
      const { url, stop } = await startServer(kind, flags, files);
      t.after(stop);
      const encrypted = async (options) => {
        const { query } = await opened(t, kind, { url, ...options });
        const [row] = await query(
          isMysql
            ? "show session status like 'Ssl_cipher'"
            : "select ssl from pg_stat_ssl where pid = pg_backend_pid()",
        );
        return Boolean(row.Value || row.ssl);
      };
      const ca = `${path}/cert.pem`;
      const queries = [
        "sslmode=require",
        `sslmode=verify-full&sslrootcert=${ca}`,
        "ssl-mode=REQUIRED",
        `ssl-ca=${ca}`,
        `sslaccept=strict&sslcert=${ca}`,
        'ssl={"rejectUnauthorized":false}',
      ];
      if (!isMysql) queries.push("sslmode=require&channel_binding=require");
      if (!isMysql && !isMariaDb) queries.push("sslmode=require&sslnegotiation=direct");
      assert.deepEqual([await encrypted({}), await encrypted({ ssl: { ca: files["cert.pem"] } })], [false, true]);
      for (const query of queries) assert.ok(await encrypted({ url: `${url}?${query}` }), query);
      for (const mode of ["require", "prefer"]) assert.equal(await withVariable(mode, () => encrypted({})), !isMysql);

      failure(await starting({ url, ssl: true }), "FactoryFailed", /self.signed/);
      failure(await starting({ url: `${url}?sslaccept=strict` }), "FactoryFailed", /self.signed/);
      failure(await starting({ url, prefix: "db" }, { env: { DB_SSL: "true" } }), "FactoryFailed", /self.signed/);
      failure(
        await starting({ url: url.replace("127.0.0.1", "localhost"), ssl: { ca: files["cert.pem"] } }),
        "FactoryFailed",
        /does not match/,
      );

      const through = await relay(t, url);
      const nap = one({ sql: isMysql ? "select sleep(100)" : "select pg_sleep(100)", timeoutMs: 200 });
      failure(
        await (await withStatements(t, kind, { nap }, { url: `${through.url}?${queries.at(-1)}` })).m.nap(),
        "Timeout",
      );
      // Each link opens with a request for TLS or with its handshake, which are not as long as a login or a cancel.
      const asksForTls = (first) => first[0] === 0x16 || first.length === (isMysql ? 36 : 8) || first[36] === 0x16;
      assert.deepEqual(through.sent.map(asksForTls), [true, true]);
    },
  );

  test("a server without TLS is refused, unless plain text was allowed", async (t) => {
    const url = await freshUrl(kind);
    failure(await starting({ url: `${url}?ssl-mode=REQUIRED` }), "FactoryFailed", /does not support (SSL|secure)/);
    if (isMysql) return;
    failure(await withVariable("require", async () => starting({ url })), "FactoryFailed", /does not support SSL/);
    await withVariable("prefer", () => opened(t, kind, { url }));
  });
});

// MariaDB has no such login. MySQL 8's caching_sha2_password gets its key in the same way.
if (!isMariaDb) {
  test(
    "a login that needs the server's key works with the key or with leave to fetch it, and else says so",
    needs("openssl"),
    async (t) => {
      const { path, files } = await certificate(t);
      const keys = [
        "--sha256-password-private-key-path={home}/key.pem",
        "--sha256-password-public-key-path={home}/public.pem",
      ];
      const server = await startServer("mysql", keys, files);
      t.after(server.stop);
      await direct(server.url, "create user shop@'127.0.0.1' identified with sha256_password by 'shop-pw'");
      const url = `mysql://shop:shop-pw@127.0.0.1:${server.port}`;
      failure(await starting({ url }), "FactoryFailed", /allowPublicKeyRetrieval=true/);
      for (const query of ["allowPublicKeyRetrieval=true", `serverRSAPublicKeyFile=${path}/public.pem`])
        await opened(t, "mysql", { url: `${url}?${query}` });
    },
  );
}
