// Contact with a store that several processes share, and that may be down.
//
// A write that cannot reach the store cannot empty the cache there. So each process checks the store several times a
// second, and uses it only while those checks have gone on without a gap of LEASE_MS. A write goes ahead without the
// store only after such a gap, by when no process trusts what is in it. Whoever has seen a gap starts a new epoch.

import { setTimeout as sleep } from "node:timers/promises";
import { ignore } from "../../support/results.js";
import { messageOf } from "../../support/wording.js";

/** The part of a Keyv that the cache uses. */
export interface CacheStore {
  get(key: string): PromiseLike<unknown>;
  set(key: string, value: string, ttlMs?: number): PromiseLike<unknown>;
}

const CHECK_EVERY_MS = 250;
const ANSWER_WITHIN_MS = 500;
const LEASE_MS = 1000;
/** After a gap, the other processes get this long to connect again before anything is kept. */
const SETTLE_MS = 3000;
/** In place of a time of the last check: the process stopped while all was well. */
const STOPPED = "stopped";

export class SharedStore {
  /** When the last check that succeeded began. */
  #checkedAt: number | undefined;
  #failingSince: number | undefined;
  #usableFrom = 0;
  #hasGap = false;
  #closed = false;
  #timer: NodeJS.Timeout | undefined;
  #checking: Promise<void>;

  constructor(
    private readonly store: CacheStore,
    private readonly database: string,
  ) {
    this.#checking = this.#check();
  }

  /** Settles when the first check has ended. */
  get ready(): Promise<void> {
    return this.#checking;
  }

  get isUsable(): boolean {
    const now = performance.now();
    return !this.#hasGap && now >= this.#usableFrom && now - (this.#checkedAt ?? -LEASE_MS) < LEASE_MS;
  }

  async get(key: string): Promise<string | undefined> {
    const found = await inTime(this.store.get(`beanery:${this.database}:${key}`));
    return typeof found === "string" ? found : undefined;
  }

  async set(key: string, value: string, ttlMs?: number): Promise<void> {
    if ((await inTime(this.store.set(`beanery:${this.database}:${key}`, value, ttlMs))) === false)
      throw new Error("it did not take a value");
  }

  /** Gives a key a value that it has never had. Keyv hides some failures, so this reads it back. */
  async renew(key: string, prefix = "", ttlMs?: number): Promise<void> {
    const before = await this.get(key);
    await this.set(key, prefix + crypto.randomUUID(), ttlMs);
    const after = await this.get(key);
    if (after === undefined || after === before) throw new Error("it did not keep a value");
  }

  /** As `renew`, until that succeeds or the store has been out of reach for so long that nobody trusts it. */
  async renewOrOutlast(key: string, prefix?: string, ttlMs?: number): Promise<void> {
    const began = performance.now();
    const hasOutlasted = () => performance.now() - Math.min(began, this.#failingSince ?? began) >= LEASE_MS;
    while (!hasOutlasted()) {
      try {
        return await this.renew(key, prefix, ttlMs);
      } catch {
        await sleep(50);
      }
    }
    this.#hasGap = true;
  }

  async #check(): Promise<void> {
    const began = performance.now();
    try {
      const last = await this.get("checked");
      // A process that has just started knows of a gap only from the last check of the others.
      const sinceLast =
        this.#checkedAt === undefined ? Date.now() - Number.parseInt(last ?? STOPPED, 10) : began - this.#checkedAt;
      const hadGap = this.#hasGap || sinceLast >= LEASE_MS;
      if (hadGap) {
        this.#usableFrom = performance.now() + (this.#failingSince === undefined ? 0 : SETTLE_MS);
        this.#checkedAt = Number.NEGATIVE_INFINITY;
        // Before the new epoch, so that a write which gives up meanwhile is not forgotten.
        this.#hasGap = false;
        this.#failingSince = undefined;
      }
      if (hadGap || (await this.get("epoch")) === undefined) await this.renew("epoch");
      await this.renew("checked", `${Date.now()} `);
      [this.#checkedAt, this.#failingSince] = [began, undefined];
    } catch (cause) {
      if (this.#failingSince === undefined && !this.#hasGap && !this.#closed) {
        const message = `The cacheStore of "${this.database}" is not used until it answers again: ${messageOf(cause)}`;
        process.emitWarning(message, "BeaneryWarning");
      }
      this.#failingSince ??= performance.now();
      this.#hasGap = true;
    }
    if (this.#closed) return;
    this.#timer = setTimeout(() => {
      this.#checking = this.#check();
    }, CHECK_EVERY_MS).unref();
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    await this.#checking;
    await (this.#hasGap ? this.renew("epoch") : this.set("checked", STOPPED)).catch(ignore);
  }
}

function inTime<T>(asked: PromiseLike<T>): Promise<T> {
  let timer: NodeJS.Timeout;
  return new Promise<T>((resolve, reject) => {
    timer = setTimeout(() => reject(new Error(`it did not answer in ${ANSWER_WITHIN_MS} ms`)), ANSWER_WITHIN_MS);
    Promise.resolve(asked).then(resolve, reject);
  }).finally(() => clearTimeout(timer));
}
