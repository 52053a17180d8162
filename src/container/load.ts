import { isPart, type Part } from "../descriptors/config.js";
import type { Definition } from "../descriptors/definition.js";
import type { Problem } from "../descriptors/errors.js";
import type { Loader } from "../descriptors/loader.js";
import { environmentOf } from "../environment/environment.js";
import { layersOf } from "../environment/layers.js";
import type { EnvironmentOptions } from "../environment/options.js";
import type { Loaded } from "../plan/blueprint.js";
import { Block, type Flat, walk } from "../registry/blocks.js";
import { flatten } from "../registry/flatten.js";
import { problemsFrom } from "../registry/problems.js";
import { innerBeansOf } from "../registry/rewrite.js";
import { isResult } from "../support/results.js";
import { sortOf } from "../support/wording.js";

const MAX_ROUNDS = 32;
const NOTHING = { kind: "config", parts: [] } as unknown as Part;

/** All the I/O of a start: the property files, and then what the loaders read. Throws once it is aborted. */
export async function load(config: Part, options: EnvironmentOptions, signal?: AbortSignal): Promise<Loaded> {
  const problems: Problem[] = [];
  const bare = layersOf([], options.profiles ?? ["default"]);
  const plain = flatten([config], environmentOf(bare));
  if (options.configDir === undefined && !readsEnvironment(plain)) return { flat: plain, layers: bare, problems };

  const { contextOf, loadEnvironment } = await import("#host");
  const layers = await loadEnvironment(options, problems);
  const context = contextOf(environmentOf(layers));
  const loaded = new Map<Part, Part>();
  for (let round = 0; ; round++) {
    if (signal?.aborted) throw signal.reason;
    const flat = flatten([config], environmentOf(layers), loaded);
    const due = new Set<Loader>();
    walk(flat, (leaf) => leaf.kind === "loader" && due.add(leaf));
    if (due.size === 0) return { flat, layers, problems };
    for (const loader of due) {
      if (signal?.aborted) break;
      try {
        if (round === MAX_ROUNDS) throw new Error(`loaders gave further loaders ${MAX_ROUNDS} times over`);
        loaded.set(loader, partFrom(await loader.load(context)));
      } catch (cause) {
        problems.push(...problemsFrom("LoadFailed", loader.name, cause));
        loaded.set(loader, NOTHING);
      }
    }
  }
}

/** A config of plain beans starts without touching the disk. */
function readsEnvironment({ blocks }: Flat): boolean {
  const reads = (item: Block["items"][number]) => !(item instanceof Block) && (item.kind !== "bean" || binds(item));
  return blocks.some(
    ({ condition, overrides, items }) => condition !== undefined || overrides.length > 0 || items.some(reads),
  );
}

function binds(definition: Definition): boolean {
  if (definition.role === "properties") return true;
  for (const key in definition.deps) {
    if (definition.deps[key]?.kind === "inner")
      return [...innerBeansOf(definition)].some(({ role }) => role === "properties");
  }
  return false;
}

function partFrom(output: unknown): Part {
  if (isResult(output) && output.isErr()) throw output.error;
  const part = isResult(output) && output.isOk() ? output.value : output;
  if (!isPart(part)) throw new Error(`it returned ${sortOf(part)}, not a bean, config or processor`);
  return part;
}
