import type { Definition } from "../descriptors/definition.js";
import type { Dependency } from "../descriptors/dependencies.js";
import type { Problem } from "../descriptors/errors.js";
import { isRef } from "../descriptors/ref.js";
import { ON_NODE } from "../support/platform.js";
import { isSchema } from "../support/shape.js";
import { didYouMean, sortOf } from "../support/wording.js";

const OPTIONS = [
  "deps",
  "create",
  "init",
  "drain",
  "destroy",
  "suspend",
  "scope",
  "lazy",
  "groups",
  "order",
  "tags",
  "timeoutMs",
  "meta",
];
const CALLBACK: Partial<Record<Definition["role"], string>> = { listener: "handle", runner: "run" };

/** Checks at run time what the compiler checks for TypeScript callers. Gives whether the definition is usable. */
export function validate(definition: Definition, problems: Problem[]): boolean {
  const reason = fault(definition);
  if (reason === undefined) return true;
  const name = String(definition.name);
  problems.push({ kind: "InvalidDefinition", name, message: `The definition of "${name}" is invalid: ${reason}` });
  return false;
}

function fault(definition: Definition): string | undefined {
  const { name, scope, groups, tags, timeoutMs, deps, init, drain, destroy, suspend } = definition;
  const { stray } = definition as { stray?: string };
  if (typeof name !== "string" || name === "") return "its name must be a non-empty string or a token.";
  if (stray !== undefined) return `"${stray}" is not an option.${ON_NODE ? didYouMean(stray, OPTIONS) : ""}`;
  if (init !== undefined && typeof init !== "function") return "`init` must be a function.";
  if (destroy !== undefined && typeof destroy !== "function") return "`destroy` must be a function.";
  if (drain !== undefined && typeof drain !== "function") return "`drain` must be a function.";
  if (suspend !== undefined && typeof suspend !== "function") return "`suspend` must be a function.";
  if (scope !== "singleton" && scope !== "prototype" && (scope?.kind !== "scope" || typeof scope.name !== "string")) {
    return '`scope` must be "singleton", "prototype" or the result of scope(name).';
  }
  if (typeof definition.lazy !== "boolean") return "`lazy` must be true or false.";
  if (typeof definition.order !== "number" || Number.isNaN(definition.order)) return "`order` must be a number.";
  if (timeoutMs !== undefined && !(typeof timeoutMs === "number" && timeoutMs > 0)) {
    return "`timeoutMs` must be a number above 0.";
  }
  if (!Array.isArray(groups) || (groups.length > 0 && groups.some((each) => each?.kind !== "group"))) {
    return "`groups` must be a list of group(name).of<T>().";
  }
  if (!Array.isArray(tags)) return "`tags` must be a list of strings.";
  if (typeof deps !== "object" || Array.isArray(deps) || isRef(deps)) {
    return "`deps` must be an object of refs, such as { clock }.";
  }
  const given = Object.values(deps);
  const bad = given.findIndex((each) => dependencyFault(each) !== undefined);
  if (bad >= 0) return `its dependency "${Object.keys(deps)[bad]}" ${dependencyFault(given[bad])}`;
  return roleFault(definition);
}

function roleFault(definition: Definition): string | undefined {
  const { role, meta } = definition;
  if (role === "input" || role === "publisher") return undefined;
  if (role === "properties") {
    return typeof meta.prefix === "string" && isSchema(meta.schema)
      ? undefined
      : "it needs a `prefix` and a zod `schema`.";
  }
  if (role === "runner" && typeof definition.scope === "object")
    return "a runner runs at start, where no scope is open.";
  if (role === "listener" && (meta.event as { kind?: string })?.kind !== "event") {
    return "its second argument must be an event(name).of<T>().";
  }
  if (typeof definition.create === "function") return undefined;
  return `\`${CALLBACK[role] ?? ("factory" in definition ? "product" : "create")}\` must be a function.`;
}

function dependencyFault(given: unknown): string | undefined {
  if (isRef(given)) return undefined;
  const { kind, target } = Object(given) as Partial<Dependency>;
  if (kind === "all") return target?.kind === "group" ? undefined : "must be all() of a group.";
  if (kind === "inner") return target?.kind === "bean" ? undefined : "must be inner() of a bean, not of a token.";
  if (kind === "optional" || kind === "provider" || kind === "scopedProxy") {
    return isRef(target) ? undefined : `must be ${kind}() of a token, bean or mapper, not of ${sortOf(target)}.`;
  }
  if (given === undefined) return "is undefined. If two modules import each other, move a token into a third.";
  if (typeof Object(given).of === "function") return "is unfinished. Write token(name).of<T>().";
  if (kind === "group") return "is a group. Write all(group).";
  if (ON_NODE && kind === "config") return "is a config. Depend on one of its refs, such as db.session.";
  return `is ${sortOf(given)}, not a token, bean or mapper. For a ready value, register value(name, ...).`;
}
