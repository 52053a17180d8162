import type { Result } from "neverthrow";
import type { Part } from "../descriptors/config.js";
import type { Environment } from "../descriptors/environment.js";
import { descriptor, isRef, type Ref } from "../descriptors/ref.js";
import { emptyEnvironment } from "../environment/environment.js";
import type { Definitions } from "./definitions.js";

export type Transformed = Definitions | Result<Definitions, unknown>;

/** A pure function from definitions to definitions, with a name. */
export interface Processor<
  Provides extends Ref = Ref,
  Needs extends string = string,
  // Spelled out, as a consumer's declarations could not name the alias.
  R extends Transformed = Definitions | Result<Definitions, unknown>,
  E = never,
> extends Part<Provides, Needs, E> {
  readonly kind: "processor";
  readonly name: string;
  readonly order: number;
  readonly provides: readonly Ref[];
  /** The function itself, for unit tests. The environment defaults to an empty one. */
  readonly transform: (definitions: Definitions, environment?: Environment) => R;
}

type Provided<R> = R extends Ref ? Ref<R["~key"], R["~value"]> : never;

/**
 * A registry processor: it may add, rewrite and remove definitions, and add processors. It never sees an instance.
 * Processors run by `order` (default 0), then by position. `provides` lists the refs that it promises to register.
 *
 * @example processor("noCache", (definitions) => remove(definitions, cache))
 */
export function processor<R extends Transformed, P extends Ref = never>(
  name: string,
  transform: (definitions: Definitions, environment: Environment) => R,
  options?: { readonly order?: number; readonly provides?: readonly P[] },
): Processor<Provided<P>, never, R> {
  const run = (definitions: Definitions, environment = emptyEnvironment()) => transform(definitions, environment);
  const provides = options?.provides ?? [];
  return descriptor({
    kind: "processor",
    name,
    order: options?.order ?? 0,
    provides: Array.isArray(provides) ? Object.freeze([...provides]) : provides,
    transform: typeof transform === "function" ? run : transform,
  });
}

/** Checks at run time what the compiler checks for TypeScript callers. */
export function processorFault({ name, transform, order, provides }: Processor): string | undefined {
  const listed = Array.isArray(provides) && provides.every(isRef);
  if (typeof transform === "function" && typeof order === "number" && listed) return undefined;
  return `Processor "${name}" needs a transform function, a number as \`order\`, and refs as \`provides\`.`;
}
