import { ignore } from "../support/results.js";
import { within } from "./deadline.js";
import type { Holder } from "./holder.js";

/** The calls of `runInScope` that have not ended, for a container that gives them time when it stops. */
export class InFlight {
  readonly #holders = new Set<Holder>();
  #onEmpty = ignore;

  constructor(private readonly graceMs: number) {}

  add(holder: Holder): void {
    this.#holders.add(holder);
  }

  delete(holder: Holder): void {
    if (this.#holders.delete(holder) && this.#holders.size === 0) this.#onEmpty();
  }

  /** `stopping`, for work that has called `stop`. If that work goes on to wait for it, it is not waited for. */
  excusing<T extends object>(caller: Holder, stopping: T): T {
    return new Proxy(stopping, {
      get: (target, key) => {
        for (let each: Holder | undefined = caller; each !== undefined; each = each.parent) this.delete(each);
        return Reflect.get(target, key);
      },
    });
  }

  readonly ended = async (): Promise<void> => {
    if (this.#holders.size === 0) return;
    const empty = new Promise<void>((resolve) => {
      this.#onEmpty = resolve;
    });
    await within(empty, this.graceMs);
  };
}
