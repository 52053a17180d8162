import { DEFAULT_TIMEOUT_MS } from "./errors.js";

export const LATE = Symbol("late");
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export type Timer = ReturnType<typeof setTimeout>;

/** The outcome of `work`, or `LATE` if it takes longer than the limit. `timers` gets its timer, to clear it sooner. */
export function within<T>(work: PromiseLike<T>, ms = DEFAULT_TIMEOUT_MS, timers?: Timer[]): Promise<T | typeof LATE> {
  if (ms > LONGEST_TIMER_MS) return Promise.resolve(work);
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, ms, LATE);
    timers?.push(timer);
    Promise.resolve(work)
      .finally(() => clearTimeout(timer))
      .then(resolve, reject);
  });
}
