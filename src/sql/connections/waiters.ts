import type { Connection } from "../drivers/driver.js";
import type { DataError } from "../errors.js";
import type { Limit } from "./limit.js";

export type Granted = (error: DataError | undefined, connection?: Connection) => void;

interface Waiter {
  readonly granted: Granted;
  readonly deadline: number;
  /** How many of the pool's connections the caller holds already. */
  readonly holding: number;
  unwatch?: (() => void) | undefined;
}

/** Those who wait for a connection, first come first served. */
export class Waiters {
  readonly #queue = new Set<Waiter>();
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly timeoutMs: number,
    private readonly overdue: (holding: number) => DataError,
    /** Called when somebody has given up. */
    private readonly onLeave: () => void,
  ) {}

  get size(): number {
    return this.#queue.size;
  }

  add(granted: Granted, holding: number, limit: Limit | undefined): void {
    const waiter: Waiter = { granted, deadline: performance.now() + this.timeoutMs, holding };
    this.#queue.add(waiter);
    this.#timer ??= this.#alarm(this.timeoutMs);
    waiter.unwatch = limit?.watch(() => this.#refuse(waiter, limit.error));
  }

  /** Takes out whoever has waited longest. */
  shift(): Granted | undefined {
    const waiter = this.#first();
    if (waiter !== undefined) this.#remove(waiter);
    return waiter?.granted;
  }

  #first(): Waiter | undefined {
    return this.#queue.size === 0 ? undefined : this.#queue.values().next().value;
  }

  #remove(waiter: Waiter): void {
    this.#queue.delete(waiter);
    waiter.unwatch?.();
    if (this.#queue.size > 0) return;
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #refuse(waiter: Waiter, error: DataError): void {
    if (!this.#queue.has(waiter)) return;
    this.#remove(waiter);
    waiter.granted(error);
    this.onLeave();
  }

  /** One timer serves the whole queue, since deadlines come in order. */
  #alarm(ms: number): NodeJS.Timeout {
    const expire = () => {
      this.#timer = undefined;
      let first = this.#first();
      for (; first !== undefined && first.deadline <= performance.now(); first = this.#first())
        this.#refuse(first, this.overdue(first.holding));
      if (first !== undefined) this.#timer ??= this.#alarm(first.deadline - performance.now());
    };
    return setTimeout(expire, Math.min(Math.max(1, ms), 2 ** 31 - 1));
  }
}
