import type { Result } from "neverthrow";
import type { Environment } from "../descriptors/environment.js";
import type { Problem } from "../descriptors/errors.js";
import { interpolator } from "./placeholders.js";
import type { Source } from "./sources.js";

/** An environment with what binding needs besides. */
export interface Layers {
  readonly environment: Environment;
  /** The profiles that have a file of their own. */
  readonly filed: readonly string[];
  /** Strongest first. */
  readonly sources: readonly Source[];
  /** The text of `key` in `source`, with its placeholders filled in. */
  read(source: Source, key: string): Result<string, Problem>;
  /** Broken placeholders that `environment.get` has met, since its signature cannot return them. */
  readonly broken: ReadonlyMap<string, Problem>;
}

export function layersOf(
  sources: readonly Source[],
  profiles: readonly string[],
  filed: readonly string[] = [],
): Layers {
  const sourceOf = (key: string) => sources.find((source) => source.get(key) !== undefined);
  const interpolate = interpolator((key) => sourceOf(key)?.get(key));
  const broken = new Map<string, Problem>();
  const read = (source: Source, key: string) =>
    interpolate(source.get(key) ?? "", key).mapErr((reason) => invalidProperty(key, source, reason));

  const environment: Environment = {
    profiles: Object.freeze([...profiles]),
    get(key) {
      const source = sourceOf(key);
      if (source === undefined) return undefined;
      const text = read(source, key);
      if (text.isErr()) broken.set(key, text.error);
      return text.unwrapOr(undefined);
    },
    interpolate: (text) =>
      interpolate(text).mapErr((reason) => ({
        kind: "InvalidProperty",
        name: "",
        message: `The text cannot be filled in: ${reason}.`,
      })),
  };
  return { environment: Object.freeze(environment), sources, filed, read, broken };
}

export function invalidProperty(key: string, source: Source, reason: string): Problem {
  const message = `Property "${key}", from ${source.origin(key)}, is invalid: ${reason}.`;
  return { kind: "InvalidProperty", name: key, message, ...(source.file === undefined ? {} : { file: source.file }) };
}
