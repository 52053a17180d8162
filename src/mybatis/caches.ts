import type { Region } from "../sql/caching.js";
import type { Findings } from "../sql/dynamic/xml/findings.js";
import { childrenOf, type Element } from "../sql/dynamic/xml/parse.js";

/** A mapper file, with the variables in its attributes filled in by `filled`. */
export interface Declaring {
  readonly root: Element;
  filled(text: string): string;
}

/** The cache of each namespace that has a `<cache>` or a `<cache-ref>`. */
export function regionsOf(files: readonly Declaring[], findings: Findings): Map<string, Region> {
  const regions = new Map<string, Region>();
  const references = new Map<string, { to: string; at: Element }>();
  for (const { root, filled } of files) {
    const namespace = filled(root.attributes.namespace ?? "");
    for (const element of childrenOf(root, "cache", "cache-ref")) {
      if (element.name === "cache") regions.set(namespace, regionOf(namespace, element, filled, findings));
      else references.set(namespace, { to: filled(element.attributes.namespace ?? ""), at: element });
    }
  }
  for (const [namespace, { to, at }] of references) {
    const trail = new Set([to]);
    for (const each of trail) if (!regions.has(each)) trail.add(references.get(each)?.to ?? each);
    const region = regions.get(namespace) ?? regions.get([...trail].at(-1) as string);
    if (region !== undefined) regions.set(namespace, region);
    else findings.problem(at, `the namespace "${to}" has no <cache>.${findings.suggest(to, regions)}`);
  }
  return regions;
}

function regionOf(name: string, element: Element, filled: Declaring["filled"], findings: Findings): Region {
  const { type, eviction = "LRU", blocking } = element.attributes;
  if (type !== undefined)
    findings.warn(element, "type has no effect: for a shared cache, give the database a cacheStore");
  if (filled(eviction).toUpperCase() !== "LRU")
    findings.warn(element, "eviction has no effect: the least recently used result goes first");
  if (blocking === "true") findings.warn(element, "blocking has no effect: callers that miss each ask the database");
  const [max, ttlMs] = ["size", "flushInterval"].map((attribute) => {
    const given = element.attributes[attribute];
    if (given === undefined) return undefined;
    const number = Number(filled(given));
    const isUsable = Number.isSafeInteger(number) && number > 0 && (attribute !== "size" || number <= 10_000_000);
    return isUsable ? number : findings.problem(element, `${attribute}="${given}" is not a valid value`);
  });
  return { name, max, ttlMs };
}
