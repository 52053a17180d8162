import type { DataError } from "../errors.js";

/** What is wrong with a time limit. A timer for 2^31 ms or more would fire at once. */
export function timeoutFault(timeoutMs: number | undefined): string | undefined {
  const usable = timeoutMs === undefined || (timeoutMs > 0 && timeoutMs < 2 ** 31);
  return usable ? undefined : "`timeoutMs` must be above 0 and below 2^31.";
}

/** One time limit over several waits. Each wait says how it is ended. Its owner calls `clear` when all are over. */
export class Limit {
  readonly #deadline: number;
  readonly #timer: NodeJS.Timeout;
  readonly #waits = new Set<() => void>();
  #expired = false;

  constructor(
    ms: number,
    readonly error: DataError,
  ) {
    this.#deadline = performance.now() + ms;
    this.#timer = setTimeout(() => {
      this.#expired = true;
      for (const end of [...this.#waits]) end();
    }, ms);
  }

  /** By the clock, since SQLite and busy code can overrun without ever letting the timer fire. */
  get remainingMs(): number {
    return this.#expired ? 0 : Math.max(0, this.#deadline - performance.now());
  }

  /** Calls `end` when the time is up, unless the result has been called. Check `remainingMs` first. */
  watch(end: () => void): () => void {
    this.#waits.add(end);
    return () => void this.#waits.delete(end);
  }

  clear(): void {
    clearTimeout(this.#timer);
  }
}
