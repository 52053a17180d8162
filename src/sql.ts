import { mybatis } from "./mybatis/language.js";
import { type Database, describeDatabase } from "./sql/database/database.js";
import type { DatabaseOptions } from "./sql/database/options.js";

/**
 * A config that opens a database when the container starts, and closes it when the container stops.
 *
 * @example const db = database("db", { url: "sqlite::memory:", prefix: "datasource", scripts: [schemaUrl] });
 */
export function database<const Name extends string>(name: Name, options: DatabaseOptions): Database<Name> {
  // `sql/` knows nothing of `mybatis/`. They meet here, which is why <script> works without xmlMappers.
  return describeDatabase(name, options, mybatis);
}

export type { DataSource } from "./sql/database/data-source.js";
export type { TypeHandler } from "./sql/dynamic/placeholder.js";
export type { DataError } from "./sql/errors.js";
export { type Mapper, mapper } from "./sql/mappers/mapper.js";
export { bindMapper, scanMappers } from "./sql/mappers/scan.js";
export type { Session } from "./sql/mappers/session.js";
export {
  type AnyTables,
  type BatchResult,
  batch,
  execute,
  many,
  one,
  type Statement,
  stream,
} from "./sql/mappers/statement.js";
export type { Interceptor } from "./sql/statements/interceptors.js";
export { logSlowStatements, logStatements, type StatementLogEntry } from "./sql/statements/logging.js";
export type { WriteResult } from "./sql/statements/program.js";
export { type RawSql, raw } from "./sql/text/substitution.js";
export type { Transactions } from "./sql/transactions/manager.js";
export type { TransactionOptions } from "./sql/transactions/options.js";
export { transactional } from "./sql/transactions/transactional.js";
export type { Database, DatabaseOptions };
