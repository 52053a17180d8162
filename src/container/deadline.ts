import { DEFAULT_TIMEOUT_MS } from "./errors.js";

export const LATE = Symbol("late");
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** The outcome of `work`, or `LATE` if it takes longer than the limit. Leaves no timer behind. */
export function within<T>(work: PromiseLike<T>, ms = DEFAULT_TIMEOUT_MS): Promise<T | typeof LATE> {
  if (ms > LONGEST_TIMER_MS) return Promise.resolve(work);
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, ms, LATE);
    Promise.resolve(work)
      .finally(() => clearTimeout(timer))
      .then(resolve, reject);
  });
}
