import { type Definition, define, originOf } from "../descriptors/definition.js";
import type { Dependency } from "../descriptors/dependencies.js";
import { descriptor } from "../descriptors/ref.js";

/** The key under which a wrapper holds what it wraps, as an inner bean. */
export const WRAPPED = "(wrapped)";

/** A copy with some fields changed. */
export function altered(definition: Definition, fields: Partial<Definition>): Definition {
  const merged = { ...definition, ...fields };
  return define(merged.name, merged.role, merged);
}

/** As `inner`, but a factory that the bean has stays where it is. */
export const innerAsItIs = (target: Definition): Dependency => descriptor({ kind: "inner", target });

/** The bean as it was before any decorator wrapped it. */
export function unwrapped(definition: Definition): Definition {
  let found = definition;
  while (originOf(found).decorator !== undefined) found = (found.deps[WRAPPED] as Dependency).target as Definition;
  return found;
}

/**
 * Applies `change` to each inner bean of a definition, and keeps the definition itself if none changes. A wrapper and
 * what it wraps count as one bean.
 */
export function mapInner(definition: Definition, change: (inner: Definition) => Definition): Definition {
  let { deps } = definition;
  for (const key in definition.deps) {
    const dependency = definition.deps[key];
    if (dependency?.kind !== "inner" || dependency.target?.kind !== "bean") continue;
    const before = dependency.target as Definition;
    const isWrapped = key === WRAPPED && originOf(definition).decorator !== undefined;
    const after = isWrapped ? mapInner(before, change) : change(before);
    if (after !== before) deps = { ...deps, [key]: innerAsItIs(after) };
  }
  return deps === definition.deps ? definition : altered(definition, { deps });
}

/** Every inner bean of a definition, at any depth. */
export function innerBeansOf(definition: Definition): Set<Definition> {
  const found = new Set<Definition>();
  const visit = (each: Definition) => {
    if (found.has(each)) return each;
    found.add(each);
    return mapInner(each, visit);
  };
  mapInner(definition, visit);
  return found;
}
