import { type Definition, define } from "../descriptors/definition.js";
import { type Dependency, inner } from "../descriptors/dependencies.js";

/** A copy with some fields changed. */
export function altered(definition: Definition, fields: Partial<Definition>): Definition {
  const merged = { ...definition, ...fields };
  return define(merged.name, merged.role, merged);
}

/** Applies `change` to each inner bean of a definition, and keeps the definition itself if none changes. */
export function mapInner(definition: Definition, change: (inner: Definition, key: string) => Definition): Definition {
  let deps = definition.deps;
  for (const [key, dependency] of Object.entries(definition.deps ?? {})) {
    if (dependency?.kind !== "inner") continue;
    const before = (dependency as Dependency).target as Definition;
    const after = change(before, key);
    if (after !== before) deps = { ...deps, [key]: inner(after) };
  }
  return deps === definition.deps ? definition : altered(definition, { deps });
}
