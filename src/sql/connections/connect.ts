import type { Dialect } from "kysely";
import type { Zone } from "../../support/zones.js";
import { dialectDriver } from "../drivers/dialect.js";
import type { Host, Password } from "../drivers/server.js";
import { Pool, type PoolOptions } from "./pool.js";
import type { Address } from "./url.js";
import { Writer } from "./writer.js";

/** A pool with no connection yet. Rejects if the client library, a certificate or the SQLite file cannot be opened. */
export async function poolFor(source: Address | Dialect, options: PoolOptions, zone?: Zone): Promise<Pool> {
  if (!("family" in source && "label" in source)) {
    return new Pool(await dialectDriver(source), { label: "the dialect's database" }, options, String);
  }
  if (source.family === "sqlite") {
    const { sqliteDriver } = await import("../drivers/sqlite/connection.js");
    return new Pool(await sqliteDriver(source), { label: source.label, database: source.file }, options, String);
  }
  const driverOf =
    source.family === "mysql"
      ? (await import("../drivers/mysql/driver.js")).mysqlDriver
      : (await import("../drivers/postgres/driver.js")).postgresDriver;
  const { password, redact } = secretsOf(source.password);
  const driverAt = (host: Host) => driverOf({ ...source, ...host, password }, zone);
  const candidateAt = async ({ host, port }: Host) => ({ host, port, driver: await driverAt({ host, port }) });
  const first = await candidateAt(source);
  const others = await Promise.all(source.furtherHosts.map(candidateAt));
  const { label, host, port, socket, database, schema } = source;
  const place = { label, database, schema, ...(socket === undefined ? { host, port } : { host: socket }) };
  return new Pool(others.length === 0 ? first.driver : new Writer([first, ...others]), place, options, redact);
}

/** More than can be logging in at once. */
const REMEMBERED = 256;

/** The same password, and a way to keep what it has been out of a message. */
function secretsOf(given: Password | undefined) {
  const known = new Set(typeof given === "string" ? [given] : []);
  const remember = (secret: string) => {
    if (typeof secret === "string") known.add(secret);
    if (known.size > REMEMBERED) known.delete(known.values().next().value as string);
    return secret;
  };
  const password: Password | undefined = typeof given === "function" ? async (to) => remember(await given(to)) : given;
  const redact = (text: string) =>
    [...known].reduce((rest, secret) => (secret ? rest.replaceAll(secret, "***") : rest), text);
  return { password, redact };
}
