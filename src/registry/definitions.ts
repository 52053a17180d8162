import type { Part } from "../descriptors/config.js";
import type { Definition } from "../descriptors/definition.js";
import type { Environment } from "../descriptors/environment.js";
import { type Allowance, allowance } from "../support/wording.js";
import { innerBeansOf } from "./rewrite.js";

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
  /** So that they reach what is registered later. */
  readonly overrides: ReadonlyMap<string, { readonly definition: Definition; readonly used: boolean }>;
  /** The changes that led to it, newest first, so that nobody has to compare two whole maps. */
  readonly history: Step;
  /** Shared by all the maps that come from one. */
  readonly owners: Owners;
  /** Shared too, so that a flood of mistakes is one flood however many processors make it. */
  readonly suggestions: Allowance;
}

interface Step {
  readonly changes: Changes;
  readonly earlier: Step | undefined;
}

/** By the name of an inner bean: the beans that have had it in any of the maps. It is filled in when it is first asked. */
interface Owners {
  readonly byInner: Map<string, Set<string>>;
  readonly unread: Changes[];
}

// A registered symbol, because a config and its container may come from two copies of this package.
const DERIVE = /* @__PURE__ */ Symbol.for("beanery.definitions.derive");
const BAGGAGE = /* @__PURE__ */ Symbol.for("beanery.definitions.baggage");
const NO_CHANGES: Changes = new Map();

/**
 * A shared base and a short list of changes over it, merged when the list outgrows the square root of the base.
 * A processor that calls `update` once for each of n beans then takes n√n steps, not n². It is made by a pure call,
 * since esbuild would keep a class with computed keys in a bundle that does not use it.
 */
const Snapshot = /* @__PURE__ */ (() =>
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

    [DERIVE](changes: Changes, added: readonly Part[], overrides = this.#baggage.overrides): Definitions {
      const revives = [...changes.keys()].some((name) => this.#changes.has(name) && !this.has(name));
      // A name that was removed and comes back goes to the end, which only a merged map can express.
      if (revives || this.#changes.size ** 2 > this.#base.size) this.#merged();
      const { processors: before, history, owners } = this.#baggage;
      const processors = added.length === 0 ? before : Object.freeze([...new Set([...before, ...added])]);
      owners.unread.push(changes);
      const baggage = { ...this.#baggage, processors, overrides, history: { changes, earlier: history } };
      return new Snapshot(this.#base, new Map([...this.#changes, ...changes]), baggage);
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
      // Without merging, which a run of processors that each look at every bean would pay for each time.
      const [base, changes] = [this.#base, this.#changes];
      base.forEach((was, name) => {
        const definition = changes.has(name) ? changes.get(name) : was;
        if (definition !== undefined) visit.call(self, definition, name, this);
      });
      for (const [name, definition] of changes)
        if (definition !== undefined && !base.has(name)) visit.call(self, definition, name, this);
    }
    [Symbol.for("nodejs.util.inspect.custom")]() {
      return new Map(this);
    }
  })();
type Snapshot = InstanceType<typeof Snapshot>;

/** Takes ownership of `map`. */
export function definitionsFrom(
  map: ReadonlyMap<string, Definition>,
  processors: readonly Part[],
  environment: Environment,
): Definitions {
  const [history, owners] = [
    { changes: map, earlier: undefined },
    { byInner: new Map(), unread: [map] },
  ];
  const baggage = { processors, environment, overrides: new Map(), history, owners, suggestions: allowance() };
  return new Snapshot(map, NO_CHANGES, baggage);
}

export function isDefinitions(value: unknown): value is Definitions {
  return typeof value === "object" && value !== null && DERIVE in value;
}

export function derive(
  definitions: Definitions,
  changes: Changes,
  processors: readonly Part[] = [],
  overrides?: Baggage["overrides"],
): Definitions {
  return (definitions as Snapshot)[DERIVE](changes, processors, overrides);
}

/** The names under which the two maps may differ. */
export function changedNames(before: Definitions, after: Definitions): Set<string> {
  const names = new Set<string>();
  const start = baggageOf(before).history;
  let step: Step | undefined = baggageOf(after).history;
  for (; step !== undefined && step !== start; step = step.earlier)
    for (const name of step.changes.keys()) names.add(name);
  // `after` did not come from `before`.
  return step === undefined ? new Set([...before.keys(), ...after.keys()]) : names;
}

/** The beans that may have an inner bean of this name. */
export function ownersOf(definitions: Definitions, name: string): Iterable<string> {
  const { byInner, unread } = baggageOf(definitions).owners;
  for (const changes of unread.splice(0)) {
    for (const [owner, definition] of changes) {
      for (const inner of definition === undefined ? [] : innerBeansOf(definition))
        byInner.set(inner.name, (byInner.get(inner.name) ?? new Set()).add(owner));
    }
  }
  return byInner.get(name) ?? [];
}

export function baggageOf(definitions: Definitions): Baggage {
  return (definitions as Snapshot)[BAGGAGE];
}
