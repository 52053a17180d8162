import { err, ok, type Result } from "neverthrow";
import { BUILT_INS } from "../descriptors/built-ins.js";
import { type Definition, define } from "../descriptors/definition.js";
import type { Deps, Injected, InnerErrors, NeedsOf, NoDeps } from "../descriptors/dependencies.js";
import type { ConfigError, Problem } from "../descriptors/errors.js";
import type { Creates, Examined, Expected } from "../descriptors/factories.js";
import { descriptor, isRef, type Ref } from "../descriptors/ref.js";
import { type Failure, isThenable } from "../support/results.js";
import { type Definitions, derive, ownersOf } from "./definitions.js";
import { inherit } from "./inherit.js";
import { notThere } from "./operations.js";
import { configError } from "./problems.js";
import { type Processor, processor, type Transformed } from "./processor.js";
import { altered, innerAsItIs, mapInner, unwrapped, WRAPPED } from "./rewrite.js";
import { validate } from "./validate.js";

type Wrap<T, D extends Deps> = (instance: T, deps: Injected<D>, definition: Definition) => Creates<T>;

/** A predicate's beans are of any type, so the type of `wrap` alone would let it return nothing. */
type Returning<R> = unknown extends R
  ? unknown
  : [R] extends [never]
    ? unknown
    : [R] extends [Nothing]
      ? Advice<"wrap must return the instance, or what takes its place">
      : unknown;
type Nothing = ReturnType<() => void>;
type Advice<Text> = { readonly "~advice": Text };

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
export function decorate<
  T,
  D extends Deps = NoDeps,
  F extends Wrap<T, D> = Wrap<T, D>,
  Kind extends Ref["kind"] = Ref["kind"],
  G extends Wrap<T, D> = Ref["kind"] extends Kind ? F : Expected<F, T, Parameters<Wrap<T, D>>>,
  Chosen extends boolean = never,
>(
  target:
    | Examined<string, T, Kind, unknown>
    | ((definition: Definition) => Chosen)
    | NoInfer<(definition: Definition) => boolean>,
  options: Decoration<D, G & NoInfer<[Chosen] extends [never] ? unknown : Returning<Awaited<ReturnType<G>>>>>,
): Decorator<D, ReturnType<G>>;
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
    const visit = (definition: Definition): Definition => {
      const rewritten = mapInner(definition, visit);
      if (!chooses(definition)) return rewritten;
      // What an alias leads to may be wrapped itself, and is then not wrapped again.
      const behind = behindAlias(definition, definitions);
      return behind.some(chooses)
        ? rewritten
        : wrapper(rewritten, behind.at(-1), isRef(target) ? options : insisting(options), name);
    };
    const changes = new Map<string, Definition>();
    const consider = (definition: Definition | undefined, name: string) => {
      const rewritten = definition && visit(definition);
      if (rewritten !== definition) changes.set(name, rewritten as Definition);
    };
    if (!isRef(target)) definitions.forEach(consider);
    else
      for (const owner of [target.name, ...ownersOf(definitions, target.name)]) consider(definitions.get(owner), owner);
    if (changes.size === 0 && isRef(target)) return err(notThere("decorate", [target.name], definitions));
    return ok(derive(definitions, changes));
  };
  return descriptor({ ...processor(name, transform, { order: options?.order ?? 0 }), decorates: true });
}

/** A predicate's `wrap` knows no types, so one that returns nothing has forgotten to. */
function insisting(options: Decoration<Deps, Wrap<unknown, Deps>>): typeof options {
  const wrap: typeof options.wrap = (instance, deps, definition) => {
    const checked = (wrapped: unknown) =>
      wrapped === undefined && instance !== undefined
        ? err("a decorator's wrap returned nothing. Return the instance.")
        : wrapped;
    const wrapped = options.wrap(instance, deps, definition);
    return wrapped !== instance && isThenable(wrapped) ? wrapped.then(checked) : checked(wrapped);
  };
  return { ...options, wrap };
}

/** The beans that an alias leads to, one after another. */
function behindAlias(definition: Definition, definitions: Definitions): Definition[] {
  const chain = new Set<Definition>();
  for (let link = unwrapped(definition); link.role === "alias"; ) {
    const { name } = link.deps.target as Ref;
    const next = definitions.get(name) ?? BUILT_INS.find((each) => each.name === name);
    if (next === undefined || chain.has(next)) break;
    chain.add(next);
    link = unwrapped(next);
  }
  return [...chain];
}

/** The wrapper of an alias lives as long as the bean behind it, so that a singleton is wrapped once. */
function wrapper(
  original: Definition,
  behind: Definition | undefined,
  options: Decoration<Deps, Wrap<unknown, Deps>>,
  decorator: string,
): Definition {
  const create = ({ [WRAPPED]: instance, ...deps }: Record<string, unknown>) => {
    const wrapped = options.wrap(instance, deps, original);
    // A value that is handed back as it came is still not awaited or unwrapped.
    return wrapped === instance ? ok(wrapped) : wrapped;
  };
  const deps = { [WRAPPED]: innerAsItIs(original), ...options.deps };
  const placed = behind === undefined ? original : altered(original, { scope: behind.scope, lazy: behind.lazy });
  return inherit(placed, define(original.name, "factory", { deps, create, decorator, meta: { decorator } }), "wrapper");
}
