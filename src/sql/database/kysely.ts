// Kysely takes longer to load than all the rest, so this file is imported only once a database opens.

import {
  type Dialect,
  DummyDriver,
  Kysely,
  MysqlDialect,
  PostgresDialect,
  SqliteDialect,
  type TransactionBuilder,
  type TransactionSettings,
} from "kysely";
import { isResult } from "../../support/results.js";
import { type DataError, toThrow } from "../errors.js";
import type { Executor } from "../statements/executor.js";
import type { Family } from "../text/family.js";
import type { TransactionManager } from "../transactions/manager.js";
import { kyselyDriver, modeOf } from "./kysely-driver.js";
import type { Endpoints } from "./options.js";

const BUILT_IN = { mysql: MysqlDialect, postgres: PostgresDialect, sqlite: SqliteDialect };

/** Only its compiler, adapter and introspector are used, so it needs no client. */
export function dialectOf(primary: Endpoints["primary"]): Dialect {
  return "label" in primary ? new BUILT_IN[primary.family]({} as never) : primary;
}

export function withDriver(dialect: Dialect, createDriver: Dialect["createDriver"]): Dialect {
  return {
    createDriver,
    // Kysely would put a lock of its own around SQLite's one connection, and deadlock with our pool.
    createAdapter: () => Object.defineProperty(dialect.createAdapter(), "supportsMultipleConnections", { value: true }),
    createQueryCompiler: () => dialect.createQueryCompiler(),
    createIntrospector: (db) => dialect.createIntrospector(db),
  };
}

export function offlineKysely(dialect: Dialect): Kysely<never> {
  return new Kysely({ dialect: withDriver(dialect, () => new DummyDriver()) });
}

/** `db.kysely`. Its `transaction()` is one of ours, so mappers join it and an `Err` rolls it back. */
export function sharedKysely(dialect: Dialect, executor: Executor, family: Family): Kysely<never> {
  const plain = new Kysely<never>({ dialect: withDriver(dialect, () => kyselyDriver(executor, family)) });
  return withOurTransactions(plain, executor.manager);
}

/** The methods that give another Kysely, in 0.28 or 0.29. */
const DERIVING = [
  "withPlugin",
  "withoutPlugins",
  "withSchema",
  "withTables",
  "$extendTables",
  "$omitTables",
  "$pickTables",
];

function withOurTransactions(kysely: Kysely<never>, manager: TransactionManager): Kysely<never> {
  const joining = kysely.transaction.bind(kysely);
  kysely.transaction = () => builderOf(manager, joining(), {});
  for (const name of DERIVING) {
    const derive: unknown = Reflect.get(kysely, name);
    if (typeof derive === "function")
      Reflect.set(kysely, name, (...args: unknown[]) => withOurTransactions(derive.apply(kysely, args), manager));
  }
  return kysely;
}

function builderOf(
  manager: TransactionManager,
  joining: TransactionBuilder<never>,
  settings: TransactionSettings,
): TransactionBuilder<never> {
  const builder: Pick<TransactionBuilder<never>, "setIsolationLevel" | "setAccessMode" | "execute"> = {
    setIsolationLevel: (isolationLevel) => builderOf(manager, joining, { ...settings, isolationLevel }),
    setAccessMode: (accessMode) => builderOf(manager, joining, { ...settings, accessMode }),
    async execute(callback) {
      const work = () => {
        answer = joining.execute(callback);
        return answer;
      };
      let answer: ReturnType<typeof callback> | undefined;
      const outcome = await manager.run(work, modeOf(settings));
      if (outcome.isOk()) return answer as NonNullable<typeof answer>;
      // What the callback threw is thrown again, and its own Err is returned, as Kysely would.
      const returned = await answer;
      if (isResult(returned) && returned.isErr()) return returned;
      throw toThrow(outcome.error as DataError);
    },
  };
  return builder as TransactionBuilder<never>;
}
