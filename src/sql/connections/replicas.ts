import type { Pool } from "./pool.js";

/** How long after a failure a replica is tried again. */
const REST_MS = 1000;

/** Chooses among the replicas that work. One that fails is left out until a probe in the background reaches it. */
export class Replicas {
  readonly #downSince = new Map<Pool, number>();
  #turn = 0;

  constructor(readonly pools: readonly Pool[]) {}

  /** The healthy ones, starting with a different one each time. */
  candidates(): Pool[] {
    for (const [pool, since] of this.#downSince) if (performance.now() - since > REST_MS) void this.#probe(pool);
    const healthy = this.pools.filter((pool) => !this.#downSince.has(pool));
    const first = this.#turn++ % (healthy.length || 1);
    return [...healthy.slice(first), ...healthy.slice(0, first)];
  }

  failed(pool: Pool): void {
    if (this.pools.includes(pool) && !this.#downSince.has(pool)) this.#downSince.set(pool, performance.now());
  }

  async #probe(pool: Pool): Promise<void> {
    this.#downSince.set(pool, Number.POSITIVE_INFINITY);
    const connection = await pool.take();
    if ("kind" in connection) this.#downSince.set(pool, performance.now());
    else {
      pool.release(connection);
      this.#downSince.delete(pool);
    }
  }
}
