// A prototype or scoped bean that is used often gets a function of its own, in which every call site and object literal
// has one shape. It builds the plain case, and hands any other to an Attempt, so that it ends as in the engine.
// The source holds only indices and quoted keys. Where Node forbids generated code, nothing changes.

import { Ok } from "neverthrow";
import { originOf } from "../descriptors/definition.js";
import type { Edge, Node } from "../plan/graph.js";
import { generate, literalKey } from "../support/generate.js";
import { isThenable } from "../support/results.js";
import { Attempt } from "./attempt.js";
import { arrive, isTakenAsItIs, unwrap } from "./create.js";
import type { Holder } from "./holder.js";
import { Fault, type Outcome } from "./outcome.js";
import { type Runtime, type Slot, slotOf } from "./state.js";

interface Engine {
  obtain(runtime: Runtime, slot: Slot, holder: Holder, waits: boolean): Outcome;
  standIn(runtime: Runtime, edge: Edge, holder: Holder): unknown;
}

/** How many instances one function may make. */
const MAX_PARTS = 64;
const MAX_DEPTH = 100;

/** How many instances a build makes, its own among them; `Infinity` if one of them needs more than its factory. */
function sizeOf(runtime: Runtime, { node, awaits }: Slot, room = MAX_PARTS): number {
  const { role, create, init, drain, destroy } = node.definition;
  const isPlain = (role === "factory" || isTakenAsItIs(node.definition)) && !(init || drain || destroy || awaits);
  if (!isPlain || Reflect.get(create, Symbol.toStringTag) === "AsyncFunction") return Number.POSITIVE_INFINITY;
  let size = 1;
  for (const needed of node.needs) {
    const slot = slotOf(runtime, needed);
    if (!slot.shared) size += size < room ? sizeOf(runtime, slot, room - size) : Number.POSITIVE_INFINITY;
  }
  return size;
}

/** Thrown inside generated code when a factory returns a promise. */
class Promised {
  constructor(readonly promise: PromiseLike<unknown>) {}
}

/** The instance in what looks like a promise or a Result. */
function inspect(slot: Slot, returned: unknown): unknown {
  if (isThenable(returned)) throw new Promised(returned);
  const landed = unwrap(slot, returned);
  if (landed instanceof Fault) throw landed;
  return landed.value;
}

/** Takes over from generated code that has made the first of `parts`, and then thrown or found one to dispose of. */
function handOver(
  runtime: Runtime,
  holder: Holder,
  parts: readonly Slot[],
  instances: unknown[],
  thrown: unknown,
): Outcome {
  const top = parts.at(-1) as Slot;
  const attempt = new Attempt(runtime, top, holder, false);
  for (const [index, instance] of instances.entries()) attempt.add(parts[index] as Slot, instance, true);
  const next = parts[instances.length];
  if (next === undefined) return attempt.conclude(new Ok(instances.at(-1)));
  if (thrown instanceof Fault) return attempt.conclude(thrown);
  if (!(thrown instanceof Promised)) return attempt.conclude(new Fault("FactoryThrew", next.node, thrown));
  const pending = arrive(attempt, next, thrown.promise);
  return attempt.conclude(next === top ? pending : new Fault("AsyncBean", next.node));
}

export function generateFast(runtime: Runtime, slot: Slot, engine: Engine): void {
  const { root, detached, buildContext } = runtime;
  const isSingleton = slot.shared && slot.scope === undefined;
  if (slot.fast !== undefined || isSingleton || root.phase !== "open") return;
  if (slot.node.depth >= MAX_DEPTH || sizeOf(runtime, slot) > MAX_PARTS) return;

  /** In the order in which they are made, as `v0`, `v1`, ...; `made` counts those that are. */
  const parts: Slot[] = [];
  const scope: Record<string, unknown> = {
    ...engine,
    runtime,
    root,
    detached,
    buildContext,
    parts,
    inspect,
    handOver,
    Fault,
    Ok,
  };
  const lines: string[] = [];
  let names = 0;
  const constant = (value: unknown) => {
    scope[`c${names}`] = value;
    return `c${names++}`;
  };
  const local = (expression: string) => {
    lines.push(`const d${names} = ${expression};`);
    return `d${names++}`;
  };

  function dependency(edge: Edge): string {
    if (edge.members !== undefined) return local(`[${edge.members.map(instanceOf).join(", ")}]`);
    if (edge.target === undefined) return "undefined";
    const standsIn = edge.kind === "provider" || edge.kind === "scopedProxy";
    return standsIn ? local(`standIn(runtime, ${constant(edge)}, h)`) : instanceOf(edge.target);
  }

  function instanceOf(node: Node): string {
    const target = slotOf(runtime, node);
    if (!target.shared) return build(target);
    if (target.ready !== undefined) return constant(target.ready.value);
    generateFast(runtime, target, engine);
    const landed = local(
      target.fast ? `${constant(target.fast)}(h)` : `obtain(runtime, ${constant(target)}, h, false)`,
    );
    lines.push(`if (${landed}.constructor === Fault) throw ${landed};`);
    return `${landed}.value`;
  }

  function build(part: Slot): string {
    const { edges, definition } = part.node;
    const deps = edges.map((edge) => `${literalKey(edge.key)}: ${dependency(edge)}`);
    const v = `v${parts.push(part) - 1}`;
    lines.push(`${v} = ${constant(definition)}.create({ ${deps.join(", ")} }, buildContext);`);
    if (!isTakenAsItIs(definition)) {
      // A strict proxy throws for a property that it does not have.
      lines.push(
        `try { odd = ${v} !== undefined && ${v} !== null && (${v}.then !== undefined || ${v}.isOk !== undefined); } catch { odd = true; }`,
        `if (odd) ${v} = inspect(${constant(part)}, ${v});`,
      );
    }
    lines.push("made++;");
    return v;
  }

  const result = build(slot);
  const instances = parts.map((_, index) => `v${index}`);
  const mayNeedKeeping = parts.map(({ node: { definition } }, index) => {
    if (definition.role === "alias") return "false";
    const isMade = definition.role === "factory" && originOf(definition).decorator === undefined;
    return isMade ? `v${index}?.[asyncDispose] !== undefined || v${index}?.[dispose] !== undefined` : "true";
  });
  const general = `obtain(runtime, ${constant(slot)}, h, false)`;
  const name = constant(slot.scope);
  const entry = `h.entries[${slot.index}]`;
  const findShared = `
    if (h.scope !== ${name}) { const holder = h.find(${name}); if (holder === undefined) return ${general}; h = holder; }
    const entry = ${entry};
    if (entry !== undefined) return entry.constructor === Ok ? entry : ${general};`;
  const source = `return (h) => {
    ${slot.shared ? findShared : ""}
    if (h.phase !== "open" || root.phase !== "open" || ${parts.map((part) => `${constant(part)}.awaits`).join(" || ")}) return ${general};
    ${slot.shared ? `${entry} = "building";` : ""}
    let made = 0, odd = false, ${instances.join(", ")};
    try {
      ${lines.join("\n")}
      odd = h !== detached && (h.phase !== "open" || ${mayNeedKeeping.join(" || ")});
    } catch (thrown) {
      return handOver(runtime, h, parts, [${instances}].slice(0, made), thrown);
    }
    if (odd) return handOver(runtime, h, parts, [${instances}], undefined);
    return ${slot.shared ? `${entry} = ` : ""}new Ok(${result});
  };`;
  slot.fast = generate({ ...scope, dispose: Symbol.dispose, asyncDispose: Symbol.asyncDispose }, source);
}
