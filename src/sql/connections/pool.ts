import { ignore } from "../../support/results.js";
import { messageOf } from "../../support/wording.js";
import { isAtLimit } from "../drivers/classify.js";
import { type Connection, command, type Driver, probeOf, within } from "../drivers/driver.js";
import { GRACE_MS } from "../drivers/interrupt.js";
import type { DataError } from "../errors.js";
import type { Destination } from "../observer.js";
import { Ageing } from "./ageing.js";
import type { Limit } from "./limit.js";
import { Loops } from "./loops.js";
import { type Granted, Waiters } from "./waiters.js";

/** The limits of a connection pool. */
export interface PoolOptions {
  /** Default 10. SQLite always has one connection. */
  readonly max?: number | undefined;
  /** How long to wait for a connection before `PoolExhausted`. Default 10,000. */
  readonly acquireTimeoutMs?: number | undefined;
  /** How long `stop` lets work in flight finish before it is rolled back. Default 10,000. */
  readonly stopTimeoutMs?: number | undefined;
  /** How long the start keeps trying to connect. Default 0: it tries once. */
  readonly startTimeoutMs?: number | undefined;
  /** A connection that is this old is closed once nobody is using it. Default: never. */
  readonly maxLifetimeMs?: number | undefined;
  /** A connection that nobody has used for this long is closed. Default: never. */
  readonly idleTimeoutMs?: number | undefined;
}

type Place = Omit<Destination, "family"> & { readonly label: string };

/** A connection idle for longer is pinged before use, since servers and firewalls drop idle ones. */
const STALE_MS = 500;
/** How long to make no new connection after the server has said that it has none to spare. */
const FULL_MS = 250;
/** A server may go on counting a connection for this long after we have dropped it. */
const LINGER_MS = 1000;

/** Hands out connections, first come first served. */
export class Pool {
  /** Safe to print. */
  readonly label: string;
  readonly max: number;
  /** How many connections streams are holding. */
  streams = 0;
  /** How many callers have waited for a connection in vain. */
  timeouts = 0;
  /** For a pool whose one connection a stream keeps to itself. */
  readonly loops: Loops | undefined;
  readonly #acquireTimeoutMs: number;
  readonly #stopTimeoutMs: number;
  readonly #idle: Connection[] = [];
  readonly #open = new Set<Connection>();
  readonly #waiters: Waiters;
  readonly #ageing: Ageing | undefined;
  /** Connections being made or pinged. */
  #coming = 0;
  #lastDropped = Number.NEGATIVE_INFINITY;
  /** Set while the server is at its limit. */
  #full: NodeJS.Timeout | undefined;
  /** What the server said of its limit, if it has made no connection since. */
  #refusal: string | undefined;
  #state: "open" | "draining" | "closed" = "open";
  #onDrained = ignore;
  #product: string | undefined;

  constructor(
    readonly driver: Driver,
    private readonly place: Place,
    options: PoolOptions,
    private readonly redact: (text: string) => string,
  ) {
    this.label = place.label;
    this.max = driver.max ?? options.max ?? 10;
    this.loops = this.max === 1 && !driver.embedded ? new Loops() : undefined;
    this.#acquireTimeoutMs = options.acquireTimeoutMs ?? 10_000;
    this.#stopTimeoutMs = options.stopTimeoutMs ?? 10_000;
    const overdue = (holding: number) => this.#exhausted(holding, true);
    this.#waiters = new Waiters(this.#acquireTimeoutMs, overdue, () => this.#supply());
    const { maxLifetimeMs = Number.POSITIVE_INFINITY, idleTimeoutMs = Number.POSITIVE_INFINITY } = options;
    if (Math.min(maxLifetimeMs, idleTimeoutMs) < Number.POSITIVE_INFINITY && !driver.embedded && !driver.pooled)
      this.#ageing = new Ageing(maxLifetimeMs, idleTimeoutMs, () => this.#sweep());
  }

