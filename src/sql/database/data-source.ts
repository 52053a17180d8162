import type { Dialect, Kysely } from "kysely";
import { err, ok, type Result, ResultAsync } from "neverthrow";
import { messageOf } from "../../support/wording.js";
import { Caches } from "../cache/caches.js";
import { poolFor } from "../connections/connect.js";
import type { Pool } from "../connections/pool.js";
import { Replicas } from "../connections/replicas.js";
import { carriedBy, type DataError, toThrow } from "../errors.js";
import type { Runner } from "../statements/bound.js";
import { Executor } from "../statements/executor.js";
import type { Family } from "../text/family.js";
import { TransactionManager } from "../transactions/manager.js";
import { IgnoredErrors } from "../transactions/unseen.js";
import { builtInDialect, plainKysely, sharedKysely } from "./kysely.js";
import { migrate } from "./migrations.js";
import type { DatabaseOptions, Endpoints } from "./options.js";
import { ping } from "./ping.js";
import { runScripts } from "./scripts.js";

/** The open connections of a database. */
export interface DataSource {
  /** The kind of database; "other" for a Kysely dialect that is built on none of the three. */
  readonly family: Family;
  /** The primary's pool, now. */
  stats(): { readonly open: number; readonly idle: number; readonly waiting: number };
  /** Whether the primary takes work: for a health check. It answers within 5 seconds. */
  ping(): ResultAsync<void, DataError>;
}

/** A data source, with what the other beans of its database are made from. */
export class OpenDatabase implements DataSource {
  readonly #runner: Runner;
  readonly #pools: readonly Pool[];

  constructor(
    readonly family: Family,
    runner: Runner,
    pools: readonly Pool[],
  ) {
    // Private, so that logging this bean cannot print a connection's password.
    this.#runner = runner;
    this.#pools = pools;
  }

  get runner(): Runner {
    return this.#runner;
  }

  stats() {
    return this.#runner.executor.manager.servers.primary.stats;
  }

  ping(): ResultAsync<void, DataError> {
    return new ResultAsync(ping(this.#runner.executor));
  }

  async close(): Promise<void> {
    await Promise.all(this.#pools.map((pool) => pool.close()));
    await this.#runner.executor.manager.caches.close();
    this.#runner.executor.manager.dispose();
  }
}

export function dialectOf(primary: Endpoints["primary"]): Dialect {
  return "label" in primary ? builtInDialect(primary.family) : primary;
}

/** Connects to the primary, and brings its schema up to date. A replica that is down does not stop the start. */
export async function open(
  endpoints: Endpoints,
  options: DatabaseOptions,
  name = "",
): Promise<Result<OpenDatabase, DataError>> {
  const pools: Pool[] = [];
  let manager: TransactionManager | undefined;
  let stage: "ConnectionFailed" | "SetupFailed" = "ConnectionFailed";
  try {
    for (const each of [endpoints.primary, ...endpoints.replicas])
      pools.push(await poolFor(each, endpoints.pool, endpoints.zone));
    const primary = pools[0] as Pool;
    const connection = await primary.take();
    if ("kind" in connection) throw toThrow(connection);
    primary.release(connection);

    stage = "SetupFailed";
    const { family } = primary.driver;
    const dialect = dialectOf(endpoints.primary);
    const onHookError = options.onHookError ?? (({ message }) => process.emitWarning(message, "BeaneryWarning"));
    const servers = { primary, replicas: new Replicas(pools.slice(1)) };
    const caches = new Caches(name, options.cacheStore);
    manager = new TransactionManager(servers, onHookError, caches, new IgnoredErrors(options.ignoredErrors ?? "warn"));
    await caches.open();
    const executor = new Executor(manager, [...(options.interceptors ?? [])], endpoints.zone);
    if (options.migrations !== undefined) await migrate(plainKysely(dialect, executor, family), options.migrations);
    if ([options.scripts ?? []].flat().length > 0) await runScripts(primary, options.scripts ?? []);
    const kysely: Kysely<never> = sharedKysely(dialect, executor, family);
    return ok(new OpenDatabase(family, { executor, live: { kysely } }, pools));
  } catch (cause) {
    await Promise.allSettled(pools.map((pool) => pool.close()));
    await manager?.caches.close();
    manager?.dispose();
    const where = "label" in endpoints.primary ? endpoints.primary.label : "the dialect's database";
    const message = `Cannot ${stage === "SetupFailed" ? "set up" : "open"} ${where}: ${messageOf(cause)}`;
    return err(carriedBy(cause) ?? { kind: stage, message, cause });
  }
}
