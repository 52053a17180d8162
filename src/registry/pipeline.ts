import type { Definition } from "../descriptors/definition.js";
import type { Problem } from "../descriptors/errors.js";
import { ignore, isResult, isThenable } from "../support/results.js";
import { arrows, sortOf } from "../support/wording.js";
import { baggageOf, type Definitions, isDefinitions } from "./definitions.js";
import { overrider } from "./overrides.js";
import { problemsFrom } from "./problems.js";
import type { Processor } from "./processor.js";

const MAX_GENERATIONS = 32;
/** How many of the processors that were added may add more. */
const MAX_BREEDERS = 500;

export interface Pipeline {
  readonly overrides: ReadonlyMap<string, Definition>;
  readonly problems: Problem[];
  /** Receives the names that a failed processor promised. */
  readonly refused: Set<string>;
  /** Receives the `warnings` of a failed processor's error. */
  readonly warnings: Set<string>;
  readonly onStep?: ((processor: string, before: Definitions, after: Definitions, ms: number) => void) | undefined;
}

/** Runs every processor once, those added on the way too. One that fails leaves the map as it found it. */
export function runProcessors(initial: Definitions, pipeline: Pipeline): Definitions {
  const { problems } = pipeline;
  const overrides = overrider(pipeline.overrides);
  let definitions = overrides.apply(initial);
  const waiting = processorsOf(initial).slice().sort(byTurn) as Processor[];
  const lineage = new Map<unknown, string[]>(waiting.map((each) => [each, [each.name]]));
  let breeders = 0;

  for (let next = waiting.shift(); next !== undefined; next = waiting.shift()) {
    const started = performance.now();
    const output = run(next, definitions, pipeline);
    if (output === undefined) {
      for (const { name } of next.provides) pipeline.refused.add(name);
      continue;
    }
    pipeline.onStep?.(next.name, definitions, output, performance.now() - started);
    const unchanged = processorsOf(output) === processorsOf(definitions);
    const added = unchanged ? [] : (processorsOf(output).filter((each) => !lineage.has(each)) as Processor[]);
    definitions = overrides.apply(output);
    if (added.length === 0) continue;
    const ancestors = lineage.get(next) as string[];
    if (ancestors.length >= MAX_GENERATIONS || (ancestors.length > 1 && ++breeders > MAX_BREEDERS)) {
      const name = ancestors[0] as string;
      const message = `Processor "${name}" never settles: it adds processors that add more (${arrows(ancestors)}).\nThe limits are ${MAX_GENERATIONS} generations and ${MAX_BREEDERS} added processors that add more.`;
      problems.push({ kind: "ProcessorFailed", name, path: ancestors, message });
      break;
    }
    for (const each of added) lineage.set(each, [...ancestors, each.name]);
    waiting.push(...added);
    waiting.sort(byTurn);
  }
  problems.push(...overrides.unused(definitions).filter(({ name }) => !pipeline.refused.has(name)));
  return definitions;
}

const processorsOf = (definitions: Definitions) => baggageOf(definitions).processors;

function byTurn(a: object, b: object): number {
  const [first, second] = [a as Processor, b as Processor];
  const byOrder = first.order === second.order ? 0 : first.order - second.order;
  return Number("decorates" in first) - Number("decorates" in second) || byOrder;
}

function run(processor: Processor, input: Definitions, { problems, warnings }: Pipeline): Definitions | undefined {
  const fail = (error: unknown): undefined => {
    problems.push(...problemsFrom("ProcessorFailed", processor.name, error));
    for (const warning of [Object(error).warnings ?? []].flat()) warnings.add(String(warning));
  };
  let output: unknown;
  try {
    output = processor.transform(input, baggageOf(input).environment);
  } catch (cause) {
    return fail(cause);
  }
  if (isThenable(output)) {
    output.then(ignore, ignore);
    return fail("it returned a promise. A processor is synchronous and pure; do I/O in a loader().");
  }
  if (isResult(output)) {
    if (output.isErr()) return fail(output.error);
    output = output.value;
  }
  if (!isDefinitions(output)) {
    return fail(`it returned ${sortOf(output)}. Return its input, or the result of register(), update() or remove().`);
  }
  const result = output;
  const broken = processor.provides.filter(({ name }) => !result.has(name));
  for (const { name } of broken) fail(`it lists "${name}" in \`provides\`, but did not register it.`);
  return broken.length === 0 ? result : undefined;
}
