import { err, ok, type Result } from "neverthrow";
import type { Listed, Part } from "../descriptors/config.js";
import type { Environment } from "../descriptors/environment.js";
import { descriptor, isRef, type Ref } from "../descriptors/ref.js";
import { matchesProfiles } from "../environment/profiles.js";
import { quoted, sortOf } from "../support/wording.js";

/** A test for `when`. `Assumes` is the bean that it makes sure of. */
export type Condition<Assumes extends string = string> = { readonly "~assumes": Assumes } & (
  | { readonly kind: "profile"; readonly expression: string }
  | { readonly kind: "property"; readonly key: string; readonly value: string | undefined }
  | { readonly kind: "present" | "missing"; readonly ref: Ref }
);

/** Parts that count only under a condition. */
export interface Conditional<Provides extends Ref = Ref, Needs extends string = string, E = unknown>
  extends Part<Provides, Needs, E> {
  readonly kind: "conditional";
  readonly condition: Condition;
  readonly parts: readonly Part[];
}

/**
 * Parts that count only if the condition holds. The outcome does not depend on the order of the config. The compiler
 * takes them as provided; planning checks what is really there.
 *
 * @example when(missing(Mailer), consoleMailer)
 */
export function when<Assumes extends string, Parts extends Listed>(
  condition: Condition<Assumes>,
  ...parts: Parts
): Conditional<Parts[number]["~provides"], Exclude<Parts[number]["~needs"], Assumes>, Parts[number]["~error"]> {
  return descriptor({ kind: "conditional", condition, parts: Object.freeze(parts) });
}

/** Holds for the active profiles: a name, or names with `!`, `&`, `|` and parentheses. */
export function profile(expression: string): Condition<never> {
  return descriptor({ kind: "profile", expression });
}

/** Holds if the property equals `value`, ignoring case; with no value, if it is set and is not "false". */
export function property(key: string, value?: string | number | boolean): Condition<never> {
  return descriptor({ kind: "property", key, value: value?.toString() });
}

/** Holds if the bean is registered outside this `when`. */
export function present<Key extends string>(ref: Ref<Key>): Condition<Key> {
  return descriptor({ kind: "present", ref });
}

/** Holds if nothing outside this `when` registers the bean. */
export function missing(ref: Ref): Condition<never> {
  return descriptor({ kind: "missing", ref });
}

export interface Verdict {
  readonly matched: boolean;
  /** What was found, such as `active: "test"`. Never a property's value. */
  readonly reason: string;
}

export function describe(condition: Condition): string {
  if (condition.kind === "profile") return `profile "${condition.expression}"`;
  if (condition.kind !== "property") return `${condition.kind} "${condition.ref.name}"`;
  return `property "${condition.key}"${condition.value === undefined ? "" : ` = "${condition.value}"`}`;
}

export type Judge = (condition: Condition) => ReturnType<typeof judge>;

/** The verdict of the environment, or `undefined` where it depends on other beans. The error is the reason. */
export function judge(condition: Condition, environment: Environment): Result<Verdict | undefined, string> {
  if (condition?.kind === "profile" && typeof condition.expression === "string") {
    const reason = `active: ${quoted(environment.profiles) || "none"}`;
    return matchesProfiles(condition.expression, environment.profiles)
      .map((matched) => ({ matched, reason }))
      .mapErr((mistake) => `The ${describe(condition)} is invalid: ${mistake}.`);
  }
  if (condition?.kind === "property" && typeof condition.key === "string") {
    const text = environment.get(condition.key)?.trim().toLowerCase();
    if (text === undefined) return ok({ matched: false, reason: "it is not set" });
    const matched = condition.value === undefined ? text !== "false" : text === condition.value.toLowerCase();
    return ok({ matched, reason: matched ? "it is set" : "it has another value" });
  }
  if ((condition?.kind === "present" || condition?.kind === "missing") && isRef(condition.ref)) return ok(undefined);
  const given = sortOf(condition);
  return err(`when() was given ${given}, not profile(text), property(key), present(ref) or missing(ref).`);
}
