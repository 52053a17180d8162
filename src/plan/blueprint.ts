import { err, ok, type Result } from "neverthrow";
import type { Definition } from "../descriptors/definition.js";
import type { ConfigError, Problem } from "../descriptors/errors.js";
import type { Binding, bind } from "../environment/bind.js";
import type { Layers } from "../environment/layers.js";
import { nearMisses } from "../environment/near-misses.js";
import type { Flat } from "../registry/blocks.js";
import { collect } from "../registry/collect.js";
import type { OnStep, processAll } from "../registry/pipeline.js";
import { configError } from "../registry/problems.js";
import { ON_NODE } from "../support/platform.js";
import { captures, cycleProblem, missingBeans, namesakes } from "./checks.js";
import type { decideAll } from "./conditions.js";
import { type Graph, type Linking, link, type Node } from "./graph.js";
import { sortNodes } from "./order.js";
import type { rankWithLaterUses } from "./rank.js";

/** The steps that only some configs need. See container/features.ts. */
export interface Steps extends Linking {
  readonly decideAll: typeof decideAll;
  readonly processAll: typeof processAll;
  readonly bind: typeof bind;
  readonly rankWithLaterUses: typeof rankWithLaterUses;
}

/** A config once all I/O is done. */
export interface Loaded {
  readonly flat: Flat;
  readonly layers: Layers;
  /** What could not be read. */
  readonly problems: readonly Problem[];
}

/** A checked graph, ready to start. */
export interface Blueprint {
  readonly definitions: ReadonlyMap<string, Definition>;
  readonly graph: Graph;
  /** Every node after all that it needs. */
  readonly order: readonly Node[];
  readonly flat: Flat;
  readonly profiles: readonly string[];
  readonly warnings: readonly string[];
}

/** Processes, links and checks a loaded config, and gathers every problem on the way. */
export function draw(steps: Steps, loaded: Loaded, onStep: OnStep | undefined): Result<Blueprint, ConfigError> {
  const { flat, layers } = loaded;
  const warnings = new Set(steps.decideAll(flat, layers));
  const collected = collect(flat);
  const problems = [...loaded.problems, ...flat.problems];
  const { definitions, listed } = steps.processAll(collected, layers, { problems, warnings, onStep });
  const graph = link(definitions.values(), steps, problems);
  const { order, cycles } = sortNodes(graph.nodes);
  if (order.some(({ reaches }) => reaches?.length)) steps.rankWithLaterUses(order);
  for (const warning of namesakes(graph, listed)) warnings.add(warning);

  // Keys that seem unset may be in a file that could not be read.
  const unreadable = ON_NODE && loaded.problems.some(({ kind, file }) => kind === "LoadFailed" && file !== undefined);
  for (const node of graph.nodes) {
    const { role, meta } = node.definition;
    if (role === "properties" && !unreadable)
      node.bound = steps.bind(node.name, meta as unknown as Binding, layers, problems);
    if (Array.isArray(meta.warnings)) for (const warning of meta.warnings) warnings.add(String(warning));
  }
  if (ON_NODE) {
    const bindings = graph.nodes
      .filter(({ bound }) => bound)
      .map(({ definition }) => definition.meta as unknown as Binding);
    for (const warning of nearMisses(bindings, layers)) warnings.add(warning);
  }
  for (const warning of layers.warnings) warnings.add(warning);
  // Nobody knows what a loader that failed would have provided, so beans that seem missing may not be.
  const blind = loaded.problems.some(({ kind, file }) => kind === "LoadFailed" && file === undefined);
  const all = problems.concat(
    [...layers.broken.values()],
    blind ? [] : missingBeans(graph, flat, collected.refused),
    cycles.map(cycleProblem),
    captures(order),
  );
  if (all.length > 0) return err(configError(all, [...warnings]));
  return ok({ definitions, graph, order, flat, profiles: layers.profiles, warnings: [...warnings] });
}
