import type { ConnectionOptions } from "node:tls";
import type { ClientConfig } from "pg";
import { offsetText, type Zone } from "../../../support/zones.js";
import { importClient } from "../client.js";
import { type Connection, type Driver, within } from "../driver.js";
import { CLEARTEXT_NEEDS_TLS, passwordFor } from "../password.js";
import type { Server, Tls } from "../server.js";
import { cancelRequest } from "./cancel.js";
import { PostgresConnection } from "./connection.js";
import { cancelKeyOf, isWithoutTls, refuseCleartext, requireChannelBinding } from "./internals.js";
import type { Shared } from "./session.js";

function nodeOptions({ options }: Tls, host: string): ConnectionOptions {
  return { host, ...options, ...(options.verifyIdentity === false && { checkServerIdentity: () => undefined }) };
}

export async function postgresDriver(server: Server, zone: Zone | undefined): Promise<Driver> {
  // A bundler lets a package be absent only if it sees the failure caught.
  const pg = await importClient("pg", () => import("pg").catch((cause) => Promise.reject(cause)));
  const wanted = server.tls();
  const options: ClientConfig = {
    ...server.clientOptions(),
    host: server.socket ?? server.host,
    port: server.port,
    user: server.user,
    database: server.database,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
  };
  const shared: Shared = {
    schema: server.schema,
    // In an offset of its own notation, PostgreSQL counts westwards.
    timeZone: zone?.isFixed ? `<${zone.name.replaceAll(":", "")}>${offsetText(-zone.offsetAt(0))}` : zone?.name,
    parserOf: pg.types.getTypeParser as Shared["parserOf"],
    tables: new Map(),
    keepsSession: server.prepares,
    names: server.prepares ? "always" : "never",
  };

  async function connect(tls: Tls | undefined): Promise<Connection> {
    const { bindsChannel = false, direct = false } = tls ?? {};
    const ssl = tls && nodeOptions(tls, server.host);
    const negotiation = { enableChannelBinding: bindsChannel, sslnegotiation: direct ? "direct" : "postgres" };
    const password = await passwordFor(server);
    // pg hides the key in the object that it is given, and the cancel needs it too.
    const client = new pg.Client({
      ...options,
      ...negotiation,
      password,
      ssl: ssl ? { ...ssl } : false,
    } as ClientConfig);
    if (bindsChannel) requireChannelBinding(client);
    // A fixed password has always gone to such a server.
    if (tls === undefined && typeof server.password === "function") refuseCleartext(client, CLEARTEXT_NEEDS_TLS);
    const connection = new PostgresConnection(client, shared, () => cancelRequest(client, ssl, direct));
    try {
      await within(
        connection,
        server.connectTimeoutMs,
        client.connect().then(() => connection.meet(cancelKeyOf(client).processID)),
      );
      return connection;
    } catch (cause) {
      connection.destroy();
      if (tls?.optional && isWithoutTls(cause)) return connect(undefined);
      throw cause;
    }
  }
  return { family: "postgres", connect: () => connect(wanted) };
}
