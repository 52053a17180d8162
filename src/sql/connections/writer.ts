// Of several hosts, one is in use: the first that took writes when one was last needed. A connection of its own watches
// that host, since a statement on one that has gone silent would wait for ever, and tell nobody.

import { messageOf } from "../../support/wording.js";
import { isAtLimit, isLoginRefused } from "../drivers/classify.js";
import { type Connection, command, type Driver, Overdue, probeOf, within } from "../drivers/driver.js";
import { GRACE_MS } from "../drivers/interrupt.js";
import { NoPassword } from "../drivers/password.js";
import type { Host } from "../drivers/server.js";
import { labelOf } from "./host-list.js";

const WATCH_MS = 1000;
const IS_READ_ONLY = {
  mysql: "select @@read_only, @@innodb_read_only",
  postgres: "select pg_is_in_recovery(), current_setting('transaction_read_only')",
};

export interface Candidate extends Host {
  readonly driver: Driver;
}

class ReadOnly extends Error {}

async function assertTakesWrites(connection: Connection): Promise<void> {
  const family = connection.family as keyof typeof IS_READ_ONLY;
  // A Galera node that is cut off says that it is not read-only, but refuses this.
  if (family === "mysql") await command(connection, probeOf(family));
  const [flags = []] = (await command(connection, IS_READ_ONLY[family])).rows;
  if (!flags.every((flag) => /^(0|off|false)$/i.test(String(flag)))) throw new ReadOnly("it is read-only");
}

export class Writer implements Driver {
  readonly family: Driver["family"];
  #current: Candidate | undefined;
  /** The host of each connection that has been handed out. */
  readonly #given = new Map<Connection, Candidate>();
  /** Those that did not answer when they were last tried. */
  readonly #lost = new Set<Candidate>();
  #search: Promise<Connection> | undefined;
  #watcher: Connection | undefined;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(private readonly candidates: readonly [Candidate, ...Candidate[]]) {
    this.family = candidates[0].driver.family;
  }

  get host(): Host | undefined {
    return this.#current;
  }

  async connect(): Promise<Connection> {
    const connection = await this.#connect();
    this.#given.set(connection, this.#current as Candidate);
    this.#timer ??= this.#watchLater();
    return connection;
  }

  /** While one caller searches, the others wait for what it finds. */
  async #connect(): Promise<Connection> {
    while (this.#search !== undefined) await this.#search;
    const current = this.#current;
    const failures = new Map<Candidate, unknown>();
    const connection = current && (await this.#try(current, failures));
    if (this.#search !== undefined || current !== this.#current) {
      connection?.destroy();
      return this.#connect();
    }
    if (connection !== undefined) return connection;
    this.#search = this.#firstWriter(failures).finally(() => {
      this.#search = undefined;
    });
    return this.#search;
  }

  /** Throws what is no reason to leave a host: that it is full, or busy, or has refused this one login. */
  async #try(candidate: Candidate, failures: Map<Candidate, unknown>): Promise<Connection | undefined> {
    let connection: Connection | undefined;
    try {
      connection = await candidate.driver.connect();
      await within(connection, GRACE_MS, assertTakesWrites(connection));
      this.#lost.delete(candidate);
      return connection;
    } catch (cause) {
      connection?.destroy();
      // A pooler with no session to spare lets a client in, and then makes it wait.
      const isThere = isLoginRefused(cause) || (connection?.isProxied === true && cause instanceof Overdue);
      if (isAtLimit(cause) || cause instanceof NoPassword || (isThere && candidate === this.#current)) throw cause;
      if (cause instanceof ReadOnly) this.#lost.delete(candidate);
      else this.#lost.add(candidate);
      failures.set(candidate, cause);
      return undefined;
    }
  }

  async #firstWriter(failures: Map<Candidate, unknown>): Promise<Connection> {
    for (const candidate of this.candidates.filter((each) => !failures.has(each))) {
      const connection = this.#closed ? undefined : await this.#try(candidate, failures);
      if (connection === undefined) continue;
      this.#moveTo(candidate);
      return connection;
    }
    const reasons = this.candidates.map((each) => `${labelOf(each)}: ${messageOf(failures.get(each))}`);
    throw new AggregateError(failures.values(), `no host takes writes. ${reasons.join("; ")}`);
  }

  /** Work on a host that still answers may finish. On any other it fails now, and is never sent again. */
  #moveTo(candidate: Candidate): void {
    this.#current = candidate;
    this.#watcher?.destroy();
    for (const [connection, host] of this.#given) {
      if (host === candidate) continue;
      connection.spent ??= "retired";
      if (this.#lost.has(host)) connection.destroy();
    }
  }

  #watchLater(): NodeJS.Timeout | undefined {
    return this.#closed ? undefined : setTimeout(() => void this.#watch(), WATCH_MS).unref();
  }

  async #watch(): Promise<void> {
    for (const connection of this.#given.keys()) if (connection.broken) this.#given.delete(connection);
    const watcher = this.#watcher;
    const isWell =
      watcher &&
      (await within(watcher, GRACE_MS, assertTakesWrites(watcher)).then(
        () => true,
        () => false,
      ));
    if (!isWell) {
      watcher?.destroy();
      // The callers of the pool hear of a failure when they need a connection.
      this.#watcher = this.#closed ? undefined : await this.#connect().catch(() => undefined);
    }
    if (this.#closed) this.#watcher?.destroy();
    this.#timer = this.#watchLater();
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    this.#watcher?.destroy();
  }
}
