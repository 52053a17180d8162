import { type Config, isPart, type Part } from "../descriptors/config.js";
import { type Definition, factoryOf } from "../descriptors/definition.js";
import type { Problem } from "../descriptors/errors.js";
import type { Loader } from "../descriptors/loader.js";
import { isRef } from "../descriptors/ref.js";
import { sortOf } from "../support/wording.js";
import { Block, type Flat } from "./blocks.js";
import type { Conditional, Judge } from "./conditions.js";
import type { Processor } from "./processor.js";

/** For the parts that only some configs have. */
export interface Examiners {
  readonly judge: Judge;
  processorFault(processor: Processor): string | undefined;
}

/** Walks a config, each shared part of it once. A loader that `loaded` has an answer for is replaced by it. */
export function flatten(
  roots: readonly unknown[],
  { judge, processorFault }: Examiners,
  loaded?: ReadonlyMap<Part, Part>,
): Flat {
  const root = new Block(undefined, undefined);
  const flat: Flat = { root, blocks: [root], problems: [], waits: false };
  const invalid = (message: string) => flat.problems.push({ kind: "InvalidDefinition", name: "", message });
  const blockOf = new Map<Part, Block | undefined>();
  const walking = new Set<Block>();
  // Iterative, since a config folded from a long list nests as deep as the list is long.
  const stack = [{ block: root, parts: roots, next: 0 }];

  function open(part: Part): Block | undefined {
    const {
      condition,
      parts,
      overrides = [],
      invalid: reason,
    } = part as Partial<Conditional> & Omit<Config, "kind"> & { invalid?: string };
    const verdict = part.kind === "conditional" ? judge(condition as Conditional["condition"]) : undefined;
    if (verdict?.isErr())
      return void flat.problems.push({ kind: "InvalidCondition", name: "", message: verdict.error } satisfies Problem);
    if (reason !== undefined) invalid(reason);
    const block = new Block(condition, verdict?.unwrapOr(undefined));
    for (const definition of overrides) {
      if (definition?.kind === "bean") block.overrides.push(definition as Definition);
      else invalid(`override() takes beans, and was given ${strayPart(definition)}`);
    }
    flat.blocks.push(block);
    stack.push({ block, parts: part.kind === "loader" ? [loaded?.get(part)] : parts, next: 0 });
    return block;
  }

  for (let frame = stack.at(-1); frame !== undefined; frame = stack.at(-1)) {
    const { block, parts } = frame;
    if (frame.next === 0) walking.add(block);
    if (frame.next === parts.length) {
      walking.delete(block);
      stack.pop();
      continue;
    }
    const part = parts[frame.next++];
    if (!isPart(part)) {
      invalid(`Part ${frame.next} of a config is ${strayPart(part)}`);
    } else if (part.kind === "bean") {
      const factory = factoryOf(part as Definition);
      if (factory !== undefined) block.items.push(factory);
      block.items.push(part as Definition);
    } else if (part.kind === "processor") {
      const fault = processorFault(part as Processor);
      if (fault === undefined) block.items.push(part as Processor);
      else invalid(fault);
    } else if (part.kind === "loader" && !loaded?.has(part)) {
      block.items.push(part as Loader);
      flat.waits = true;
    } else {
      if (!blockOf.has(part)) blockOf.set(part, open(part));
      const inside = blockOf.get(part);
      // A loader may give a config that has the loader in it.
      if (inside !== undefined && !walking.has(inside)) block.adopt(inside);
    }
  }
  return flat;
}

function strayPart(given: unknown): string {
  if (isRef(given)) {
    const remedy = given.hint ?? "Register an implementation: bean(token, ...) or value(token, ...).";
    return `"${given.name}", which has no implementation. ${remedy}`;
  }
  if (given === undefined) return "undefined. Check the import, and whether two modules import each other.";
  if (Array.isArray(given)) return "an array. Spread it: config(...parts).";
  return `${sortOf(given)}, not a bean, config, scope or processor. For a module namespace, write scan(module).`;
}
