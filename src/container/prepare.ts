import { err, type Result, ResultAsync } from "neverthrow";
import type { Part } from "../descriptors/config.js";
import type { ConfigError, Problem } from "../descriptors/errors.js";
import { type Blueprint, draw, type Loaded } from "../plan/blueprint.js";
import { historian, type Plan, viewOf } from "../plan/view.js";
import { flatten } from "../registry/flatten.js";
import type { OnStep } from "../registry/pipeline.js";
import { configError } from "../registry/problems.js";
import { ON_NODE } from "../support/platform.js";
import { messageOf } from "../support/wording.js";
import type { Features } from "./features.js";
import { faultIn, type StartOptions } from "./options.js";
import { loadPlain } from "./plain.js";

/** Loads, processes and checks a config. Never rejects. */
export async function prepare(
  features: Features,
  config: Part,
  options: StartOptions,
  onStep: OnStep | undefined,
): Promise<Result<Blueprint, ConfigError>> {
  const refuse = (message: string, cause?: unknown) =>
    err(configError([{ kind: "InvalidDefinition", name: "", message, cause }]));
  try {
    const fault = faultIn(options);
    return fault === undefined ? draw(features, await load(features, config, options), onStep) : refuse(fault);
  } catch (cause) {
    return refuse(`The config or its options could not be read: ${messageOf(cause)}`, cause);
  }
}

/** All the I/O of a start: the property files, and then what the loaders read. Throws once it is aborted. */
async function load(features: Features, config: Part, options: StartOptions): Promise<Loaded> {
  const plain = ON_NODE ? loadPlain(config, options) : undefined;
  if (plain !== undefined) return plain;
  const { signal } = options;
  const problems: Problem[] = [];
  const layers = await features.loadEnvironment(options, problems);
  if (signal?.aborted) throw signal.reason;
  const examiners = { judge: features.judgeIn(layers), processorFault: features.processorFault };
  const flatWith = (loaded?: ReadonlyMap<Part, Part>) => flatten([config], examiners, loaded);
  const first = flatWith();
  const flat = first.waits ? await features.runLoaders(first, layers, { flatWith, problems, signal }) : first;
  return { flat, layers, problems };
}

export function planWith(features: Features, config: Part, options: StartOptions): ResultAsync<Plan, ConfigError> {
  const history = historian();
  const prepared = prepare(features, config, options, history.record);
  return new ResultAsync(prepared).map((blueprint) => viewOf(blueprint, history));
}
