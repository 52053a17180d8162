// Runs the pending migrations. For each one in turn: take the lock, read the history again, run it, record it, let go.

import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import type { Dialect } from "kysely";
import { messageOf, quoted } from "../../../support/wording.js";
import { kindOf } from "../../drivers/classify.js";
import { setupFailure } from "../../errors.js";
import type { Executor } from "../../statements/executor.js";
import type { DatabaseOptions, Endpoints } from "../options.js";
import { runScript } from "../scripts.js";
import { type History, Ledger } from "./history.js";
import { type Lock, lockFor } from "./locks.js";
import { type Migrations, readSteps } from "./sources.js";
import { standingOf } from "./standing.js";
import type { Step, Steps } from "./step.js";
import { LOCK_WAIT_MS } from "./step.js";
import { Workbench } from "./workbench.js";

const POLL_MS = 100;

export interface Migrating extends Pick<DatabaseOptions, "migrateOutOfOrder"> {
  readonly executor: Executor;
  readonly primary: Endpoints["primary"];
  readonly dialect: Dialect;
  readonly signal: AbortSignal | undefined;
  warn(message: string): void;
  /** Runs none, and writes nothing. */
  readonly onlyLists?: boolean | undefined;
  onMigration?(name: string, state: "ran" | "done" | "pending" | "unknown"): void;
}

export async function migrate(migrations: Migrations, migrating: Migrating): Promise<void> {
  const steps = await readSteps(migrations, migrating.executor.family).catch((cause) => {
    throw setupFailure(`Migrating failed: ${messageOf(cause)}`, cause);
  });
  for (const warning of steps.warnings) migrating.warn(warning);
  // Node prints a warning on its next tick, which a program on SQLite may never reach if it fails for that reason.
  if (steps.warnings.length > 0) await setImmediate();
  await new Migrator(steps, migrating).run();
}

class Migrator {
  readonly #ledger: Ledger;
  readonly #lock: Lock;
  /** A dialect may have no transactions. Its adapter says if it is sure to. */
  readonly #hasTransactions: boolean;

  constructor(
    private readonly steps: Steps,
    private readonly migrating: Migrating,
  ) {
    const { executor, primary, dialect } = migrating;
    this.#ledger = new Ledger(executor.family);
    this.#lock = lockFor(primary, executor.manager.servers.primary);
    this.#hasTransactions = "label" in primary || dialect.createAdapter().supportsTransactionalDdl === true;
  }

  #standingIn(history: History) {
    return standingOf(this.steps, history, this.migrating.migrateOutOfOrder ?? false);
  }

  async run(): Promise<void> {
    const { warn, onlyLists, onMigration } = this.migrating;
    const history = await this.#patiently((bench) => this.#ledger.read(bench.db));
    const { pending, unknown, doubts, objection } = this.#standingIn(history);
    for (const step of this.steps.all)
      if (onlyLists || !pending.includes(step)) onMigration?.(step.name, pending.includes(step) ? "pending" : "done");
    for (const name of unknown) onMigration?.(name, "unknown");
    for (const doubt of doubts) warn(doubt);
    if (unknown.length > 0)
      warn(
        `The database has run migrations that this release does not have, perhaps a later release's: ${quoted(unknown)}.`,
      );
    if (objection !== undefined && onlyLists) warn(`The pending migrations would be refused: ${objection}.`);
    if (onlyLists || pending.length === 0) return;
    if (objection !== undefined) throw setupFailure(`Migrating failed: ${objection}.`);

    if (history.ran === undefined) await this.#prepare();
    for (const step of pending) {
      const ran = await this.#locked(step.isTransactional, (bench) => this.#apply(step, bench));
      onMigration?.(step.name, ran ? "ran" : "done");
    }
    await this.#lock.tidy?.();
  }

  /** The lock of a database that we do not know may be a row of these very tables. */
  async #prepare(): Promise<void> {
    const create = async ({ db }: Workbench) => this.#ledger.create(db).then(() => true);
    if (this.migrating.executor.family === "other") await this.#patiently(create);
    else await this.#locked(true, create, false);
  }

  /** Gives whether it was still to be run. */
  async #apply(step: Step, bench: Workbench): Promise<boolean> {
    const history = await this.#ledger.read(bench.db);
    if (!this.#standingIn(history).pending.includes(step)) return false;
    const { work } = step;
    try {
      if ("up" in work) await work.up(bench.db as never);
      else {
        // A script may change the session's settings.
        if (bench.connection.family !== "sqlite") bench.connection.spent ??= "retired";
        await runScript((sql) => bench.run(sql), work);
        // Behind a pooler, the session outlasts the connection.
        if (bench.connection.family === "postgres") for (const sql of ["reset role", "reset all"]) await bench.run(sql);
      }
      await this.#ledger.record(bench.db, step, history);
      await bench.end("commit");
      return true;
    } catch (cause) {
      const left = bench.isWhole
        ? ""
        : "\nWhat it had done until then may not be undone. It will run again from its start.";
      const needsNone = Object(Object(cause).cause ?? cause).code === "25001";
      const advice = needsNone
        ? `\nGive it ${"up" in work ? "`transaction: false`" : "the line `-- transaction: false`"}.`
        : "";
      throw setupFailure(`The migration "${step.name}" failed: ${messageOf(cause)}${advice}${left}`, cause);
    }
  }

  #locked<T>(wantsTransaction: boolean, work: (bench: Workbench) => Promise<T>, hasTables = true): Promise<T> {
    const isTransactional =
      wantsTransaction && this.#hasTransactions && (hasTables || this.migrating.executor.family !== "mysql");
    return this.#patiently(async (bench) => {
      const release = await this.#lock.tryTake({
        connection: bench.connection,
        db: bench.db,
        isTransactional,
        hasTables,
      });
      if (release === undefined) return undefined;
      try {
        if (isTransactional) await bench.begin();
        const result = await work(bench);
        await bench.end("commit");
        return result;
      } finally {
        // The lock of a connection that is dropped goes with it.
        const drop = () => bench.connection.destroy();
        await bench.end("rollback").catch(drop);
        await release().catch(drop);
      }
    });
  }

  /**
   * Tries `work` until it gives something. Meanwhile, another instance's migration may hold all of a SQLite file, and on
   * Galera, another node that makes the history's tables too may abort a statement of ours. What a migration itself
   * throws is a `SetupFailed`, and is not tried again.
   */
  async #patiently<T>(work: (bench: Workbench) => Promise<T | undefined>): Promise<T> {
    const { executor, dialect, signal } = this.migrating;
    for (const deadline = performance.now() + LOCK_WAIT_MS; performance.now() < deadline; await sleep(POLL_MS)) {
      signal?.throwIfAborted();
      const hold = await executor.take(undefined, "migration");
      const cancel = () => {
        hold.connection.spent ??= "retired";
        void hold.connection.cancel();
      };
      signal?.addEventListener("abort", cancel);
      try {
        const result = await work(new Workbench(hold, executor, dialect, signal));
        if (result !== undefined) return result;
      } catch (thrown) {
        const passing = executor.family === "sqlite" ? "Timeout" : "Deadlock";
        if ((kindOf(thrown) ?? Object(thrown).kind) !== passing) throw thrown;
      } finally {
        signal?.removeEventListener("abort", cancel);
        hold.release();
      }
    }
    const advice = "If a Galera node was lost while it migrated, set kysely_migration_lock.is_locked to 0.";
    throw setupFailure(
      `Migrating failed: another instance has held the lock for ${LOCK_WAIT_MS / 60_000} minutes. ${executor.family === "mysql" ? advice : ""}`,
    );
  }
}
