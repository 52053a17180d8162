import type { Environment } from "../descriptors/environment.js";
import { type Layers, layersOf, settingsOf, textOf } from "./layers.js";
import { type Cursor, inside } from "./place.js";
import { moved, topsOf } from "./sources.js";

const MAX_LISTED = 10_000;

/** The layers as conditions, loaders and processors see them. */
export function environmentOf(layers: Layers): Environment {
  return Object.freeze<Environment>({
    profiles: Object.freeze([...layers.profiles]),
    folder: layers.folder,
    keysUnder: (prefix) => keysUnder(layers, prefix),
    get(key) {
      const [setting] = settingsOf(layers.sources, key);
      if (setting === undefined) return undefined;
      const filled = textOf(layers, setting, key);
      if (filled.isErr()) layers.broken.set(key, filled.error);
      return filled.unwrapOr(undefined)?.text;
    },
    interpolate: (text) =>
      layers
        .interpolate(text)
        .map((filled) => filled.text)
        .mapErr((reason) => ({
          kind: "InvalidProperty",
          name: "",
          message: `The text cannot be filled in: ${reason}.`,
        })),
  });
}

export const emptyEnvironment = (): Environment => environmentOf(layersOf([], ["default"]));

export function keysUnder({ sources }: Layers, prefix: string): string[] {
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
