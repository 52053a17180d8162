import type { Part } from "../descriptors/config.js";
import type { Definition } from "../descriptors/definition.js";
import { layersOf } from "../environment/layers.js";
import type { EnvironmentOptions } from "../environment/options.js";
import type { Loaded } from "../plan/blueprint.js";
import { judgeIn } from "../plan/conditions.js";
import { Block, type Flat } from "../registry/blocks.js";
import { flatten } from "../registry/flatten.js";
import { processorFault } from "../registry/processor.js";
import { innerBeansOf } from "../registry/rewrite.js";

/** A config of plain beans starts without touching the disk. For any other, it gives nothing. */
export function loadPlain(config: Part, { configDir, profiles = ["default"] }: EnvironmentOptions): Loaded | undefined {
  if (configDir !== undefined) return undefined;
  const layers = layersOf([], profiles);
  const flat = flatten([config], { judge: judgeIn(layers), processorFault });
  return readsEnvironment(flat) ? undefined : { flat, layers, problems: [] };
}

function readsEnvironment({ blocks }: Flat): boolean {
  const reads = (item: Block["items"][number]) => !(item instanceof Block) && (item.kind !== "bean" || binds(item));
  return blocks.some(
    ({ condition, overrides, items }) => condition !== undefined || overrides.length > 0 || items.some(reads),
  );
}

function binds(definition: Definition): boolean {
  if (definition.role === "properties") return true;
  for (const key in definition.deps) {
    if (definition.deps[key]?.kind === "inner")
      return [...innerBeansOf(definition)].some(({ role }) => role === "properties");
  }
  return false;
}
