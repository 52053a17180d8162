import { bind } from "../environment/bind.js";
import { environmentOf } from "../environment/environment.js";
import { decideAll, judgeIn } from "../plan/conditions.js";
import { rankWithLaterUses } from "../plan/rank.js";
import { processAll } from "../registry/pipeline.js";
import { generateFast } from "./fast.js";
import type { Features } from "./features.js";
import { HEALTH } from "./health.js";
import { runLoaders } from "./loaders.js";
import { loadPlain } from "./plain.js";
import { PUBLISHER } from "./publisher.js";
import { runRunners } from "./runners.js";
import { SCOPE_OPENER } from "./scopes.js";
import { providerOf, scopedProxyOf } from "./stand-ins.js";

export const ALL_FEATURES: Features = {
  loadPlain,
  // Imported on first use, since reading files takes many modules.
  loadEnvironment: async (options, problems) => (await import("#host")).loadEnvironment(options, problems),
  runLoaders: async (flat, layers, loading) =>
    runLoaders(flat, (await import("#host")).contextOf(environmentOf(layers)), loading),
  judgeIn,
  decideAll,
  processAll,
  bind,
  rankWithLaterUses,
  builtIns: [PUBLISHER, SCOPE_OPENER, HEALTH],
  providerOf,
  scopedProxyOf,
  runRunners,
  generateFast,
};
