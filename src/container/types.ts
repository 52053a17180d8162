import type { Result, ResultAsync } from "neverthrow";
import type { Known, Part } from "../descriptors/config.js";
import type { ResolveError } from "../descriptors/errors.js";
import type { KeyOf, Ref } from "../descriptors/ref.js";
import type { Scope } from "../descriptors/scope.js";
import type { Failure, Success } from "../support/results.js";
import type { CallbackThrew, ScopeError, StopError } from "./errors.js";

type Keys<C extends Part> = C["~provides"]["~key"];

/** `R` if the config provides it, and otherwise the sentence that the compiler then shows. */
export type Registered<R, C extends Part> =
  string extends Keys<C>
    ? R
    : string extends KeyOf<R>
      ? R
      : KeyOf<R> extends Keys<C>
        ? R
        : (R extends string ? `mapper:${R}` : KeyOf<R>) extends Keys<C>
          ? R
          : `Missing bean: ${KeyOf<R>}`;

type Plain<Key> = Key extends `mapper:${infer Name}` ? Name : Key;
type ByName<P extends Ref> = {
  [Each in P as string extends Plain<Each["~key"]> ? never : Plain<Each["~key"]>]: Each["~value"];
};

type At<Table, Key> = Key extends keyof Table ? Table[Key] : unknown;
type Instance<R, C extends Part> = R extends { readonly "~value": infer T } ? T : At<ByName<C["~provides"]>, R>;

/** `R` is `any` when the compiler compares two containers, and errors of further beans are then no reason to refuse one. */
type ErrorOf<R, C extends Part> = ResolveError<0 extends 1 & R ? never : C["~error"]>;

interface Resolver<C extends Part> {
  /** Type only: it lets a container with more beans stand where fewer are needed, and not the reverse. */
  readonly "~beans"?: { readonly [Each in C["~provides"] as Known<Each["~key"]>]-?: Each["~value"] };
  /** The bean, by ref or by name. An `Err` if it would have to await a factory. */
  resolve<const R extends Ref | string>(ref: Registered<R, C>): Result<Instance<R, C>, ErrorOf<R, C>>;
  /** The bean, awaiting whatever has to be built for it. */
  resolveAsync<const R extends Ref | string>(ref: Registered<R, C>): ResultAsync<Instance<R, C>, ErrorOf<R, C>>;
  /** Opens a scope inside this one, with no `AsyncLocalStorage`. The caller closes it. */
  openScope<Values>(
    scope: Scope<Values>,
    ...inputs: keyof Values extends never ? [inputs?: NoInfer<Values>] : [inputs: NoInfer<Values>]
  ): Result<OpenScope<C>, ScopeError>;
}

/** An open scope of a container started from the config `C`. */
export interface OpenScope<C extends Part = Part> extends Resolver<C>, AsyncDisposable {
  /** Destroys the scope's beans, each before its dependencies. */
  close(): ResultAsync<void, StopError>;
}

/** A running container, started from the config `C`: write `Container<typeof appConfig>`. */
export interface Container<C extends Part = Part> extends Resolver<C>, AsyncDisposable {
  /**
   * Runs `fn` in a new scope that `resolve`, providers and proxies see across awaits, and then closes it.
   * A `Result` that `fn` returns is flattened; its error wins over one from closing.
   */
  runInScope<Values, R>(
    scope: Scope<Values>,
    inputs: NoInfer<Values>,
    fn: (scope: OpenScope<C>) => R,
  ): ResultAsync<Success<R>, Failure<R> | ScopeError | StopError | CallbackThrew>;
  /**
   * Drains, and then destroys, every bean before its dependencies, and runs every hook even if some fail. It may be
   * called again.
   */
  stop(): ResultAsync<void, StopError>;
}

/** What `scopes` injects. */
export type Scopes = Pick<Container, "runInScope" | "openScope">;
