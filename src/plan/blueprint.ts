import { err, ok, type Result } from "neverthrow";
import type { Definition } from "../descriptors/definition.js";
import type { ConfigError, Problem } from "../descriptors/errors.js";
import { type Binding, bind } from "../environment/bind.js";
import { environmentOf } from "../environment/environment.js";
import type { Layers } from "../environment/layers.js";
import type { Flat } from "../registry/blocks.js";
import { collect } from "../registry/collect.js";
import { type Definitions, definitionsFrom } from "../registry/definitions.js";
import { type Pipeline, runProcessors } from "../registry/pipeline.js";
import { configError } from "../registry/problems.js";
import { captures, cycleProblem, missingBeans, mistypedProfiles, namesakes } from "./checks.js";
import { type Graph, link, type Node } from "./graph.js";
import { sortNodes } from "./order.js";

/** A config once all I/O is done. */
export interface Loaded {
  readonly flat: Flat;
  readonly layers: Layers;
  /** What could not be read. */
  readonly problems: readonly Problem[];
}

/** A checked graph, ready to start. */
export interface Blueprint {
  readonly definitions: Definitions;
  readonly graph: Graph;
  /** Every node after all that it needs. */
  readonly order: readonly Node[];
  readonly flat: Flat;
  readonly profiles: readonly string[];
  readonly warnings: readonly string[];
}

/** Processes, links and checks a loaded config, and gathers every problem on the way. */
export function draw(loaded: Loaded, onStep: Pipeline["onStep"]): Result<Blueprint, ConfigError> {
  const { flat, layers } = loaded;
  const environment = environmentOf(layers);
  const { added, processors, overrides, refused } = collect(flat);
  const problems = [...loaded.problems, ...flat.problems];
  const warnings = new Set(mistypedProfiles(environment.profiles, layers.filed, flat));
  const registered = new Map<string, Definition>();
  const definitions = runProcessors(definitionsFrom(added, processors, environment), {
    overrides,
    problems,
    refused,
    warnings,
    registered,
    onStep,
  });
  const graph = link(definitions, problems);
  const { order, cycles } = sortNodes(graph.nodes);

  for (const warning of namesakes(graph, definitions, (name) => registered.get(name) ?? added.get(name)))
    warnings.add(warning);

  // Keys that seem unset may be in a file that could not be read.
  const unreadable = loaded.problems.some(({ kind, file }) => kind === "LoadFailed" && file !== undefined);
  for (const node of graph.nodes) {
    const { role, meta } = node.definition;
    if (role === "properties" && !unreadable)
      node.bound = bind(node.name, meta as unknown as Binding, layers, problems);
    if (Array.isArray(meta.warnings)) for (const warning of meta.warnings) warnings.add(String(warning));
  }
  for (const warning of layers.warnings) warnings.add(warning);
  // Nobody knows what a loader that failed would have provided, so beans that seem missing may not be.
  const blind = loaded.problems.some(({ kind, file }) => kind === "LoadFailed" && file === undefined);
  const all = problems.concat(
    [...layers.broken.values()],
    blind ? [] : missingBeans(graph, flat, refused),
    cycles.map(cycleProblem),
    captures(order),
  );
  if (all.length > 0) return err(configError(all, [...warnings]));
  return ok({ definitions, graph, order, flat, profiles: environment.profiles, warnings: [...warnings] });
}
