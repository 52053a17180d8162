// The engine is handed whatever only some configs need. On Node that is all of it (all-features.ts). In a browser each
// builder brings its own (src/web.ts), so that a bundle holds only what its program uses.

import type { Problem } from "../descriptors/errors.js";
import type { Layers } from "../environment/layers.js";
import type { EnvironmentOptions } from "../environment/options.js";
import type { Steps } from "../plan/blueprint.js";
import type { Innate, Node } from "../plan/graph.js";
import type { Flat } from "../registry/blocks.js";
import type { Judge } from "../registry/conditions.js";
import type { Examiners } from "../registry/flatten.js";
import type { Loading } from "./loaders.js";
import type { Extensions, Runtime } from "./state.js";
import type { Scopes } from "./types.js";

export interface BuiltIn extends Innate {
  /** Its instance in one container. */
  supply(node: Node, runtime: Runtime, options: EnvironmentOptions, scopes: Scopes): unknown;
}

export interface Features extends Steps, Extensions, Pick<Examiners, "processorFault"> {
  readonly builtIns: readonly BuiltIn[];
  loadEnvironment(options: EnvironmentOptions, problems: Problem[]): Promise<Layers>;
  judgeIn(layers: Layers): Judge;
  runLoaders(flat: Flat, layers: Layers, loading: Loading): Promise<Flat>;
}
