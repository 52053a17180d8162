// "beanery" in a browser or a worker. It has the exports and the types of index.ts, but its container starts out with
// none of the optional features. Each builder brings those that its parts need, and a bundler drops a builder that the
// program does not use together with what it would have brought.
import { ResultAsync } from "neverthrow";
import type { BuiltIn, Features } from "./container/features.js";
import { HEALTH } from "./container/health.js";
import { launch } from "./container/launch.js";
import { runLoaders } from "./container/loaders.js";
import type { StartOptions } from "./container/options.js";
import { planWith } from "./container/prepare.js";
import { PUBLISHER } from "./container/publisher.js";
import { runRunners } from "./container/runners.js";
import { SCOPE_OPENER } from "./container/scopes.js";
import { providerOf, scopedProxyOf } from "./container/stand-ins.js";
import type { Part } from "./descriptors/config.js";
import { bind } from "./environment/bind.js";
import { environmentOf } from "./environment/environment.js";
import { contextOf, loadEnvironment, loadProperties } from "./environment/hosts/web.js";
import * as whole from "./index.js";
import { decideAll, judgeIn } from "./plan/conditions.js";
import { groupsOf } from "./plan/groups.js";
import { rankWithLaterUses } from "./plan/rank.js";
import { processAll } from "./registry/pipeline.js";
import { processorFault } from "./registry/processor.js";

export * from "./index.js";

const FOREIGN = "a part was made by another copy of Beanery. Bundle only one.";

function absent(): never {
  throw new Error(FOREIGN);
}

const builtIns: BuiltIn[] = [];
const features: Features = {
  loadEnvironment: loadProperties,
  runLoaders: absent,
  judgeIn: () => absent,
  decideAll: () => [],
  processAll: ({ added, overrides }) =>
    overrides.size > 0 ? absent() : { definitions: added, listed: (name) => added.get(name) },
  processorFault: absent,
  groupsOf: absent,
  bind: absent,
  rankWithLaterUses: absent,
  builtIns,
  providerOf: absent,
  scopedProxyOf: absent,
  runRunners: async () => ({ kind: "RunnerFailed", message: FOREIGN, cause: undefined }),
};

/** A call of it must be marked as pure, so that it goes when its result is not used. */
function bringing<T>(exported: T, more: Partial<Features>, ...beans: BuiltIn[]): T {
  Object.assign(features, more);
  builtIns.push(...beans);
  return exported;
}

const CONDITIONS = { loadEnvironment, judgeIn, decideAll };
const PROCESSORS = { loadEnvironment, processorFault, processAll };
const LOADERS: Partial<Features> = {
  loadEnvironment,
  runLoaders: (flat, layers, loading) => runLoaders(flat, contextOf(environmentOf(layers)), loading),
};

export const properties = /* @__PURE__ */ bringing(whole.properties, { bind });
export const when = /* @__PURE__ */ bringing(whole.when, CONDITIONS);
export const override = /* @__PURE__ */ bringing(whole.override, PROCESSORS);
export const processor = /* @__PURE__ */ bringing(whole.processor, PROCESSORS);
export const decorate = /* @__PURE__ */ bringing(whole.decorate, PROCESSORS);
export const loader = /* @__PURE__ */ bringing(whole.loader, LOADERS);
export const scan = /* @__PURE__ */ bringing(whole.scan, LOADERS);
export const all = /* @__PURE__ */ bringing(whole.all, { groupsOf });
export const runner = /* @__PURE__ */ bringing(whole.runner, { runRunners });
export const provider = /* @__PURE__ */ bringing(whole.provider, { rankWithLaterUses, providerOf });
export const scopedProxy = /* @__PURE__ */ bringing(whole.scopedProxy, { rankWithLaterUses, scopedProxyOf });
export const publisher = /* @__PURE__ */ bringing(whole.publisher, { rankWithLaterUses }, PUBLISHER);
export const scopes = /* @__PURE__ */ bringing(whole.scopes, {}, SCOPE_OPENER);
export const health = /* @__PURE__ */ bringing(whole.health, { rankWithLaterUses }, HEALTH);

export const plan = /* @__PURE__ */ bringing(
  (config: Part, options?: StartOptions) => planWith(features, config, options ?? {}),
  PROCESSORS,
);

export function start(config: Part, options?: StartOptions) {
  return new ResultAsync(launch(features, config, options ?? {}));
}

export async function runApplication(): Promise<void> {
  throw new Error("runApplication needs Node, as it waits for a signal. Here, use start.");
}
