import type { Result } from "neverthrow";
import type { Environment } from "../descriptors/environment.js";
import type { Problem } from "../descriptors/errors.js";
import { type Filled, interpolator } from "./placeholders.js";
import { moved, type Setting, type Source, settingsAt, topsOf } from "./sources.js";

/** An environment with what binding needs besides. */
export interface Layers {
  readonly environment: Environment;
  /** The profiles that have a file of their own. */
  readonly filed: readonly string[];
  /** Strongest first. */
  readonly sources: readonly Source[];
  /** The text of a setting, with its placeholders filled in. `key` is for messages. */
  read(setting: Setting, key: string): Result<Filled, Problem>;
  /** Broken placeholders that `environment.get` has met, since its signature cannot return them. */
  readonly broken: ReadonlyMap<string, Problem>;
}

export function layersOf(
  sources: readonly Source[],
  profiles: readonly string[],
  filed: readonly string[] = [],
): Layers {
  const lookup = (key: string) => settingsAt(moved(topsOf(sources), String(key)));
  const interpolate = interpolator(lookup);
  const broken = new Map<string, Problem>();
  const read = (setting: Setting, key: string) =>
    interpolate({ ...setting, key }).mapErr((reason) => invalidProperty(key, setting, reason));

  const environment: Environment = {
    profiles: Object.freeze([...profiles]),
    get(key) {
      const [setting] = lookup(key);
      if (setting === undefined) return undefined;
      const filled = read(setting, key);
      if (filled.isErr()) broken.set(key, filled.error);
      return filled.unwrapOr(undefined)?.text;
    },
    interpolate: (text) =>
      interpolate(text)
        .map((filled) => filled.text)
        .mapErr((reason) => ({
          kind: "InvalidProperty",
          name: "",
          message: `The text cannot be filled in: ${reason}.`,
        })),
  };
  return { environment: Object.freeze(environment), sources, filed, read, broken };
}

export function invalidProperty(
  key: string,
  { source, pair }: Partial<Setting> & { source: Source },
  reason: string,
): Problem {
  const message = `Property "${key}", from ${source.origin(pair)}, is invalid: ${reason}.`;
  return { kind: "InvalidProperty", name: key, message, ...(source.file === undefined ? {} : { file: source.file }) };
}
