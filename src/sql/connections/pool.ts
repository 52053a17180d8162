import { ignore } from "../../support/results.js";
import { messageOf } from "../../support/wording.js";
import { type Connection, command, type Driver } from "../drivers/driver.js";
import type { DataError } from "../errors.js";

/** The limits of a connection pool. */
export interface PoolOptions {
  /** Default 10. SQLite always has one connection. */
  readonly max?: number | undefined;
  /** How long to wait for a connection before `PoolExhausted`. Default 10,000. */
  readonly acquireTimeoutMs?: number | undefined;
  /** How long `stop` lets work in flight finish before it is rolled back. Default 10,000. */
  readonly stopTimeoutMs?: number | undefined;
}

export type Granted = (error: DataError | undefined, connection?: Connection) => void;

interface Waiter {
  readonly granted: Granted;
  readonly deadline: number;
  /** How many of this pool's connections the caller holds already. */
  readonly holding: number;
  next: Waiter | undefined;
}

/** A connection idle for longer is pinged before use, since servers and firewalls drop idle ones. */
const STALE_MS = 500;
const PING_TIMEOUT_MS = 2000;

/** Hands out connections, first come first served. */
export class Pool {
  readonly max: number;
  /** How many connections streams are holding. */
  streams = 0;
  readonly #acquireTimeoutMs: number;
  readonly #stopTimeoutMs: number;
  readonly #idle: Connection[] = [];
  readonly #open = new Set<Connection>();
  /** Connections being made or pinged. */
  #coming = 0;
  #first: Waiter | undefined;
  #last: Waiter | undefined;
  #waiting = 0;
  #timer: NodeJS.Timeout | undefined;
  #state: "open" | "draining" | "closed" = "open";
  #onDrained = ignore;

  constructor(
    readonly driver: Driver,
    readonly label: string,
    options: PoolOptions,
    private readonly redact: (text: string) => string,
  ) {
    this.max = driver.max ?? options.max ?? 10;
    this.#acquireTimeoutMs = options.acquireTimeoutMs ?? 10_000;
    this.#stopTimeoutMs = options.stopTimeoutMs ?? 10_000;
  }

  get closed(): boolean {
    return this.#state === "closed";
  }

