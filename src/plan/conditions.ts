import { environmentOf } from "../environment/environment.js";
import type { Layers } from "../environment/layers.js";
import type { Flat } from "../registry/blocks.js";
import { type Judge, judge } from "../registry/conditions.js";
import { decide } from "../registry/decide.js";
import { didYouMean } from "../support/wording.js";

export function judgeIn(layers: Layers): Judge {
  return (condition) => judge(condition, environmentOf(layers));
}

/** Decides the conditions that ask about beans. Warns of a profile that nothing mentions, but that is close to one that something does. */
export function decideAll(flat: Flat, { profiles, filed }: Layers): string[] {
  decide(flat, () => false);
  const named = flat.blocks.flatMap(
    ({ condition }) => (condition?.kind === "profile" && condition.expression.match(/[^\s!&|()]+/g)) || [],
  );
  const known = [...filed, ...named];
  return profiles.flatMap((profile) => {
    const advice = known.includes(profile) ? "" : didYouMean(profile, known);
    return advice === "" ? [] : `No file or condition is for the active profile "${profile}".${advice}`;
  });
}
