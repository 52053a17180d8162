import type { Environment } from "../descriptors/environment.js";
import { environmentOf } from "../environment/environment.js";
import { layersOf } from "../environment/layers.js";
import { type EnvironmentOptions, givenSource } from "../environment/options.js";

/**
 * An environment for a processor's unit test. It reads no file and no variable.
 *
 * @example myProcessor.transform(definitions, testEnvironment({ profiles: ["test"] }))
 */
export function testEnvironment(options: Pick<EnvironmentOptions, "profiles" | "properties"> = {}): Environment {
  return environmentOf(layersOf([givenSource(options.properties)], options.profiles ?? ["default"]));
}
