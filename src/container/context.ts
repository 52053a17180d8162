import type { AsyncLocalStorage } from "node:async_hooks";
import { ON_NODE } from "../support/platform.js";
import { ignore } from "../support/results.js";
import type { Holder } from "./holder.js";
import { type Outcome, Pending } from "./outcome.js";

interface Ambient {
  readonly holder: Holder;
  /** The code is a `drain` or `destroy` hook, or was set off by one. */
  readonly inHook: boolean;
}

/** A bean's `suspend`, bound to its instance. */
type Suspend = (build: () => Promise<void> | undefined) => void;

/** Not imported, so that a browser's bundler has nothing to resolve. */
const hooks = () => globalThis.process?.getBuiltinModule?.("node:async_hooks");

/** What one container knows of its caller, across awaits. */
export class Context {
  /** Made on first use, and switched off at the end: on Node 20 each one that is on slows every promise in the process. */
  #storage: AsyncLocalStorage<Ambient> | undefined;
  #ended = false;
  /** How many hooks are on the call stack, which is known without the storage. */
  #hooks = 0;
  readonly #suspends: Suspend[] = [];

  constructor(private readonly detached: Holder) {}

  /** The scope of the innermost `runInScope`. */
  get holder(): Holder {
    return ON_NODE ? (this.#storage?.getStore()?.holder ?? this.detached) : this.detached;
  }

  get callingHook(): boolean {
    return this.#hooks > 0;
  }

  get inHook(): boolean {
    if (!ON_NODE) return this.callingHook;
    const ambient = this.#storage?.getStore();
    // What a hook has set off may outlive its scope.
    return this.callingHook || (ambient?.inHook === true && ambient.holder.phase !== "closed");
  }

  /** A browser cannot tell a hook that has awaited from any other caller. */
  get mayBeHook(): boolean {
    return !ON_NODE || this.inHook;
  }

  /** Whether a caller can have anything that a singleton must not be built with. */
  get matters(): boolean {
    return this.#storage !== undefined || this.#suspends.length > 0;
  }

  /** Whether a caller can be followed across awaits, which a browser cannot do. */
  follows(): boolean {
    if (!ON_NODE) return false;
    const Storage = this.#storage === undefined && !this.#ended ? hooks()?.AsyncLocalStorage : undefined;
    if (Storage !== undefined) this.#storage = new Storage();
    return this.#ended || this.#storage !== undefined;
  }

  run<T>(holder: Holder, inHook: boolean, work: () => T): T {
    return !ON_NODE || this.#ended || !this.follows() ? work() : (this.#storage?.run({ holder, inHook }, work) as T);
  }

  callHook(hook: () => unknown): unknown {
    this.#hooks++;
    try {
      return hook();
    } finally {
      this.#hooks--;
    }
  }

  addSuspend(suspend: Suspend): void {
    this.#suspends.push(suspend);
  }

  /** Runs a build outside the caller's scope, and outside whatever a bean's `suspend` knows of. Throws if one fails. */
  outside(build: () => Outcome): Outcome {
    let outcome: Outcome | undefined;
    const through = (position: number): Promise<void> | undefined => {
      const suspend = this.#suspends[position];
      if (suspend !== undefined) suspend(() => through(position + 1));
      else outcome ??= ON_NODE && this.#storage !== undefined ? this.run(this.detached, this.inHook, build) : build();
      return outcome instanceof Pending ? outcome.landing.then(ignore) : undefined;
    };
    void through(0);
    if (outcome === undefined) throw new Error("another bean's `suspend` did not call build()");
    return outcome;
  }

  end(): void {
    this.#suspends.length = 0;
    if (!ON_NODE) return;
    this.#ended = true;
    this.#storage?.disable();
    this.#storage = undefined;
  }
}
