// What a definition inherits from the one whose place it takes. Each kind inherits what the one before it does, and more.
//
//   an update    its duty: a listener stays a listener of its event, and a runner a runner, in the same turn
//   an override  its groups and its order in them, unless it names groups of its own
//   a wrapper    its lifetime, tags, time limit and meta
import { type Definition, define, type Fields } from "../descriptors/definition.js";

export type Succession = "update" | "override" | "wrapper";

const hasDuty = ({ role }: Definition) => role === "listener" || role === "runner";

/** A `value` of nothing is how a listener or a runner is switched off. */
const isNothing = ({ role, create }: Definition) => role === "value" && (create as () => unknown)() == null;

/** Gives `successor` itself if there is nothing to inherit. */
export function inherit(original: Definition, successor: Definition, as: Succession): Definition {
  const { role, order, groups, scope, lazy, tags, timeoutMs, meta } = original;
  const takesDuty =
    hasDuty(original) && !hasDuty(successor) && typeof successor.create === "function" && !isNothing(successor);
  const takesGroups = as !== "update" && groups.length > 0 && successor.groups.length === 0;
  if (as !== "wrapper" && !takesDuty && !takesGroups) return successor;
  const fields: Fields = {
    ...successor,
    ...(takesDuty && {
      role,
      order,
      meta: role === "listener" ? { ...successor.meta, event: meta.event } : successor.meta,
    }),
    ...(takesGroups && { groups, order }),
    ...(as === "wrapper" && { order, scope, lazy, tags, timeoutMs, meta: { ...meta, ...successor.meta } }),
  };
  return define(successor.name, fields.role as Definition["role"], fields);
}
