import { type Config, isPart, type Part } from "../descriptors/config.js";
import { type Definition, factoryOf } from "../descriptors/definition.js";
import type { Environment } from "../descriptors/environment.js";
import type { Problem } from "../descriptors/errors.js";
import type { Loader } from "../descriptors/loader.js";
import { isRef } from "../descriptors/ref.js";
import { sortOf } from "../support/wording.js";
import { type Condition, type Conditional, judge, type Verdict } from "./conditions.js";
import type { Processor } from "./processor.js";

/** One `when`, at one place in the config. */
export interface Block {
  /** Two blocks have the same part where one `when` is reached by two ways. */
  readonly part: Part;
  readonly condition: Condition;
  readonly parent: Block | undefined;
  verdict: Verdict | undefined;
}

/** The leaves of a config in order, each with the `when` around it. */
export interface Flat {
  readonly leaves: (Definition | Processor | Loader)[];
  readonly blockOf: (Block | undefined)[];
  readonly blocks: Block[];
  /** Outer overrides come later, and win. */
  readonly overrides: { readonly definition: Definition; readonly block: Block | undefined }[];
  readonly problems: Problem[];
}

/** Walks a config. A loader that `loaded` has an answer for is replaced by it. */
export function flatten(roots: readonly unknown[], environment: Environment, loaded?: ReadonlyMap<Part, Part>): Flat {
  const flat: Flat = { leaves: [], blockOf: [], blocks: [], overrides: [], problems: [] };
  const invalid = (message: string) => flat.problems.push({ kind: "InvalidDefinition", name: "", message });
  type Frame = { parts: readonly unknown[]; next: number; block: Block | undefined; seen: Set<Part>; of?: Config };
  // Iterative, since a config folded from a long list nests as deep as the list is long.
  const stack: Frame[] = [{ parts: roots, next: 0, block: undefined, seen: new Set() }];

  for (let frame = stack.at(-1); frame !== undefined; frame = stack.at(-1)) {
    const { block, seen } = frame;
    if (frame.next === frame.parts.length) {
      stack.pop();
      for (const definition of frame.of?.overrides ?? []) {
        if (definition?.kind === "bean") flat.overrides.push({ definition: definition as Definition, block });
        else invalid(`override() takes beans, and was given ${strayPart(definition)}`);
      }
      continue;
    }
    const part = frame.parts[frame.next++];
    if (!isPart(part)) {
      invalid(`Part ${frame.next} of a config is ${strayPart(part)}`);
    } else if (part.kind === "bean") {
      const factory = factoryOf(part as Definition);
      if (factory !== undefined) add(flat, factory, block);
      add(flat, part as Definition, block);
    } else if (part.kind === "processor") {
      const { name, transform, order, provides } = part as Processor;
      const listed = Array.isArray(provides) && provides.every(isRef);
      if (typeof transform === "function" && typeof order === "number" && listed) add(flat, part as Processor, block);
      else invalid(`Processor "${name}" needs a transform function, a number as \`order\`, and refs as \`provides\`.`);
    } else if (!seen.has(part)) {
      seen.add(part);
      if (part.kind === "conditional") {
        const { condition, parts } = part as Conditional;
        const verdict = judge(condition, environment);
        if (verdict.isErr()) {
          flat.problems.push({ kind: "InvalidCondition", name: "", message: verdict.error });
          continue;
        }
        const inside: Block = { part, condition, parent: block, verdict: verdict.value };
        flat.blocks.push(inside);
        stack.push({ parts, next: 0, block: inside, seen: new Set() });
      } else if (part.kind !== "loader") {
        const of = part as Config & { invalid?: string };
        if (of.invalid !== undefined) invalid(of.invalid);
        stack.push({ parts: of.parts, next: 0, block, seen, of });
      } else if (loaded?.has(part)) stack.push({ parts: [loaded.get(part)], next: 0, block, seen });
      else add(flat, part as Loader, block);
    }
  }
  return flat;
}

function add(flat: Flat, leaf: Flat["leaves"][number], block: Block | undefined): void {
  flat.leaves.push(leaf);
  flat.blockOf.push(block);
}

/** The nearest `when`, this one or one around it, that did not match. */
export function rejecter(block: Block | undefined): Block | undefined {
  let found = block;
  while (found !== undefined && found.verdict?.matched !== false) found = found.parent;
  return found;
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
