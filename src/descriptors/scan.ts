import { type Filters, passes } from "../support/filters.js";
import { isLocations, type Locations } from "../support/locations.js";
import { messageOf, sortOf } from "../support/wording.js";
import { type Config, configOf, isPart, type Merged, type Part } from "./config.js";
import { type Loader, loader } from "./loader.js";
import { descriptor, type Ref } from "./ref.js";

type Scanned = Part & { readonly name: string; readonly tags: readonly string[] };

/**
 * The parts that a module namespace exports, with their types; or those in the files that match, which planning
 * checks in place of the compiler. Exports that are not parts, tokens among them, are passed over.
 *
 * @example config(scan(services), scan(new URL("./jobs/*.ts", import.meta.url)))
 */
export function scan(locations: Locations, options?: Filters<Scanned>): Loader<Ref, never, unknown>;
export function scan<M extends object>(module: M, options?: Filters<Scanned>): Merged<Extract<M[keyof M], Part>>;
export function scan(source: Locations | object, options: Filters<Scanned> = {}): Part {
  if (isLocations(source)) {
    return loader(`scan(${[source].flat().join(", ")})`, async ({ exports }) => select(await exports(source), options));
  }
  if (typeof source !== "object" || source === null) {
    return refusal(`it was given ${sortOf(source)}. Pass a module namespace (import * as beans) or globs`);
  }
  try {
    return select(Object.values(source), options);
  } catch (cause) {
    return refusal(messageOf(cause));
  }
}

function select(exported: readonly unknown[], options: Filters<Scanned>): Config {
  // A config has no name of its own to filter by; its export is kept unless `include` narrows the scan.
  const found = exported.filter(isPart).filter((part) => passes({ name: "", tags: [], ...part }, options));
  return found.length > 0
    ? configOf(found)
    : refusal("it found no bean or other part. Check the exports, and the include and exclude options");
}

function refusal(reason: string): Config {
  return descriptor({ kind: "config", parts: Object.freeze([]), invalid: `A scan failed: ${reason}.` });
}
