import type { Result } from "neverthrow";
import type { Environment } from "../descriptors/environment.js";
import type { Problem } from "../descriptors/errors.js";
import { isMavenPlaceholder } from "../support/maven.js";
import { type Cursor, inside } from "./place.js";
import { type Filled, interpolator } from "./placeholders.js";
import { moved, type Setting, type Source, settingsAt, topsOf } from "./sources.js";

/** An environment with what binding needs besides. */
export interface Layers {
  readonly environment: Environment;
  /** The profiles that have a file of their own. */
  readonly filed: readonly string[];
  /** It grows as properties are read. */
  readonly warnings: Set<string>;
  /** Strongest first. */
  readonly sources: readonly Source[];
  /** The text of a setting, with its placeholders filled in. `key` is for messages. */
  read(setting: Setting, key: string): Result<Filled, Problem>;
  /** Broken placeholders that `environment.get` has met, since its signature cannot return them. */
  readonly broken: ReadonlyMap<string, Problem>;
}

interface Origins extends Partial<Pick<Layers, "filed" | "warnings">> {
  readonly folder?: string;
}

const MAX_LISTED = 10_000;

export function layersOf(
  sources: readonly Source[],
  profiles: readonly string[],
  { filed = [], folder, warnings = new Set() }: Origins = {},
): Layers {
  const lookup = (key: string) => settingsAt(moved(topsOf(sources), String(key)));
  const interpolate = interpolator(lookup);
  const broken = new Map<string, Problem>();
  const read = (setting: Setting, key: string) => {
    const { source, pair } = setting;
    if (source.file !== undefined && isMavenPlaceholder(pair.value as string))
      warnings.add(
        `Property "${key}", from ${source.file}, is a Maven placeholder that no build has filled in. Give it a value.`,
      );
    return interpolate({ ...setting, key }).mapErr((reason) => invalidProperty(key, setting, reason));
  };

  function keysUnder(prefix: string): string[] {
    const keys = new Set<string>();
    const visit = (cursors: readonly Cursor[], above: string) => {
      for (const { pair, rest } of cursors) {
        const key = above + rest.join("").replace(/^\[/, ".[");
        if (typeof pair.value !== "string") visit(inside(pair), key);
        else if (keys.size < MAX_LISTED) keys.add(key);
      }
    };
    for (const { place } of moved(topsOf(sources), prefix)) if (!place.inVariables) visit(place.below(), prefix);
    return [...keys];
  }

  const environment: Environment = {
    profiles: Object.freeze([...profiles]),
    folder,
    keysUnder,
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
  return { environment: Object.freeze(environment), sources, filed, warnings, read, broken };
}

export function invalidProperty(
  key: string,
  { source, pair }: Partial<Setting> & { source: Source },
  reason: string,
): Problem {
  const maven =
    source.file !== undefined && isMavenPlaceholder(String(pair?.value)) ? " It is a Maven placeholder." : "";
  const message = `Property "${key}", from ${source.origin(pair)}, is invalid: ${reason}.${maven}`;
  return { kind: "InvalidProperty", name: key, message, ...(source.file === undefined ? {} : { file: source.file }) };
}
