// In place of node.ts, where there are no files: in a browser or a worker.

import type { Environment } from "../../descriptors/environment.js";
import type { Problem } from "../../descriptors/errors.js";
import type { LoadContext } from "../../descriptors/loader.js";
import { activeProfiles, keysOf } from "../activation.js";
import { type Layers, layersOf } from "../layers.js";
import { type EnvironmentOptions, givenSource } from "../options.js";
import { moved, topsOf, variableSource } from "../sources.js";

const NO_FILES = "needs Node, as a browser or worker has no files";

/** Without the profiles that properties name, which only conditions, loaders and processors can tell from these. */
export async function loadProperties(options: EnvironmentOptions, problems: Problem[]): Promise<Layers> {
  const sources = [givenSource(options.properties), variableSource(options.env ?? globalThis.process?.env ?? {})];
  const refuse = (name: string) =>
    problems.push({ kind: "LoadFailed", name, message: `\`${name}\` ${NO_FILES}. Pass \`properties\` or \`env\`.` });
  if (options.configDir !== undefined) refuse("configDir");
  if (keysOf("config.import").some((key) => moved(topsOf(sources), key).length > 0)) refuse("config.import");
  return layersOf(sources, []);
}

export async function loadEnvironment(options: EnvironmentOptions, problems: Problem[]): Promise<Layers> {
  const layers = await loadProperties(options, problems);
  return { ...layers, profiles: activeProfiles(layers, options.profiles, problems) };
}

export function contextOf(environment: Environment): LoadContext {
  const refuse = () => Promise.reject(new Error(`a path or glob ${NO_FILES}. Pass a module (import * as beans)`));
  return { environment, files: refuse, exports: refuse };
}
