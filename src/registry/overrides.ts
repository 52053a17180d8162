// The overrides travel with the definition map, so that each takes its place wherever its name appears, and whenever.
import { BUILT_INS } from "../descriptors/built-ins.js";
import { type Definition, factoryOf } from "../descriptors/definition.js";
import { withPrivateFactory } from "../descriptors/dependencies.js";
import type { Problem } from "../descriptors/errors.js";
import { suggester } from "../support/wording.js";
import { baggageOf, changedNames, type Definitions, derive, ownersOf } from "./definitions.js";
import { inherit } from "./inherit.js";
import { innerBeansOf, mapInner } from "./rewrite.js";

/** Adds overrides to a map, and applies them to all that it has. One that the map has already came from further out, and wins. */
export function withOverrides(definitions: Definitions, given: ReadonlyMap<string, Definition>): Definitions {
  const known = baggageOf(definitions).overrides;
  const fresh = [...given].filter(([name]) => !known.has(name));
  if (fresh.length === 0) return definitions;
  const added = fresh.map(([name, definition]) => [name, { definition, used: false }] as const);
  const carrying = derive(definitions, new Map(), [], new Map([...known, ...added]));
  const names = new Set(fresh.flatMap(([name]) => [name, ...ownersOf(definitions, name)]));
  const isFresh = (name: string) => given.has(name) && !known.has(name);
  return apply(carrying, names, () => isFresh);
}

/** Applies a map's overrides to what has appeared in it since `before`. What was there may have been rewritten on purpose. */
export function overriddenSince(before: Definitions, after: Definitions): Definitions {
  if (baggageOf(after).overrides.size === 0) return after;
  return apply(after, changedNames(before, after), (owner) => {
    const earlier = before.get(owner);
    const names = new Set(earlier && [earlier, ...innerBeansOf(earlier)].map(({ name }) => name));
    return (name) => !names.has(name);
  });
}

function apply(
  definitions: Definitions,
  owners: Iterable<string>,
  dueIn: (owner: string) => (name: string) => boolean,
): Definitions {
  const { overrides } = baggageOf(definitions);
  const changes = new Map<string, Definition>();
  const used = new Set<string>();

  /** `trail` has the overrides that this is inside of: one may well hold the original as an inner bean. */
  function replace(
    original: Definition,
    isDue: (name: string) => boolean,
    isInner: boolean,
    trail: readonly string[],
  ): Definition {
    const { name } = original;
    const given = isDue(name) && !trail.includes(name) ? overrides.get(name)?.definition : undefined;
    if (given === undefined) return mapInner(original, (inner) => replace(inner, isDue, true, trail));
    used.add(name);
    const within = (each: Definition) => mapInner(each, (inner) => replace(inner, () => true, true, [...trail, name]));
    const factory = isInner ? undefined : factoryOf(given);
    if (factory !== undefined)
      changes.set(
        factory.name,
        replace(factory, () => true, false, [...trail, name]),
      );
    return within(inherit(original, isInner ? withPrivateFactory(given) : given, "override"));
  }

  for (const owner of owners) {
    const original = definitions.get(owner) ?? BUILT_INS.find(({ name }) => name === owner);
    if (original === undefined || changes.has(owner)) continue;
    const replaced = replace(original, dueIn(owner), false, []);
    if (replaced !== original) changes.set(owner, replaced);
  }
  const first = [...used].filter((name) => !overrides.get(name)?.used);
  if (changes.size === 0 && first.length === 0) return definitions;
  const marked = first.map(
    (name) => [name, { definition: overrides.get(name)?.definition as Definition, used: true }] as const,
  );
  return derive(definitions, changes, [], first.length === 0 ? overrides : new Map([...overrides, ...marked]));
}

/** Then the map has the override, in place of what may be this very bean. A factory's name is its product's after a `&`. */
export function isOverridden(definitions: Definitions, name: string): boolean {
  const { overrides } = baggageOf(definitions);
  return overrides.has(name) || overrides.has(name.replace(/^&/, ""));
}

export function unusedOverrides(definitions: Definitions): Problem[] {
  const suggest = suggester(definitions);
  return [...baggageOf(definitions).overrides]
    .filter(([, { used }]) => !used)
    .map(([name]) => ({
      kind: "UnusedOverride",
      name,
      message: `The override of "${name}" replaces nothing.${suggest(name)}\nTo add a bean, use config(base, bean).`,
    }));
}
