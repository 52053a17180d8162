import type { Connection } from "../drivers/driver.js";

/** Says which connections have lived, or have been idle, for too long. */
export class Ageing {
  readonly #ends = new WeakMap<Connection, number>();
  readonly #timer: NodeJS.Timeout;

  /** `sweep` is called often enough to close an idle connection soon after its time. */
  constructor(
    private readonly maxLifetimeMs: number,
    private readonly idleTimeoutMs: number,
    sweep: () => void,
  ) {
    this.#timer = setInterval(sweep, Math.max(10, Math.min(maxLifetimeMs / 4, idleTimeoutMs / 4, 5000))).unref();
  }

  /** Each lives up to a tenth less, so that those which were made together do not end together. */
  add(connection: Connection): void {
    if (!this.#ends.has(connection))
      this.#ends.set(connection, performance.now() + this.maxLifetimeMs * (1 - Math.random() / 10));
  }

  isOld(connection: Connection): boolean {
    return performance.now() >= (this.#ends.get(connection) ?? 0);
  }

  /** For one that is idle. */
  isDue(connection: Connection): boolean {
    return this.isOld(connection) || Date.now() - connection.idleSince >= this.idleTimeoutMs;
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}
