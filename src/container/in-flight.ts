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

  /** Work that calls `stop` may be waiting for it, so it is not waited for. */
  excuse(caller: Holder): void {
    for (let each: Holder | undefined = caller; each !== undefined; each = each.parent) this.delete(each);
  }

  readonly ended = async (): Promise<void> => {
    if (this.#holders.size === 0) return;
    const empty = new Promise<void>((resolve) => {
      this.#onEmpty = resolve;
    });
    await within(empty, this.graceMs);
  };
}
