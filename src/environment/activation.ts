// Which profiles are active, and which documents count under them, by Spring Boot's keys or ours of the same names.

import type { Problem } from "../descriptors/errors.js";
import { type Layers, textOf } from "./layers.js";
import { itemsAt, type Setting, type Source, settingsAt } from "./sources.js";

export const keysOf = (name: string) => [`beanery.${name}`, `spring.${name}`];

/** The setting of a key, or else those of its items. */
function listed(source: Source, key: string): Setting[] {
  const spot = { source, place: source.top.at(key) };
  return settingsAt(spot.place.leaf === undefined ? itemsAt(spot).map(([, item]) => item) : [spot]);
}

/** The expression that a document is under. Any entry of a list will do, as in Spring. */
export function activation(source: Source): string | undefined {
  const keys = [...keysOf("config.activate.on-profile"), "spring.profiles"];
  const entries = keys.flatMap((key) => listed(source, key)).flatMap(({ pair }) => (pair.value as string).split(","));
  const named = entries.filter((entry) => entries.length > 1 || entry.trim() !== "");
  return named.length === 0 ? undefined : named.map((entry) => `(${entry})`).join(" | ");
}

const isOptional = ({ pair }: Setting) =>
  (pair.value as string).split(/[,;]/).every((entry) => /^\s*optional:/i.test(entry));

/** The entries of a list in one source, with their placeholders filled in. */
export function entriesIn(source: Source, name: string, layers: Layers, problems: Problem[]): string[] {
  for (const key of keysOf(name)) {
    const entries = listed(source, key).flatMap((setting) => {
      const filled = textOf(layers, setting, key);
      if (filled.isErr() && isOptional(setting))
        layers.warnings.add(`${filled.error.message} It is optional, and is not imported.`);
      else if (filled.isErr() && !problems.some(({ message }) => message === filled.error.message))
        problems.push(filled.error);
      return (filled.unwrapOr(undefined)?.text ?? "").split(/[,;]/).flatMap((entry) => entry.trim() || []);
    });
    if (entries.length > 0) return entries;
  }
  return [];
}

/** `given` takes the place of `profiles.active`. Included profiles come first, and a group's members after it. */
export function activeProfiles(layers: Layers, given: readonly string[] | undefined, problems: Problem[]): string[] {
  const each = (name: string) =>
    layers.sources.map((source) => entriesIn(source, name, layers, problems).flatMap((entry) => entry.split(/\s+/)));
  const strongest = (name: string) => each(name).find((names) => names.length > 0);
  const included = each("profiles.include").reverse().flat();
  const active = given ?? strongest("profiles.active") ?? strongest("profiles.default") ?? ["default"];
  const profiles = new Set<string>();
  const due = [...included, ...active].reverse();
  for (let profile = due.pop(); profile !== undefined; profile = due.pop()) {
    if (profiles.has(profile)) continue;
    profiles.add(profile);
    due.push(...(strongest(`profiles.group.${profile}`) ?? []).reverse());
  }
  return [...profiles];
}
