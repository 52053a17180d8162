import type { Part } from "../descriptors/config.js";
import type { Definition } from "../descriptors/definition.js";
import type { Environment } from "../descriptors/environment.js";

/** The definition map: beans by name, in the order they were registered. It cannot be changed. */
export interface Definitions extends ReadonlyMap<string, Definition> {
  readonly "~definitions": true;
}

/** A change to the map; `undefined` removes. */
export type Changes = ReadonlyMap<string, Definition | undefined>;

/** What travels with the map, outside its entries. */
export interface Baggage {
  /** So that one processor can register another. */
  readonly processors: readonly Part[];
  /** So that `register` can decide a `when`. */
  readonly environment: Environment;
}

// A registered symbol, because a config and its container may come from two copies of this package.
const DERIVE = Symbol.for("beanery.definitions.derive");
const BAGGAGE = Symbol.for("beanery.definitions.baggage");
const NO_CHANGES: Changes = new Map();

/**
 * A shared base and a short list of changes over it, merged when the list outgrows the square root of the base.
 * A processor that calls `update` once for each of n beans then takes n√n steps, not n².
 */
class Snapshot implements Definitions {
  declare readonly "~definitions": true;
  #base: ReadonlyMap<string, Definition>;
  #changes: Changes;
  readonly #baggage: Baggage;

  constructor(base: ReadonlyMap<string, Definition>, changes: Changes, baggage: Baggage) {
    this.#base = base;
    this.#changes = changes;
    this.#baggage = Object.freeze(baggage);
    Object.freeze(this);
  }

  #merged(): ReadonlyMap<string, Definition> {
    if (this.#changes.size === 0) return this.#base;
    const merged = new Map(this.#base);
    for (const [name, definition] of this.#changes) {
      if (definition === undefined) merged.delete(name);
      else merged.set(name, definition);
    }
    this.#base = merged;
    this.#changes = NO_CHANGES;
    return merged;
  }

  [DERIVE](changes: Changes, added: readonly Part[]): Definitions {
    const revives = [...changes.keys()].some((name) => this.#changes.has(name) && !this.has(name));
    // A name that was removed and comes back goes to the end, which only a merged map can express.
    if (revives || this.#changes.size ** 2 > this.#base.size) this.#merged();
    const { environment, processors: before } = this.#baggage;
    const processors = added.length === 0 ? before : Object.freeze([...new Set([...before, ...added])]);
    return new Snapshot(this.#base, new Map([...this.#changes, ...changes]), { processors, environment });
  }

  get [BAGGAGE]() {
    return this.#baggage;
  }
  get size() {
    return this.#merged().size;
  }
  get(name: string) {
    return this.#changes.has(name) ? this.#changes.get(name) : this.#base.get(name);
  }
  has(name: string) {
    return this.get(name) !== undefined;
  }
  keys() {
    return this.#merged().keys();
  }
  values() {
    return this.#merged().values();
  }
  entries() {
    return this.#merged().entries();
  }
  [Symbol.iterator]() {
    return this.entries();
  }
  forEach(visit: (definition: Definition, name: string, map: Definitions) => void, self?: unknown) {
    for (const [name, definition] of this) visit.call(self, definition, name, this);
  }
  [Symbol.for("nodejs.util.inspect.custom")]() {
    return new Map(this);
  }
}

/** Takes ownership of `map`. */
export function definitionsFrom(map: ReadonlyMap<string, Definition>, baggage: Baggage): Definitions {
  return new Snapshot(map, NO_CHANGES, baggage);
}

export function isDefinitions(value: unknown): value is Definitions {
  return typeof value === "object" && value !== null && DERIVE in value;
}

export function derive(definitions: Definitions, changes: Changes, processors: readonly Part[] = []): Definitions {
  return (definitions as Snapshot)[DERIVE](changes, processors);
}

export function baggageOf(definitions: Definitions): Baggage {
  return (definitions as Snapshot)[BAGGAGE];
}
