import { isPart, type Part } from "../descriptors/config.js";
import type { Problem } from "../descriptors/errors.js";
import type { LoadContext } from "../descriptors/loader.js";
import { type Flat, loadersIn } from "../registry/blocks.js";
import { problemsFrom } from "../registry/problems.js";
import { isResult } from "../support/results.js";
import { sortOf } from "../support/wording.js";

const MAX_ROUNDS = 32;
const NOTHING = { kind: "config", parts: [] } as unknown as Part;

export interface Loading {
  /** The config, with each loader that has an answer replaced by it. */
  flatWith(loaded: ReadonlyMap<Part, Part>): Flat;
  readonly problems: Problem[];
  readonly signal: AbortSignal | undefined;
}

/** Runs the loaders, and then those that they gave. Throws once it is aborted. */
export async function runLoaders(first: Flat, context: LoadContext, loading: Loading): Promise<Flat> {
  const { flatWith, problems, signal } = loading;
  const loaded = new Map<Part, Part>();
  for (let [round, flat] = [0, first]; ; round++, flat = flatWith(loaded)) {
    const due = loadersIn(flat);
    if (due.size === 0) return flat;
    for (const loader of due) {
      try {
        if (round === MAX_ROUNDS) throw new Error(`loaders gave further loaders ${MAX_ROUNDS} times over`);
        loaded.set(loader, partFrom(await loader.load(context)));
      } catch (cause) {
        problems.push(...problemsFrom("LoadFailed", loader.name, cause));
        loaded.set(loader, NOTHING);
      }
      if (signal?.aborted) throw signal.reason;
    }
  }
}

function partFrom(output: unknown): Part {
  if (isResult(output) && output.isErr()) throw output.error;
  const part = isResult(output) && output.isOk() ? output.value : output;
  if (!isPart(part)) throw new Error(`it returned ${sortOf(part)}, not a bean, config or processor`);
  return part;
}
