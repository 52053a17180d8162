import { bind } from "../environment/bind.js";
import { environmentOf } from "../environment/environment.js";
import { decideAll, judgeIn } from "../plan/conditions.js";
import { groupsOf } from "../plan/groups.js";
import { rankWithLaterUses } from "../plan/rank.js";
import { processAll } from "../registry/pipeline.js";
import { processorFault } from "../registry/processor.js";
import type { Features } from "./features.js";
import { HEALTH } from "./health.js";
import { runLoaders } from "./loaders.js";
import { PUBLISHER } from "./publisher.js";
import { runRunners } from "./runners.js";
import { SCOPE_OPENER } from "./scopes.js";
import { providerOf, scopedProxyOf } from "./stand-ins.js";

export const ALL_FEATURES: Features = {
  // Imported on first use, since reading files takes many modules.
  loadEnvironment: async (options, problems) => (await import("#host")).loadEnvironment(options, problems),
  runLoaders: async (flat, layers, loading) =>
    runLoaders(flat, (await import("#host")).contextOf(environmentOf(layers)), loading),
  judgeIn,
  decideAll,
  processAll,
  processorFault,
  groupsOf,
  bind,
  rankWithLaterUses,
  builtIns: [PUBLISHER, SCOPE_OPENER, HEALTH],
  providerOf,
  scopedProxyOf,
  runRunners,
};
