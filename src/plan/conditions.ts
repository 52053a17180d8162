import { environmentOf } from "../environment/environment.js";
import type { Layers } from "../environment/layers.js";
import { profilesIn } from "../environment/profiles.js";
import type { Flat } from "../registry/blocks.js";
import { type Judge, judge } from "../registry/conditions.js";
import { decide } from "../registry/decide.js";
import { ON_NODE } from "../support/platform.js";
import { didYouMean } from "../support/wording.js";

export function judgeIn(layers: Layers): Judge {
  const environment = environmentOf(layers);
  return (condition) => judge(condition, environment);
}

/** Decides the conditions that ask about beans. Warns of a profile that nothing mentions, but that is close to one that something does. */
export function decideAll(flat: Flat, { profiles, filed }: Layers): string[] {
  decide(flat, () => false);
  if (!ON_NODE) return [];
  const named = flat.blocks.flatMap(({ condition }) =>
    condition?.kind === "profile" ? profilesIn(condition.expression) : [],
  );
  const known = [...filed, ...named];
  const inactive = known.filter((name) => !profiles.includes(name));
  return profiles.flatMap((profile) => {
    if (known.includes(profile)) return [];
    const namesake = inactive.find((name) => shortens(name, profile) || shortens(profile, name));
    const advice = didYouMean(profile, inactive) || (namesake && ` Did you mean "${namesake}"?`);
    return advice ? `No file or condition is for the active profile "${profile}".${advice}` : [];
  });
}

/** As "prod" does "production", but not "prod-eu". */
const shortens = (short: string, long: string) =>
  short.length >= 3 && long.startsWith(short) && /^[a-z]+$/.test(long.slice(short.length));
