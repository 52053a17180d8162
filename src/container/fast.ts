import { Ok } from "neverthrow";
import type { Edge } from "../plan/graph.js";
import { generate, literalKey } from "../support/generate.js";
import { finish } from "./create.js";
import { Fault } from "./errors.js";
import { type Holder, type Runtime, type Slot, slotOf } from "./state.js";

/** The general engine, to which generated code hands every case but the plainest. */
interface Engine {
  obtain(runtime: Runtime, slot: Slot, holder: Holder, sync: boolean): unknown;
  inject(runtime: Runtime, edge: Edge, holder: Holder, sync: boolean): unknown;
  deliver(runtime: Runtime, slot: Slot, owner: Holder, made: unknown, sync: boolean): unknown;
}

/** How many prototypes one function builds in line. */
const INLINED = 32;

function isPlain({ node, shared, scope, awaits }: Slot): boolean {
  const { role, init, destroy } = node.definition;
  const ordinary = role === "factory" && init === undefined && destroy === undefined;
  return ordinary && !awaits && !node.circular && node.depth < 100 && (!shared || scope !== undefined);
}

/**
 * Gives a prototype or scoped bean its own function, in which every call site and object literal has one shape.
 * The source holds only indices and quoted keys. Where Node forbids generated code, nothing changes.
 */
export function generateFast(runtime: Runtime, slot: Slot, engine: Engine): void {
  if (slot.fast !== undefined || !isPlain(slot) || runtime.root.closed) return;
  const { root, detached, context } = runtime;
  const scope: Record<string, unknown> = { ...engine, runtime, root, detached, context, finish, Fault, Ok };
  const lines: string[] = [];
  const built: string[] = [];
  let count = 0;
  let inlined = 0;
  const constant = (value: unknown) => {
    scope[`c${count}`] = value;
    return `c${count++}`;
  };
  const local = (expression: string) => {
    lines.push(`let v${count} = ${expression};`);
    return `v${count++}`;
  };

  function dependency(edge: Edge): string {
    const direct = edge.kind !== "provider" && edge.kind !== "scopedProxy" && edge.target !== undefined;
    const target = direct ? slotOf(runtime, edge.target) : undefined;
    if (target?.ready !== undefined) return constant(target.ready.value);
    if (target !== undefined && isPlain(target)) {
      if (!target.shared && inlined++ < INLINED) return build(target);
      generateFast(runtime, target, engine);
      if (target.fast !== undefined) return local(`${constant(target.fast)}(h)`);
    }
    return local(`inject(runtime, ${constant(edge)}, h, true)`);
  }

  function build(target: Slot): string {
    const { edges, definition } = target.node;
    const deps = `{ ${edges.map((edge) => `${literalKey(edge.key)}: ${dependency(edge)}`).join(", ")} }`;
    const self = constant(target);
    built.push(self);
    const v = local("undefined");
    lines.push(
      `try { ${v} = ${constant(definition.create)}(${deps}, context); }`,
      `catch (cause) { throw new Fault("FactoryThrew", ${self}.node, cause); }`,
      `if (${v} !== undefined && ${v} !== null && (${v}.then !== undefined || ${v}.isOk !== undefined ||`,
      `  (h !== detached && (${v}[asyncDispose] !== undefined || ${v}[dispose] !== undefined))))`,
      `  ${v} = deliver(runtime, ${self}, h, finish(runtime, ${self}, h, ${v}), true);`,
    );
    return v;
  }

  const general = `obtain(runtime, ${constant(slot)}, h, true)`;
  if (slot.shared) {
    const name = constant(slot.scope);
    lines.push(
      `if (h.scope !== ${name}) { const owner = h.find(${name}); if (owner === undefined) return ${general}; h = owner; }`,
      `const built = h.built[${slot.index}];`,
      "if (built !== undefined) return built.value;",
    );
  }
  const guard = lines.push("") - 1;
  const result = build(slot);
  // A factory that has once returned a promise must be shared or refused, which only the engine does.
  const awaited = built.map((each) => `${each}.awaits`).join(" || ");
  lines[guard] = `if (h.closed || root.closed || h.flights !== undefined || ${awaited}) return ${general};`;
  if (slot.shared) lines.push(`h.built[${slot.index}] = new Ok(${result});`);
  const symbols = { dispose: Symbol.dispose, asyncDispose: Symbol.asyncDispose };
  slot.fast = generate({ ...scope, ...symbols }, `return (h) => {\n${lines.join("\n")}\nreturn ${result};\n};`);
}
