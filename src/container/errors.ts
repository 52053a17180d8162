import type { ScopeName } from "../descriptors/definition.js";
import type { BuildError, ConfigError, ResolveError } from "../descriptors/errors.js";
import type { Node } from "../plan/graph.js";
import { namesOf, pathBetween, pathFinder } from "../plan/paths.js";
import { ON_NODE } from "../support/platform.js";
import { arrows, counted, messageOf } from "../support/wording.js";
import type { Fault } from "./outcome.js";

/** One `drain` or `destroy` hook that failed. */
export interface DestroyFailure {
  readonly bean: string;
  readonly cause: unknown;
}

/** At least one `destroy` hook failed. All the others still ran. */
export interface StopError {
  readonly kind: "DestroyFailed";
  readonly message: string;
  readonly failures: readonly DestroyFailure[];
}

/** Why a scope could not be opened. */
export interface ScopeError {
  readonly kind: "InvalidScope" | "ScopeClosed" | "ContainerStopped";
  readonly message: string;
}

/** A callback given to the container threw. */
export interface CallbackThrew {
  readonly kind: "CallbackThrew";
  readonly message: string;
  readonly cause: unknown;
}

/** Why `start` gave no container. Whatever it had built is destroyed. */
export type StartError<E = unknown> =
  | ConfigError
  | ((
      | BuildError<E>
      | { readonly kind: "RunnerFailed"; readonly message: string; readonly bean: string; readonly cause: unknown }
      | { readonly kind: "Aborted"; readonly message: string; readonly cause: unknown }
    ) & {
      /** The hooks that failed while cleaning up. */
      readonly destroyFailures: readonly DestroyFailure[];
    });

/** What ends a start, before the cleaning up. */
export type Setback = BuildError | { kind: "RunnerFailed" | "Aborted"; message: string; bean?: string; cause: unknown };

export const DEFAULT_TIMEOUT_MS = 60_000;

/** A fault as the error for the bean that was asked for. */
export function errorOf(fault: Fault, asked: Node): ResolveError {
  return resolveError(fault, pathBetween(asked, fault.node));
}

/** A fault at the start, where nobody has asked for a bean. */
export function setbackOf(fault: Fault, nodes: readonly Node[]): Setback {
  return resolveError(fault, pathFinder(nodes)(fault.node)) as BuildError;
}

export function resolveError(fault: Fault, chain: readonly Node[]): ResolveError {
  const { kind, node, cause } = fault;
  const path = namesOf(chain);
  const hasCause = kind === "FactoryFailed" || kind === "FactoryThrew" || kind === "InitFailed";
  const notes = new Set(ON_NODE && hasCause ? node.edges.flatMap(({ target }) => target?.bound?.notes ?? []) : []);
  const message = [explain(fault), ...notes, ...(path.length > 1 ? [`Path: ${arrows(path)}`] : [])].join("\n");
  return hasCause ? { kind, message, bean: node.name, path, cause } : { kind, message, bean: node.name, path };
}

function explain({ kind, node: { name, definition }, cause }: Fault): string {
  const scope = (definition.scope as ScopeName).name;
  switch (kind) {
    case "FactoryFailed":
      return `"${name}" could not be created: ${messageOf(cause)}`;
    case "FactoryThrew":
      return `The factory of "${name}" threw: ${messageOf(cause)}`;
    case "InitFailed":
      return `The init hook of "${name}" failed: ${messageOf(cause)}`;
    case "BeanTimeout":
      return `"${name}" was not ready within ${definition.timeoutMs ?? DEFAULT_TIMEOUT_MS} ms. If it needs longer, raise its timeoutMs.`;
    case "AsyncBean":
      return `"${name}" is built asynchronously and is not ready. Use resolveAsync().`;
    case "Cycle":
      return `"${name}" was asked for while its own factory was running. Call the provider later, not inside create or init.`;
    case "ScopeNotActive":
      if (cause === "no input")
        return `"${name}" is an input of the scope "${scope}", which was opened through another scope("${scope}") that lacks it. Declare the scope once, with all its inputs.`;
      return `"${name}" lives in the scope "${scope}", which is not open here. Use it ${ON_NODE ? "inside runInScope(), or " : ""}through openScope().`;
    case "ScopeClosed":
      return `"${name}" cannot be resolved: its scope is closed. Await the work before the scope ends.`;
    case "ContainerStopped":
      return `"${name}" cannot be resolved: the container is stopped.`;
  }
}

export function stopError(failures: readonly DestroyFailure[]): StopError {
  const lines = failures.map(({ bean, cause }) => `"${bean}": ${messageOf(cause)}`);
  const message = [`${counted(failures.length, "bean")} could not be destroyed.`, ...lines].join("\n");
  return { kind: "DestroyFailed", message, failures };
}
