import type { Result } from "neverthrow";
import type { Problem } from "../descriptors/errors.js";
import { ON_NODE } from "../support/platform.js";
import { type Filled, type Interpolate, interpolator } from "./placeholders.js";
import { moved, type Setting, type Source, settingsAt, topsOf } from "./sources.js";
import type { Pair } from "./tree.js";

/** The property sources of one start, and what reading them has brought up. */
export interface Layers {
  /** Strongest first. */
  readonly sources: readonly Source[];
  readonly profiles: readonly string[];
  /** The profiles that have a file of their own, or a document. */
  readonly filed: readonly string[];
  /** Where property files were looked for. */
  readonly folder?: string;
  /** It grows as properties are read. */
  readonly warnings: Set<string>;
  /** Broken placeholders that `environment.get` has met, since its signature cannot return them. */
  readonly broken: Map<string, Problem>;
  /** The settings that something has asked for. */
  readonly asked: Set<Pair>;
  readonly interpolate: Interpolate;
}

export function layersOf(
  sources: readonly Source[],
  profiles: readonly string[],
  origins?: Partial<Pick<Layers, "filed" | "folder" | "warnings">>,
): Layers {
  const asked = new Set<Pair>();
  const interpolate = interpolator((key) => {
    const settings = settingsOf(sources, key);
    if (ON_NODE) for (const { pair } of settings) asked.add(pair);
    return settings;
  });
  return { sources, profiles, filed: [], warnings: new Set(), broken: new Map(), asked, interpolate, ...origins };
}

/** Strongest first. */
export function settingsOf(sources: readonly Source[], key: string): Setting[] {
  return settingsAt(moved(topsOf(sources), String(key)));
}

/** The text of a setting, with its placeholders filled in. `key` is for messages. */
export function textOf(layers: Layers, setting: Setting, key: string): Result<Filled, Problem> {
  if (ON_NODE) layers.asked.add(setting.pair);
  const doubt = ON_NODE ? setting.source.doubt?.(setting.pair, key) : undefined;
  if (doubt !== undefined) layers.warnings.add(doubt);
  return layers.interpolate({ ...setting, key }).mapErr((reason) => invalidProperty(key, setting, reason));
}

export function invalidProperty(
  key: string,
  { source, pair }: Partial<Setting> & { source: Source },
  reason: string,
): Problem {
  const maven = ON_NODE && pair && source.doubt?.(pair, key) ? " It is a Maven placeholder." : "";
  const message = `Property "${key}", from ${source.origin(pair)}, is invalid: ${reason}.${maven}`;
  return {
    kind: "InvalidProperty",
    name: key,
    message,
    ...(ON_NODE && source.file !== undefined && { file: source.file }),
  };
}
