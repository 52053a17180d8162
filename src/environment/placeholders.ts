import { err, ok, type Result } from "neverthrow";
import { arrows } from "../support/wording.js";
import { canonical } from "./sources.js";

const MAX_LENGTH = 2 ** 20;
const MAX_DEPTH = 100;
const SECRET = /pass|pwd|secret|token|credential|key$/i;

class Unresolvable extends Error {}

/** Fills in `${key}` and `${key:default}`, which nest. `\${` is a literal. The error is the reason, with no value. */
export function interpolator(
  lookup: (key: string) => string | undefined,
): (text: string, key?: string) => Result<string, string> {
  const done = new Map<string, string>();

  function textOf(key: string, trail: readonly string[], depth: number): string | undefined {
    const id = canonical(key);
    if (done.has(id)) return done.get(id);
    const text = lookup(key);
    if (text === undefined) return undefined;
    if (trail.some((seen) => canonical(seen) === id)) {
      throw new Unresolvable(`its placeholders form a cycle: ${arrows([...trail, key])}`);
    }
    const expanded = expand(text, [...trail, key], depth);
    done.set(id, expanded);
    return expanded;
  }

  function expand(text: string, trail: readonly string[], depth: number): string {
    if (depth > MAX_DEPTH) throw new Unresolvable(`its placeholders nest deeper than ${MAX_DEPTH} levels`);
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
      const key = expand(text.slice(open + 2, colon < 0 ? close : colon), trail, depth + 1);
      const filling =
        textOf(key, trail, depth + 1) ??
        (colon < 0 ? undefined : expand(text.slice(colon + 1, close), trail, depth + 1));
      if (filling === undefined) {
        // In a password, what looks like a placeholder's key is part of the secret.
        const which = trail.some((owner) => SECRET.test(owner)) ? "a placeholder in it" : `its placeholder \${${key}}`;
        throw new Unresolvable(`${which} has no value. Set it, give it a default (\${key:default}), or write \\\${`);
      }
      result += text.slice(from, open) + filling;
      if (result.length > MAX_LENGTH) throw new Unresolvable("its placeholders expand to more than 1 MiB");
      from = close + 1;
    }
    return result + text.slice(from);
  }

  return (text, key) => {
    try {
      return ok(expand(text, key === undefined ? [] : [key], 0));
    } catch (cause) {
      if (cause instanceof Unresolvable) return err(cause.message);
      throw cause;
    }
  };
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
