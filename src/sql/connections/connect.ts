import type { Dialect } from "kysely";
import type { Zone } from "../../support/zones.js";
import { dialectDriver } from "../drivers/dialect.js";
import { mysqlDriver } from "../drivers/mysql/driver.js";
import { postgresDriver } from "../drivers/postgres/driver.js";
import { sqliteDriver } from "../drivers/sqlite/connection.js";
import { Pool, type PoolOptions } from "./pool.js";
import type { Address } from "./url.js";

/** A pool with no connection yet. Rejects if the client library, a certificate or the SQLite file cannot be opened. */
export async function poolFor(source: Address | Dialect, options: PoolOptions, zone?: Zone): Promise<Pool> {
  if (!("family" in source && "label" in source)) {
    return new Pool(await dialectDriver(source), "the dialect's database", options, String);
  }
  if (source.family === "sqlite") return new Pool(await sqliteDriver(source), source.label, options, String);
  const { password } = source;
  const driver = await (source.family === "mysql" ? mysqlDriver : postgresDriver)(source, zone);
  return new Pool(driver, source.label, options, (text) => (password ? text.replaceAll(password, "***") : text));
}
