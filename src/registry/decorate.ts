import { err, ok, type Result } from "neverthrow";
import type { Creates } from "../descriptors/bean.js";
import { type Definition, define } from "../descriptors/definition.js";
import {
  type Deps,
  type Injected,
  type InnerErrors,
  inner,
  type NeedsOf,
  type NoDeps,
} from "../descriptors/dependencies.js";
import type { ConfigError, Problem } from "../descriptors/errors.js";
import { descriptor, isRef, type Ref } from "../descriptors/ref.js";
import type { Failure } from "../support/results.js";
import { type Definitions, derive } from "./definitions.js";
import { notThere } from "./operations.js";
import { configError } from "./problems.js";
import { type Processor, processor, type Transformed } from "./processor.js";
import { mapInner } from "./rewrite.js";
import { validate } from "./validate.js";

/** The key under which a wrapper holds what it wraps, as an inner bean. */
export const WRAPPED = "(wrapped)";

type Wrap<T, D extends Deps> = (instance: T, deps: Injected<D>, definition: Definition) => Creates<T>;

interface Decoration<D extends Deps, F> {
  readonly deps?: D;
  /** Returns what everyone else receives in the instance's place. `init` and `destroy` still get the original. */
  readonly wrap: F;
  /** Among decorators, a lower order wraps first, and so sits closer to the bean. Default 0. */
  readonly order?: number;
}

type Decorator<D extends Deps, R> = Processor<
  never,
  NeedsOf<D>,
  Result<Definitions, ConfigError>,
  Failure<R> | InnerErrors<D>
>;

/**
 * A processor that wraps one bean, or every bean that a predicate chooses, inner beans included. It runs after all
 * other processors, so it also wraps what they add.
 *
 * @example decorate(Repository, { deps: { clock }, wrap: (repository, { clock }) => timed(repository, clock) })
 */
export function decorate<T, D extends Deps = NoDeps, F extends Wrap<T, D> = Wrap<T, D>>(
  target: Ref<string, T> | ((definition: Definition) => boolean),
  options: Decoration<D, F>,
): Decorator<D, ReturnType<F>>;
export function decorate(
  target: Ref | ((definition: Definition) => boolean),
  options: Decoration<Deps, Wrap<unknown, Deps>>,
): Processor<Ref, string, Transformed, unknown> {
  const name = `decorate(${isRef(target) ? target.name : target?.name || "predicate"})`;
  const chooses = isRef(target) ? (definition: Definition) => definition.name === target.name : target;

  const transform = (definitions: Definitions) => {
    if (typeof chooses !== "function" || typeof options?.wrap !== "function") {
      const message = "decorate() needs a ref or a predicate, and a `wrap` function.";
      return err(configError([{ kind: "InvalidDefinition", name, message }]));
    }
    const problems: Problem[] = [];
    if (!validate(define(name, "factory", { deps: options.deps, create: options.wrap }), problems)) {
      return err(configError(problems));
    }
    const within = (definition: Definition): Definition =>
      mapInner(definition, (child, key) => (key === WRAPPED ? within(child) : visit(child)));
    const visit = (definition: Definition): Definition => {
      const aliased = definition.role === "alias" && definitions.get((definition.deps.target as Ref).name);
      const chosen = chooses(definition) && !(aliased && chooses(aliased));
      return chosen ? wrapper(within(definition), options, name) : within(definition);
    };
    const changes = new Map<string, Definition>();
    for (const definition of definitions.values()) {
      const rewritten = visit(definition);
      if (rewritten !== definition) changes.set(definition.name, rewritten);
    }
    if (changes.size === 0 && isRef(target)) return err(configError([notThere("decorate", target.name, definitions)]));
    return ok(derive(definitions, changes));
  };
  return descriptor({ ...processor(name, transform, { order: options?.order ?? 0 }), decorates: true });
}

function wrapper(original: Definition, options: Decoration<Deps, Wrap<unknown, Deps>>, decorator: string): Definition {
  const { scope, lazy, groups, order, tags, timeoutMs } = original;
  const role = original.role === "listener" || original.role === "runner" ? original.role : "factory";
  const create = ({ [WRAPPED]: instance, ...deps }: Record<string, unknown>) => {
    const wrapped = options.wrap(instance, deps, original);
    // A value that is handed back as it came is still not awaited or unwrapped.
    return wrapped === instance && role === "factory" ? ok(wrapped) : wrapped;
  };
  return define(original.name, role, {
    deps: { [WRAPPED]: inner(original), ...options.deps },
    meta: { ...original.meta, decorator },
    ...{ create, decorator, scope, lazy, groups, order, tags, timeoutMs },
  });
}
