import { err, ok, type Result } from "neverthrow";
import { ON_NODE } from "../support/platform.js";
import { arrows, clipped } from "../support/wording.js";
import type { Setting } from "./sources.js";
import type { Pair } from "./tree.js";

const MAX_LENGTH = 2 ** 20;
/** What placeholders may add to all the properties together. */
const MAX_GROWTH = 2 ** 23;
const MAX_DEPTH = 100;
const SECRET = /pass|pwd|secret|token|credential|key$/i;
const VARIABLE = /^[A-Z][A-Z0-9_]*$/;

class Unresolvable extends Error {}

export interface Filled {
  readonly text: string;
  /** The variables on the way whose own value had a placeholder, which its writer may not have meant as one. */
  readonly variables: readonly string[];
}

interface Step extends Setting {
  readonly key: string;
}

export type Interpolate = (what: string | Step) => Result<Filled, string>;

/**
 * Fills in `${key}` and `${key:default}`, which nest. `\${` is a literal. The error is the reason, with no value.
 * `lookup` gives the settings of a key, strongest first.
 */
export function interpolator(lookup: (key: string) => Setting[]): Interpolate {
  const done = new Map<Pair, Filled>();
  let growth = 0;

  function settingOf(key: string, trail: readonly Step[]): Setting | undefined {
    const [first, ...weaker] = lookup(key);
    // In `port: ${PORT:3000}`, a variable is meant, though the property itself would match.
    const isOwn = first?.pair === trail.at(-1)?.pair;
    const text = first === undefined || first.source.top.inVariables ? "" : (first.pair.value as string);
    if (!VARIABLE.test(key) || !(isOwn || text.includes(`\${${key}:`) || text.includes(`\${${key}}`))) return first;
    return weaker.find(({ source }) => source.top.inVariables);
  }

  function filled(step: Step, trail: readonly Step[], depth: number): Filled {
    const text = step.pair.value as string;
    if (!text.includes("${")) return { text, variables: [] };
    if (done.has(step.pair)) return done.get(step.pair) as Filled;
    if (trail.some(({ pair }) => pair === step.pair))
      throw new Unresolvable(
        `its placeholders form a cycle: ${arrows([...trail, step].map(({ key }) => clipped(key)))}`,
      );
    if (growth > MAX_GROWTH) throw new Unresolvable("the placeholders of all properties expand to more than 8 MiB");
    const variables = new Set<string>();
    const expanded = expand(text, [...trail, step], depth, variables);
    growth += Math.max(0, expanded.length - text.length);
    const result = { text: expanded, variables: [...variables].slice(0, 5) };
    done.set(step.pair, result);
    return result;
  }

  function expand(text: string, trail: readonly Step[], depth: number, variables: Set<string>): string {
    if (depth > MAX_DEPTH) throw new Unresolvable(`its placeholders nest deeper than ${MAX_DEPTH} levels`);
    const owner = trail.at(-1);
    let result = "";
    let from = 0;
    for (let open = text.indexOf("${"); open >= 0; open = text.indexOf("${", from)) {
      if (text[open - 1] === "\\") {
        result += `${text.slice(from, open - 1)}\${`;
        from = open + 2;
        continue;
      }
      const { colon, close } = extent(text, open + 2);
      if (close < 0) break;
      if (ON_NODE && owner?.source.top.inVariables) variables.add(owner.pair.name);
      const key = expand(text.slice(open + 2, colon < 0 ? close : colon), trail, depth + 1, variables);
      const setting = settingOf(key, trail);
      if (setting === undefined && colon < 0) throw unset(key, close - open === text.length - 1, trail);
      const found = setting && filled({ ...setting, key }, trail, depth + 1);
      if (ON_NODE) for (const variable of found?.variables ?? []) variables.add(variable);
      result +=
        text.slice(from, open) + (found?.text ?? expand(text.slice(colon + 1, close), trail, depth + 1, variables));
      if (result.length > MAX_LENGTH) throw new Unresolvable("its placeholders expand to more than 1 MiB");
      from = close + 1;
    }
    return result + text.slice(from);
  }

  return (what) => {
    try {
      return ok(
        typeof what === "string" ? { text: expand(what, [], 0, new Set()), variables: [] } : filled(what, [], 0),
      );
    } catch (cause) {
      if (cause instanceof Unresolvable) return err(cause.message);
      throw cause;
    }
  };
}

function unset(key: string, isWhole: boolean, trail: readonly Step[]): Unresolvable {
  // Amid a password, what looks like a placeholder's key may be part of the secret.
  const isMeant = isWhole || /^[A-Z][A-Z0-9]*(_[A-Z0-9]+)+$/.test(key);
  const isHidden = !isMeant && trail.some((owner) => SECRET.test(owner.key));
  const which = isHidden ? "a placeholder in it" : `its placeholder \${${clipped(key)}}`;
  return new Unresolvable(`${which} has no value. Set it, give it a default (\${key:default}), or write \\\${`);
}

function extent(text: string, start: number): { colon: number; close: number } {
  let colon = -1;
  let depth = 0;
  for (let index = start; index < text.length; index++) {
    const char = text[index];
    if (char === "{") depth++;
    else if (char === "}" && depth-- === 0) return { colon, close: index };
    else if (char === ":" && depth === 0 && colon < 0) colon = index;
  }
  return { colon, close: -1 };
}
