import type { Kysely } from "kysely";
import { errAsync } from "neverthrow";
import {
  type BuildContext,
  bean,
  type Config,
  config,
  optional,
  processor,
  properties,
  type Ref,
  token,
  value,
} from "../../index.js";
import type { DataError } from "../errors.js";
import type { Catalog } from "../mappers/catalog.js";
import { type Session, sessionOf } from "../mappers/session.js";
import type { AnyTables } from "../mappers/statement.js";
import { TELEMETRY, type Telemetry } from "../observer.js";
import type { Transactions } from "../transactions/manager.js";
import { type Compiled, compileStatements } from "./compile.js";
import { type DataSource, type Opening, open } from "./data-source.js";
import { type DatabaseOptions, endpointsOf } from "./options.js";
import { type Overridden, Overrides } from "./properties.js";

/** A config that opens a database, and the refs of its beans. */
export interface Database<Name extends string = string>
  extends Config<
    | Ref<`${Name}.dataSource`, DataSource>
    | Ref<`${Name}.session`, Session>
    | Ref<`${Name}.transactions`, Transactions>
    | Ref<`${Name}.kysely`, Kysely<AnyTables>>,
    never,
    DataError
  > {
  readonly name: Name;
  readonly dataSource: Ref<`${Name}.dataSource`, DataSource>;
  readonly session: Ref<`${Name}.session`, Session>;
  readonly transactions: Ref<`${Name}.transactions`, Transactions>;
  /** Kysely on the same connections and transactions. `db.kysely.of<Tables>()` is the same ref with your table types. */
  readonly kysely: Ref<`${Name}.kysely`, Kysely<AnyTables>> & { of<Tables>(): Ref<`${Name}.kysely`, Kysely<Tables>> };
}

/** Late, so that it sees the mappers that other processors register. */
const COMPILE_ORDER = 1_000_000;

/**
 * A config that opens a database when the container starts, and closes it when the container stops.
 *
 * @example const db = database("db", { url: "sqlite::memory:", prefix: "datasource", scripts: [schemaUrl] });
 */
export function database<const Name extends string>(name: Name, options: DatabaseOptions): Database<Name> {
  return describe(name, { ...options });
}

function describe<Name extends string>(name: Name, options: DatabaseOptions): Database<Name> {
  const { prefix } = options;
  const overrides = prefix === undefined ? undefined : properties(`${name}.properties`, { prefix, schema: Overrides });
  const deps = { ...(overrides && { overrides }), telemetry: optional(token(TELEMETRY).of<Telemetry>()) };
  const opener =
    (own: DatabaseOptions, opening: Opening) =>
    (given: { overrides?: unknown; telemetry: Telemetry | undefined }, { signal, warn }: BuildContext) =>
      endpointsOf(own, given.overrides as Overridden | undefined).match(
        (endpoints) =>
          open(endpoints, own, {
            name,
            telemetry: given.telemetry,
            signal,
            warn: warn && ((message) => warn(`Database "${name}": ${message}`)),
            ...opening,
          }),
        (reason) => errAsync({ kind: "ConnectionFailed", message: `Database "${name}": ${reason}.` }),
      );
  const migrator: Compiled["migrator"] = (opening) =>
    bean(`${name}.migrator`, {
      deps,
      create: opener({ ...options, scripts: [], cacheStore: undefined }, opening),
      destroy: (opened) => opened.close(),
      timeoutMs: Number.POSITIVE_INFINITY,
    });
  const dataSource = bean(`${name}.dataSource`, {
    deps,
    create: opener(options, {}),
    meta: { healthCheck: { name, check: (source: DataSource) => source.ping() } },
    destroy: (opened) => opened.close(),
    suspend: (opened, build) => opened.runner.executor.manager.suspend(build),
    // Connecting and stopping have limits of their own, and a migration may take as long as it needs.
    timeoutMs: Number.POSITIVE_INFINITY,
  });
  const statements = token(`${name}.statements`).of<Catalog>();
  const session = bean(`${name}.session`, {
    deps: { dataSource, statements },
    create: (deps) => sessionOf(deps.statements, deps.dataSource.runner),
  });
  const transactions = bean(`${name}.transactions`, {
    deps: { dataSource },
    create: (deps) => deps.dataSource.runner.executor.manager.api,
  });
  const kysely = bean(`${name}.kysely`, {
    deps: { dataSource },
    create: (deps) => deps.dataSource.runner.live.kysely,
    // Disposing of it would cut off the transactions that the data source is still letting finish.
    destroy: () => undefined,
  });
  const compiler = processor(`database(${name})`, compileStatements(name, statements, options, migrator), {
    order: COMPILE_ORDER,
  });

  const refOf = (target: Ref) => token(target.name).of();
  const parts = [
    ...(overrides ? [overrides] : []),
    dataSource,
    value(statements, undefined as never),
    session,
    transactions,
    kysely,
    compiler,
  ];
  // The refs show only the public side of these beans, under the names that the interface spells out.
  return Object.freeze({
    ...config(...parts),
    name,
    dataSource: refOf(dataSource),
    session: refOf(session),
    transactions: refOf(transactions),
    kysely: Object.freeze({ ...refOf(kysely), of: () => refOf(kysely) }),
  }) as unknown as Database<Name>;
}
