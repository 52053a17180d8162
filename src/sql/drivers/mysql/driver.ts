import type { ConnectionOptions } from "mysql2";
import { canGenerate } from "../../../support/generate.js";
import type { Zone } from "../../../support/zones.js";
import { importClient } from "../client.js";
import { type Driver, within } from "../driver.js";
import { CLEARTEXT_NEEDS_TLS, passwordFor } from "../password.js";
import type { Server } from "../server.js";
import { MysqlConnection } from "./connection.js";
import { expectHost, profileOf } from "./internals.js";

/** For each connection. mysql2 closes what it evicts; its own default alone could fill the server's limit. */
const PREPARED_STATEMENTS = 128;

const NEEDS_KEY =
  "this login needs TLS or the server's RSA key. Add one of these to the URL: sslmode=require, serverRSAPublicKeyFile=<file>, or allowPublicKeyRetrieval=true, which trusts whatever key comes";

export async function mysqlDriver(server: Server, zone: Zone | undefined): Promise<Driver> {
  const mysql = (await importClient("mysql2", () => import("mysql2"))) as typeof import("mysql2");
  const tls = server.tls();
  const options = {
    ...server.clientOptions(),
    ...(server.socket === undefined ? { host: server.host, port: server.port } : { socketPath: server.socket }),
    user: server.user,
    enableCleartextPlugin: tls !== undefined,
    database: server.database,
    ssl: tls && {
      ...tls.options,
      ...(tls.profile !== undefined && profileOf(mysql, tls.profile)),
      rejectUnauthorized: tls.options.rejectUnauthorized ?? true,
      verifyIdentity: tls.options.verifyIdentity ?? true,
    },
    connectTimeout: 0,
    rowsAsArray: true,
    dateStrings: true,
    jsonStrings: true,
    supportBigNumbers: true,
    maxPreparedStatements: PREPARED_STATEMENTS,
    keepAliveInitialDelay: 10_000,
    // A server may not ask for our files, and a prepared CALL gives its OUT parameters as a last result set.
    flags: ["-LOCAL_FILES", "PS_MULTI_RESULTS"],
    disableEval: !canGenerate(),
  } as ConnectionOptions;

  async function dial(): Promise<MysqlConnection> {
    const client = mysql.createConnection({ ...options, password: await passwordFor(server) });
    if (tls !== undefined) expectHost(client, server.host);
    return new MysqlConnection(mysql, client, dial, server.prepares);
  }

  async function connect(): Promise<MysqlConnection> {
    const connection = await dial();
    try {
      await within(connection, server.connectTimeoutMs, connection.setUp(zone, server.zeroDatesAreNull));
      return connection;
    } catch (cause) {
      connection.destroy();
      if (Object(cause).code === "MYSQL_CLEAR_PASSWORD_NOT_ENABLED") throw new Error(CLEARTEXT_NEEDS_TLS, { cause });
      const needsKey = /allowPublicKeyRetrieval/.test((cause as Error).message);
      throw needsKey ? new Error(NEEDS_KEY, { cause }) : cause;
    }
  }
  return { family: "mysql", connect };
}
