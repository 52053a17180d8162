import type { Definition } from "../descriptors/definition.js";
import type { Problem } from "../descriptors/errors.js";
import { environmentOf } from "../environment/environment.js";
import type { Layers } from "../environment/layers.js";
import { ignore, isResult, isThenable } from "../support/results.js";
import { arrows, sortOf } from "../support/wording.js";
import type { Collected } from "./collect.js";
import { baggageOf, changedNames, type Definitions, definitionsFrom, isDefinitions } from "./definitions.js";
import { isOverridden, overriddenSince, unusedOverrides, withOverrides } from "./overrides.js";
import { problemsFrom } from "./problems.js";
import type { Processor } from "./processor.js";

const MAX_GENERATIONS = 32;
/** How many of the processors that were added may add more. */
const MAX_BREEDERS = 500;

export type OnStep = (processor: string, before: Definitions, after: Definitions, ms: number) => void;

/** Where the processors report. */
export interface Reports {
  readonly problems: Problem[];
  /** Receives the `warnings` of a failed processor's error. */
  readonly warnings: Set<string>;
  readonly onStep: OnStep | undefined;
}

interface Pipeline extends Reports, Collected {
  /** Receives each bean that a processor registers, as it registered it. */
  readonly registered: Map<string, Definition>;
}

export interface Processed {
  readonly definitions: ReadonlyMap<string, Definition>;
  /** A bean as the config or a processor first gave it, unless it is overridden. */
  listed(name: string): Definition | undefined;
}

/** Applies the overrides and runs the processors. The names that a failed one promised are added to `refused`. */
export function processAll(collected: Collected, layers: Layers, reports: Reports): Processed {
  const { added, processors } = collected;
  const registered = new Map<string, Definition>();
  const initial = definitionsFrom(added, processors, environmentOf(layers));
  const definitions = runProcessors(initial, { ...collected, ...reports, registered });
  const listed = (name: string) =>
    isOverridden(definitions, name) ? undefined : (registered.get(name) ?? added.get(name));
  return { definitions, listed };
}

/** Runs every processor once, those added on the way too. One that fails leaves the map as it found it. */
function runProcessors(initial: Definitions, pipeline: Pipeline): Definitions {
  const { problems } = pipeline;
  let definitions = withOverrides(initial, pipeline.overrides);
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
    noteChanges(next.name, definitions, output, pipeline);
    definitions = overriddenSince(definitions, carrying(output, definitions));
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
  for (const problem of unusedOverrides(definitions)) if (!pipeline.refused.has(problem.name)) problems.push(problem);
  return definitions;
}

function noteChanges(
  processor: string,
  before: Definitions,
  after: Definitions,
  { registered, warnings }: Pipeline,
): void {
  for (const name of changedNames(before, after)) {
    const [was, is] = [before.get(name), after.get(name)];
    if (was === undefined && is !== undefined) registered.set(name, is);
    if (was?.role === "runner" && is?.role !== "runner")
      warnings.add(`Processor "${processor}" removed the runner "${name}", so it will not run.`);
  }
}

/** A processor may return a map that it has made anew, which knows nothing of the overrides. */
function carrying(output: Definitions, input: Definitions): Definitions {
  const [own, before] = [baggageOf(output), baggageOf(input)];
  if (own.owners === before.owners) return output;
  return withOverrides(output, new Map(Array.from(before.overrides, ([name, { definition }]) => [name, definition])));
}

const processorsOf = (definitions: Definitions) => baggageOf(definitions).processors;

function byTurn(a: object, b: object): number {
  const [first, second] = [a as Processor, b as Processor];
  const byOrder = first.order === second.order ? 0 : first.order - second.order;
  return Number("decorates" in first) - Number("decorates" in second) || byOrder;
}

function run(processor: Processor, input: Definitions, { problems, warnings }: Pipeline): Definitions | undefined {
  const fail = (error: unknown): undefined => {
    for (const problem of problemsFrom("ProcessorFailed", processor.name, error)) problems.push(problem);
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
