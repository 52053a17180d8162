export type { DataSource } from "./sql/database/data-source.js";
export { type Database, database } from "./sql/database/database.js";
export type { DatabaseOptions } from "./sql/database/options.js";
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
  page,
  type Statement,
  stream,
} from "./sql/mappers/statement.js";
export type { Interceptor } from "./sql/statements/interceptors.js";
export { logSlowStatements, logStatements, type StatementLogEntry } from "./sql/statements/logging.js";
export type { Page, Paging } from "./sql/statements/pages.js";
export type { WriteResult } from "./sql/statements/program.js";
export { type RawSql, raw } from "./sql/text/substitution.js";
export type { Transactions } from "./sql/transactions/manager.js";
export type { TransactionOptions } from "./sql/transactions/options.js";
export { transactional } from "./sql/transactions/transactional.js";
