import { setTimeout as sleep } from "node:timers/promises";
import type { Kysely } from "kysely";
import { err, ok, type Result, ResultAsync } from "neverthrow";
import { messageOf } from "../../support/wording.js";
import { Caches } from "../cache/caches.js";
import { poolFor } from "../connections/connect.js";
import type { Pool } from "../connections/pool.js";
import { Replicas } from "../connections/replicas.js";
import { kindOf } from "../drivers/classify.js";
import { carriedBy, type DataError, toThrow } from "../errors.js";
import type { ObservedPool, Telemetry } from "../observer.js";
import type { Runner } from "../statements/bound.js";
import { Executor } from "../statements/executor.js";
import type { Family } from "../text/family.js";
import { TransactionManager } from "../transactions/manager.js";
import { IgnoredErrors } from "../transactions/unseen.js";
import type { Migrating } from "./migrations/migrator.js";
import { LOCK_WAIT_MS } from "./migrations/step.js";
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

/** What an opening has besides the options. */
export interface Opening extends Partial<Pick<Migrating, "signal" | "warn" | "onlyLists" | "onMigration">> {
  readonly name?: string;
  readonly telemetry?: Telemetry | undefined;
}

const emitWarning = (message: string) => process.emitWarning(message, "BeaneryWarning");

/** A pool that has connected. It goes on trying for `startTimeoutMs`, or for as long as a migration holds a SQLite file. */
async function reach(
  { primary, pool: options, zone }: Endpoints,
  migrates: boolean,
  signal?: AbortSignal,
): Promise<Pool> {
  const started = performance.now();
  // A dialect cannot be opened twice.
  let pool: Pool | undefined;
  for (let pause = 50; ; pause = Math.min(2 * pause, 1000)) {
    try {
      pool ??= await poolFor(primary, options, zone);
      const connection = await pool.take();
      if ("kind" in connection) throw toThrow(connection);
      pool.release(connection);
      return pool;
    } catch (cause) {
      const isLocked = pool === undefined && migrates && kindOf(cause) === "Timeout";
      const patience = isLocked ? LOCK_WAIT_MS : pool === undefined ? 0 : (options.startTimeoutMs ?? 0);
      const left = started + patience - performance.now();
      if (left > 0) await sleep(Math.min(pause, left), undefined, { signal }).catch(() => undefined);
      if (left > 0 && !signal?.aborted) continue;
      await pool?.close();
      throw cause;
    }
  }
}

/** Connects to the primary, and brings its schema up to date. A replica that is down does not stop the start. */
export async function open(
  endpoints: Endpoints,
  options: DatabaseOptions,
  { name = "", telemetry, signal, warn = emitWarning, ...migrating }: Opening = {},
): Promise<Result<OpenDatabase, DataError>> {
  const { migrations, migrateOutOfOrder, scripts = [] } = options;
  const pools: Pool[] = [];
  let manager: TransactionManager | undefined;
  let stage: "ConnectionFailed" | "SetupFailed" = "ConnectionFailed";
  try {
    const primary = await reach(endpoints, migrations !== undefined, signal);
    pools.push(primary);
    for (const each of endpoints.replicas) pools.push(await poolFor(each, endpoints.pool, endpoints.zone));

    stage = "SetupFailed";
    const { dialectOf, sharedKysely } = await import("./kysely.js");
    const dialect = dialectOf(endpoints.primary);
    const onHookError = options.onHookError ?? (({ message }) => emitWarning(message));
    const servers = { primary, replicas: new Replicas(pools.slice(1)) };
    const caches = new Caches(name, options.cacheStore);
    const observer = telemetry?.observe(
      name,
      pools.map((pool, at) => observable(pool, at === 0 ? name : `${name}.replica${at}`)),
    );
    manager = new TransactionManager(
      servers,
      onHookError,
      caches,
      new IgnoredErrors(options.ignoredErrors ?? "warn"),
      observer,
    );
    await caches.open();
    const executor = new Executor(manager, [...(options.interceptors ?? [])], endpoints.zone);
    if (migrations !== undefined)
      await (await import("./migrations/migrator.js")).migrate(migrations, {
        ...migrating,
        executor,
        primary: endpoints.primary,
        dialect,
        migrateOutOfOrder,
        signal,
        warn,
      });
    if ([scripts].flat().length > 0) await runScripts(primary, scripts);
    const kysely: Kysely<never> = sharedKysely(dialect, executor, primary.driver.family);
    return ok(new OpenDatabase(primary.driver.family, { executor, live: { kysely } }, pools));
  } catch (cause) {
    await Promise.allSettled(pools.map((pool) => pool.close()));
    await manager?.caches.close();
    manager?.dispose();
    const where = "label" in endpoints.primary ? endpoints.primary.label : "the dialect's database";
    const message = `Cannot ${stage === "SetupFailed" ? "set up" : "open"} ${where}: ${messageOf(cause)}`;
    return err(carriedBy(cause) ?? { kind: stage, message, cause });
  }
}

function observable(pool: Pool, name: string): ObservedPool {
  return { name, max: pool.max, counts: () => ({ ...pool.stats, timeouts: pool.timeouts }) };
}
