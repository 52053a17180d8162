import { err, type Result, ResultAsync } from "neverthrow";
import type { Part } from "../descriptors/config.js";
import type { ConfigError } from "../descriptors/errors.js";
import type { EnvironmentOptions } from "../environment/options.js";
import { type Blueprint, draw } from "../plan/blueprint.js";
import { historian, type Plan, viewOf } from "../plan/view.js";
import type { Pipeline } from "../registry/pipeline.js";
import { configError } from "../registry/problems.js";
import { messageOf, unknownOptions } from "../support/wording.js";
import { load } from "./load.js";

const OPTIONS = ["profiles", "properties", "env", "configDir", "onEvent", "signal", "stopGraceMs"];

/** Loads, processes and checks a config. Never rejects. */
export async function prepare(
  config: Part,
  options: EnvironmentOptions,
  onStep: Pipeline["onStep"],
): Promise<Result<Blueprint, ConfigError>> {
  const refuse = (message: string, cause?: unknown) =>
    err(configError([{ kind: "InvalidDefinition", name: "", message, cause }]));
  try {
    const [stray] = unknownOptions(options, OPTIONS);
    if (stray !== undefined) return refuse(stray);
    const { profiles = [] } = options;
    if (!Array.isArray(profiles) || profiles.some((each) => typeof each !== "string")) {
      return refuse('`profiles` must be a list of names, such as ["production"].');
    }
    const { signal, stopGraceMs = 0 } = options as { signal?: AbortSignal; stopGraceMs?: unknown };
    if (!(typeof stopGraceMs === "number" && stopGraceMs >= 0))
      return refuse("`stopGraceMs` must be a number, 0 or more.");
    if (signal !== undefined && typeof signal?.addEventListener !== "function")
      return refuse("`signal` must be an AbortSignal.");
    return draw(await load(config, options, signal), onStep);
  } catch (cause) {
    return refuse(`The config or its options could not be read: ${messageOf(cause)}`, cause);
  }
}

/** Loads, processes and validates a config as `start` would, and builds nothing. */
export function plan(config: Part, options?: EnvironmentOptions): ResultAsync<Plan, ConfigError> {
  const history = historian();
  // Naming a folder makes it read the environment even for a config that does not, so that `profiles` is true.
  const prepared = prepare(config, { ...options, configDir: options?.configDir ?? "." }, history.record);
  return new ResultAsync(prepared).map((blueprint) => viewOf(blueprint, history));
}