  get closed(): boolean {
    return this.#state === "closed";
  }

  get stats() {
    return { open: this.#open.size, idle: this.#idle.length, waiting: this.#waiters.size };
  }

  get destination(): Destination {
    const { host, port } = this.driver.host ?? this.place;
    return {
      family: this.driver.family,
      product: this.#product,
      host,
      port,
      database: this.place.database,
      schema: this.place.schema,
    };
  }

  /** `granted` may be called at once. `holding` counts the connections that the caller keeps while it waits. */
  acquire(holding: number, granted: Granted, limit?: Limit): void {
    if (this.#state === "closed" || (this.#state === "draining" && holding === 0))
      return void granted(this.closedError());
    const ready = this.#idle[this.#idle.length - 1];
    if (ready !== undefined && isFit(ready) && (this.driver.embedded || Date.now() - ready.idleSince < STALE_MS)) {
      this.#idle.pop();
      return void granted(undefined, ready);
    }
    if (holding >= this.max || (this.streams > 0 && this.loops?.inside))
      return void granted(this.#exhausted(holding, false));
    this.#waiters.add(granted, holding, limit);
    this.#supply();
  }

  take(holding = 0, limit?: Limit): Promise<Connection | DataError> {
    return new Promise((resolve) =>
      this.acquire(holding, (error, connection) => resolve(error ?? (connection as Connection)), limit),
    );
  }

  /** A connection that is broken, spent, or still in a transaction, is dropped and never used again. */
  release(connection: Connection): void {
    const unfit = !isFit(connection) || connection.inTransaction;
    if (unfit || this.driver.pooled || this.#state === "closed") this.discard(connection);
    else if (this.#ageing?.isOld(connection)) this.#retire(connection);
    else this.#offer(connection);
  }

  #retire(connection: Connection): void {
    this.#open.delete(connection);
    void within(connection, GRACE_MS, connection.close());
    this.#lastDropped = performance.now();
    this.#supply();
  }

  #sweep(): void {
    const idle = this.#idle.splice(0);
    const due = idle.filter((each) => this.#ageing?.isDue(each));
    this.#idle.push(...idle.filter((each) => !due.includes(each)));
    for (const each of due) this.#retire(each);
  }

  discard(connection: Connection): void {
    // The others lead to the same server.
    if (connection.spent === "demoted") for (const other of this.#open) other.spent ??= "retired";
    const gone = connection.spent === "demoted" ? [connection, ...this.#idle.splice(0)] : [connection];
    for (const each of gone) {
      this.#open.delete(each);
      each.destroy();
    }
    this.#lastDropped = performance.now();
    this.#supply();
  }

  #offer(connection: Connection): void {
    const waiter = this.#waiters.shift();
    if (waiter !== undefined) return void waiter(undefined, connection);
    if (this.driver.pooled) return void this.discard(connection);
    connection.idleSince = Date.now();
    this.#idle.push(connection);
    if (this.#state !== "open") this.#supply();
  }

  /** Gets a connection on its way for each waiter, as far as the limits allow. */
  #supply(): void {
    while (this.#waiters.size > this.#coming) {
      const stale = this.#idle.pop();
      // After a refusal, one connection at a time finds out whether there is room again.
      const mustWait = this.#full !== undefined || (this.#refusal !== undefined && this.#coming > 0);
      if (stale !== undefined) this.#open.delete(stale);
      else if (mustWait || this.#open.size + this.#coming >= this.max) break;
      this.#coming++;
      void this.#bring(stale);
    }
    if (this.#waiters.size === 0 && this.#open.size === this.#idle.length) this.#onDrained();
  }

  async #bring(stale: Connection | undefined): Promise<void> {
    let connection: Connection;
    try {
      connection = stale !== undefined && (await isAlive(stale)) ? stale : await this.driver.connect();
    } catch (cause) {
      this.#coming--;
      this.#failed(cause);
      return this.#supply();
    }
    this.#coming--;
    if (this.#state === "closed") return connection.destroy();
    this.#open.add(connection);
    this.#ageing?.add(connection);
    this.#product = connection.product;
    this.#offer(connection);
    if (connection === stale || this.#refusal === undefined) return;
    this.#refusal = undefined;
    this.#supply();
  }

  /** At the server's limit, callers wait for the connections that work. Any other failure is the first caller's. */
  #failed(cause: unknown): void {
    const reason = this.redact(messageOf(cause));
    const hasHope = this.#open.size + this.#coming > 0 || performance.now() - this.#lastDropped < LINGER_MS;
    this.#refusal = isAtLimit(cause) && hasHope ? reason : undefined;
    if (this.#refusal === undefined)
      return void this.#waiters.shift()?.({
        kind: "ConnectionFailed",
        message: `Cannot connect to ${this.label}: ${reason}`,
        cause,
      });
    this.#full ??= setTimeout(() => {
      this.#full = undefined;
      this.#supply();
    }, FULL_MS).unref();
  }

  #exhausted(holding: number, waited: boolean): DataError {
    if (waited) this.timeouts++;
    const wait = waited ? ` within ${this.#acquireTimeoutMs} ms` : "";
    const lines = [`No connection to ${this.label} is free${wait} (the pool has ${this.max}).`];
    if (holding > 0) {
      lines.push(
        "The caller's own suspended transaction holds one: requiresNew and notSupported need a second connection.",
      );
    }
    if (this.streams > 0)
      lines.push("An open stream holds one until its loop ends, so a query inside the loop needs another.");
    if (this.#refusal !== undefined)
      lines.push(`The server allows no more than the ${this.#open.size} that are open: ${this.#refusal}`);
    else if (!this.driver.embedded) lines.push("Raise pool.max, or hold connections for less time.");
    else if (holding > 0) lines.push("SQLite has one writer; use nested or required.");
    else lines.push("On SQLite, all work waits for an open transaction.");
    return { kind: "PoolExhausted", message: lines.join(" ") };
  }

  closedError(): DataError {
    return { kind: "DatabaseClosed", message: `The database ${this.label} is closed: its container has been stopped.` };
  }

  /** Refuses new work, lets the work in flight finish up to the limit, and then drops whatever is left. */
  async close(): Promise<void> {
    this.#state = "draining";
    const drained = new Promise<void>((resolve) => {
      this.#onDrained = resolve;
    });
    this.#supply();
    await bounded(this.#stopTimeoutMs, drained);
    this.#state = "closed";
    clearTimeout(this.#full);
    this.#ageing?.stop();
    for (let waiter = this.#waiters.shift(); waiter !== undefined; waiter = this.#waiters.shift())
      waiter(this.closedError());
    const idle = this.#idle.splice(0);
    const open = [...this.#open];
    await bounded(GRACE_MS, Promise.all(open.map((each) => (idle.includes(each) ? each.close() : each.cancel()))));
    for (const connection of open) connection.destroy();
    this.#open.clear();
    this.loops?.dispose();
    // A dialect's own pool waits for its statements, which nothing can stop.
    await bounded(GRACE_MS, this.driver.close?.());
  }
}

const isFit = ({ broken, spent }: Connection) => !broken && spent === undefined;

async function bounded(ms: number, work: Promise<unknown> | undefined): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const overdue = new Promise((resolve) => {
    timer = setTimeout(resolve, Math.min(ms, 2 ** 31 - 1));
  });
  await Promise.race([work, overdue]).finally(() => clearTimeout(timer));
}

async function isAlive(connection: Connection): Promise<boolean> {
  const probe = () => within(connection, GRACE_MS, command(connection, probeOf(connection.family)));
  const alive = isFit(connection) && (await probe().then(Boolean, () => false));
  if (!alive) connection.destroy();
  return alive;
}
