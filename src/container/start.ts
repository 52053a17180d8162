import { setTimeout as sleep } from "node:timers/promises";
import { err, ok, type Result, ResultAsync } from "neverthrow";
import type { Known, Part } from "../descriptors/config.js";
import type { BuildError } from "../descriptors/errors.js";
import type { EnvironmentOptions } from "../environment/load.js";
import { byOrder, type Node } from "../plan/graph.js";
import { pathFinder } from "../plan/paths.js";
import { notThere } from "../registry/operations.js";
import { configError } from "../registry/problems.js";
import { ignore, isResult } from "../support/results.js";
import { messageOf } from "../support/wording.js";
import { containerOf, shutDown } from "./container.js";
import { Fault, faultOf, resolveError, type StartError, stopError } from "./errors.js";
import { type ContainerEvent, shielded } from "./events.js";
import { obtain, obtainDeep } from "./obtain.js";
import { prepare } from "./prepare.js";
import { Pending, type Runtime, runtimeOf, slotOf } from "./state.js";
import type { Container } from "./types.js";

/** The options of `start`. */
export interface StartOptions extends EnvironmentOptions {
  /** Receives what the container does, with durations. Nothing is printed otherwise. */
  readonly onEvent?: ((event: ContainerEvent) => void) | undefined;
  /** Aborts the start. It has no effect once `start` has answered. */
  readonly signal?: AbortSignal | undefined;
}

/** `C` if it needs nothing beyond `Given`, and otherwise the sentence that the compiler then shows. */
export type Complete<C extends Part, Given = never> = [Exclude<Known<C["~needs"]>, Given>] extends [never]
  ? C
  : `Missing bean: ${Exclude<C["~needs"], Given>}`;

type Setback = BuildError | { kind: "RunnerFailed" | "Aborted"; message: string; bean?: string; cause: unknown };

/** How long an aborted start waits for factories that ignore their signal. */
const GRACE_MS = 1000;

/**
 * Plans the config, builds its singletons (independent asynchronous ones concurrently) and runs its runners.
 * If anything fails, all that was built is destroyed.
 *
 * @example const service = await start(appConfig).andThen((app) => app.resolve(orderService));
 */
export function start<C extends Part>(
  config: Complete<C>,
  options?: StartOptions,
): ResultAsync<Container<C>, StartError<C["~error"]>> {
  return new ResultAsync(launch(config as C, options ?? {})) as ResultAsync<never, never>;
}

/** With `roots`, builds only those beans and what they need, and runs only the runners among them. */
export async function launch(
  config: Part,
  options: StartOptions,
  roots?: readonly string[],
): Promise<Result<Container, StartError>> {
  const started = performance.now();
  const { signal } = options;
  const emit = shielded(options.onEvent);
  const prepared = await prepare(
    config,
    options,
    emit && ((processor, _, __, durationMs) => emit({ kind: "ProcessorRan", processor, durationMs })),
  );
  if (prepared.isErr()) return err(prepared.error);
  const { definitions } = prepared.value;
  const absent = roots?.filter((name) => !definitions.has(name)) ?? [];
  if (absent.length > 0) return err(configError(absent.map((name) => notThere("build the root", name, definitions))));
  for (const message of prepared.value.warnings) emit?.({ kind: "Warning", message });
  emit?.({ kind: "Planned", durationMs: performance.now() - started });

  const runtime = runtimeOf(prepared.value, emit);
  let onAbort = ignore;
  const aborted = new Promise<Setback>((resolve) => {
    onAbort = () =>
      resolve({
        kind: "Aborted",
        message: `The start was aborted: ${messageOf(signal?.reason)}`,
        cause: signal?.reason,
      });
  });
  signal?.addEventListener("abort", onAbort);
  try {
    if (signal?.aborted) onAbort();
    const setback = await (signal?.aborted ? aborted : Promise.race([aborted, bringUp(runtime, roots)]));
    if (setback === undefined) {
      emit?.({ kind: "Started", durationMs: performance.now() - started });
      return ok(containerOf(runtime));
    }
    const done = new AbortController();
    const patience = aborted.then(() => sleep(GRACE_MS, undefined, done)).catch(ignore);
    const destroyFailures = await shutDown(runtime, new Error(setback.message), patience);
    done.abort();
    const more = destroyFailures.length === 0 ? "" : `\nWhile cleaning up, ${stopError(destroyFailures).message}`;
    return err({ ...setback, message: setback.message + more, destroyFailures } as StartError);
  } finally {
    signal?.removeEventListener("abort", onAbort);
  }
}

async function bringUp(runtime: Runtime, roots: readonly string[] | undefined): Promise<Setback | undefined> {
  const { order, graph } = runtime.blueprint;
  const wanted =
    roots === undefined ? order.filter(isEager) : neededBy(roots.flatMap((name) => graph.byName.get(name) ?? []));
  const fault = await buildAll(runtime, wanted);
  if (fault !== undefined) return resolveError(fault, pathFinder(graph.nodes)(fault.node)) as BuildError;

  for (const node of wanted.filter(({ definition }) => definition.role === "runner").sort(byOrder)) {
    if (runtime.root.closed) return undefined;
    const { name: bean } = node;
    const started = performance.now();
    try {
      const outcome = await (obtain(runtime, slotOf(runtime, node), runtime.root, true) as () => unknown)();
      if (isResult(outcome) && outcome.isErr()) throw outcome.error;
    } catch (cause) {
      return { kind: "RunnerFailed", message: `The runner "${bean}" failed: ${messageOf(cause)}`, bean, cause };
    }
    runtime.emit?.({ kind: "RunnerRan", bean, durationMs: performance.now() - started });
  }
  return undefined;
}

const isSingleton = ({ owner, definition }: Node) => owner === undefined && definition.scope === "singleton";
const isEager = (node: Node) => isSingleton(node) && !node.definition.lazy;

/** The singletons among the roots, and all that a full start would have built for them, behind providers too. */
function neededBy(roots: readonly Node[]): Node[] {
  const reached = new Set(roots);
  for (const { needs, reaches, definition } of reached) {
    for (const next of definition.role === "publisher" ? needs : [...needs, ...(reaches ?? [])]) reached.add(next);
  }
  return [...reached]
    .filter((node) => (roots.includes(node) ? isSingleton : isEager)(node))
    .sort((a, b) => a.depth - b.depth);
}

/** Starts every build that can start, and answers at the first failure or when all are done. */
function buildAll(runtime: Runtime, nodes: readonly Node[]): Promise<Fault | undefined> {
  return new Promise((settle) => {
    let open = 0;
    const landed = (outcome: unknown) => {
      if (outcome instanceof Fault) settle(outcome);
      else if (--open === 0) settle(undefined);
    };
    for (const node of nodes) {
      try {
        const made = obtainDeep(runtime, slotOf(runtime, node), runtime.root, false);
        if (!Pending.is(made)) continue;
        open++;
        void made.outcome.then(landed);
      } catch (thrown) {
        return settle(faultOf(thrown, node));
      }
    }
    if (open === 0) settle(undefined);
  });
}