  get stats() {
    return { open: this.#open.size, idle: this.#idle.length, waiting: this.#waiting };
  }

  /** `granted` may be called at once. `holding` counts the connections that the caller keeps while it waits. */
  acquire(holding: number, granted: Granted): void {
    if (this.#state === "closed" || (this.#state === "draining" && holding === 0))
      return void granted(this.closedError());
    const ready = this.#idle[this.#idle.length - 1];
    if (ready !== undefined && !ready.broken && (this.driver.embedded || Date.now() - ready.idleSince < STALE_MS)) {
      this.#idle.pop();
      return void granted(undefined, ready);
    }
    if (holding >= this.max || (this.max === 1 && this.streams > 0))
      return void granted(this.#exhausted(holding, false));
    const waiter: Waiter = { granted, deadline: performance.now() + this.#acquireTimeoutMs, holding, next: undefined };
    if (this.#last === undefined) this.#first = waiter;
    else this.#last.next = waiter;
    this.#last = waiter;
    this.#waiting++;
    this.#timer ??= this.#alarm(this.#acquireTimeoutMs);
    this.#supply();
  }

  take(holding = 0): Promise<Connection | DataError> {
    return new Promise((resolve) =>
      this.acquire(holding, (error, connection) => resolve(error ?? (connection as Connection))),
    );
  }

  /** A connection that is broken, or still in a transaction, is dropped and never used again. */
  release(connection: Connection): void {
    if (connection.broken || connection.inTransaction || this.driver.pooled || this.#state === "closed") {
      this.discard(connection);
    } else this.#offer(connection);
  }

  discard(connection: Connection): void {
    this.#open.delete(connection);
    connection.destroy();
    this.#supply();
  }

  #offer(connection: Connection): void {
    const waiter = this.#shift();
    if (waiter !== undefined) return void waiter(undefined, connection);
    if (this.driver.pooled) return void this.discard(connection);
    connection.idleSince = Date.now();
    this.#idle.push(connection);
    if (this.#state !== "open") this.#supply();
  }

  #shift(): Granted | undefined {
    const waiter = this.#first;
    if (waiter === undefined) return undefined;
    this.#first = waiter.next;
    this.#waiting--;
    if (this.#first === undefined) {
      this.#last = undefined;
      clearTimeout(this.#timer);
      this.#timer = undefined;
    }
    return waiter.granted;
  }

  /** One timer serves the whole queue, since deadlines come in order. */
  #alarm(ms: number): NodeJS.Timeout {
    const expire = () => {
      this.#timer = undefined;
      while (this.#first !== undefined && this.#first.deadline <= performance.now()) {
        const error = this.#exhausted(this.#first.holding, true);
        this.#shift()?.(error);
      }
      if (this.#first !== undefined) this.#timer ??= this.#alarm(this.#first.deadline - performance.now());
    };
    return setTimeout(expire, Math.min(Math.max(1, ms), 2 ** 31 - 1));
  }

  /** Gets a connection on its way for each waiter, as far as the limit allows. */
  #supply(): void {
    while (this.#waiting > this.#coming) {
      const stale = this.#idle.pop();
      if (stale !== undefined) this.#open.delete(stale);
      else if (this.#open.size + this.#coming >= this.max) break;
      this.#coming++;
      void this.#bring(stale);
    }
    if (this.#waiting === 0 && this.#open.size === this.#idle.length) this.#onDrained();
  }

  async #bring(stale: Connection | undefined): Promise<void> {
    let connection: Connection;
    try {
      connection = stale !== undefined && (await isAlive(stale)) ? stale : await this.driver.connect();
    } catch (cause) {
      this.#coming--;
      const message = this.redact(`Cannot connect to ${this.label}: ${messageOf(cause)}`);
      this.#shift()?.({ kind: "ConnectionFailed", message, cause });
      return this.#supply();
    }
    this.#coming--;
    if (this.#state === "closed") return connection.destroy();
    this.#open.add(connection);
    this.#offer(connection);
  }

  #exhausted(holding: number, waited: boolean): DataError {
    const wait = waited ? ` within ${this.#acquireTimeoutMs} ms` : "";
    const lines = [`No connection to ${this.label} is free${wait} (the pool has ${this.max}).`];
    if (holding > 0) {
      lines.push(
        "The caller's own suspended transaction holds one: requiresNew and notSupported need a second connection.",
      );
    }
    if (this.streams > 0)
      lines.push("An open stream holds one until its loop ends, so a query inside the loop needs another.");
    if (!this.driver.embedded) lines.push("Raise pool.max, or hold connections for less time.");
    else
      lines.push(
        holding > 0
          ? "SQLite has one writer; use nested or required."
          : "On SQLite, all work waits for an open transaction.",
      );
    return { kind: "PoolExhausted", message: lines.join(" ") };
  }

  closedError(): DataError {
    return { kind: "DatabaseClosed", message: `The database ${this.label} is closed: its container has been stopped.` };
  }

  /** Refuses new work, lets the work in flight finish up to the limit, and then drops whatever is left. */
  async close(): Promise<void> {
    this.#state = "draining";
    await bounded(this.#stopTimeoutMs, (done) => {
      this.#onDrained = done;
      this.#supply();
    });
    this.#state = "closed";
    for (let waiter = this.#shift(); waiter !== undefined; waiter = this.#shift()) waiter(this.closedError());
    const idle = this.#idle.splice(0);
    const open = [...this.#open];
    await bounded(PING_TIMEOUT_MS, (done) => {
      void Promise.all(open.map((each) => (idle.includes(each) ? each.close() : each.cancel()))).then(done);
    });
    for (const connection of open) connection.destroy();
    this.#open.clear();
    await this.driver.close?.();
  }
}

async function bounded(ms: number, work: (done: () => void) => void): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await new Promise<void>((resolve) => {
    timer = setTimeout(resolve, Math.min(ms, 2 ** 31 - 1));
    work(resolve);
  });
  clearTimeout(timer);
}

async function isAlive(connection: Connection): Promise<boolean> {
  const timer = setTimeout(() => connection.destroy(), PING_TIMEOUT_MS);
  const alive = !connection.broken && (await command(connection, "select 1").then(Boolean, () => false));
  clearTimeout(timer);
  if (!alive) connection.destroy();
  return alive;
}
