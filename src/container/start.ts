import { ResultAsync } from "neverthrow";
import type { Known, Part } from "../descriptors/config.js";
import type { ConfigError } from "../descriptors/errors.js";
import type { EnvironmentOptions } from "../environment/options.js";
import type { Plan } from "../plan/view.js";
import { ALL_FEATURES } from "./all-features.js";
import type { StartError } from "./errors.js";
import { launch } from "./launch.js";
import type { StartOptions } from "./options.js";
import { planWith } from "./prepare.js";
import type { Container } from "./types.js";

/** `C` if it needs nothing beyond `Given`, and otherwise the sentence that the compiler then shows. */
export type Complete<C extends Part, Given = never> = [Exclude<Known<C["~needs"]>, Given>] extends [never]
  ? C
  : `Missing bean: ${Exclude<C["~needs"], Given>}`;

/**
 * Plans the config, builds its singletons (independent asynchronous ones concurrently) and runs its runners.
 * If anything fails, all that was built is destroyed.
 *
 * @example const service = await start(appConfig).andThen((app) => app.resolve(orderService));
 */
export function start<C extends Part>(
  config: Complete<C>,
  options?: StartOptions,
): ResultAsync<Container<C>, StartError<C["~error"]>> {
  return new ResultAsync(launch(ALL_FEATURES, config as C, options ?? {})) as ResultAsync<never, never>;
}

/** Loads, processes and validates a config as `start` would, and builds nothing. */
export function plan(config: Part, options?: EnvironmentOptions): ResultAsync<Plan, ConfigError> {
  // Naming a folder makes it read the environment even for a config that does not, so that `profiles` is true.
  return planWith(ALL_FEATURES, config, { ...options, configDir: options?.configDir ?? "." });
}
