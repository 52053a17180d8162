import { err, ok, type Result, ResultAsync } from "neverthrow";
import type { Known, Part } from "../descriptors/config.js";
import type { EnvironmentOptions } from "../environment/options.js";
import { notThere } from "../registry/operations.js";
import { ignore } from "../support/results.js";
import { messageOf } from "../support/wording.js";
import { bringUp, type Setback } from "./bring-up.js";
import { containerOf } from "./container.js";
import { within } from "./deadline.js";
import { type DestroyFailure, type StartError, stopError } from "./errors.js";
import { both, type ContainerEvent, shielded, type Watch } from "./events.js";
import { prepare } from "./prepare.js";
import { type Runtime, runtimeOf } from "./state.js";
import type { Container } from "./types.js";

/** The options of `start`. */
export interface StartOptions extends EnvironmentOptions {
  /** Receives what the container does, with durations. Nothing is printed otherwise. */
  readonly onEvent?: ((event: ContainerEvent) => void) | undefined;
  /** Aborts the start. It has no effect once `start` has answered. */
  readonly signal?: AbortSignal | undefined;
  /** How long `stop` waits, after the `drain` hooks, for work in `runInScope`. Default 0. */
  readonly stopGraceMs?: number | undefined;
}

/** `C` if it needs nothing beyond `Given`, and otherwise the sentence that the compiler then shows. */
export type Complete<C extends Part, Given = never> = [Exclude<Known<C["~needs"]>, Given>] extends [never]
  ? C
  : `Missing bean: ${Exclude<C["~needs"], Given>}`;

/** How long an aborted start waits for factories and runners, unless `stopGraceMs` is longer. */
const ABORT_GRACE_MS = 1000;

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
  const emit = shielded(options.onEvent);
  const { aborted, unwatch } = watch(options.signal);
  try {
    const onStep: Parameters<typeof prepare>[2] =
      emit && ((processor, _, __, durationMs) => emit({ kind: "ProcessorRan", processor, durationMs }));
    const prepared = await Promise.race([aborted, prepare(config, options, onStep)]);
    if ("kind" in prepared) return err(startError(prepared, []));
    if (prepared.isErr()) return err(prepared.error);
    const { definitions, warnings } = prepared.value;
    const absent = roots?.filter((name) => !definitions.has(name)) ?? [];
    if (absent.length > 0) return err(notThere("build the root", absent, definitions));
    for (const message of warnings) emit?.({ kind: "Warning", message });
    emit?.({ kind: "Planned", durationMs: performance.now() - started });

    const watcher = (definitions.get("beanery.telemetry")?.meta.watch as Watch | undefined)?.(started);
    const tell = both(emit, shielded(watcher?.onEvent));
    const runtime = runtimeOf(prepared.value, tell, emit && ((message) => emit({ kind: "Warning", message })));
    const running = await build(runtime, options, roots, aborted);
    if (running.isOk()) tell?.({ kind: "Started", durationMs: performance.now() - started });
    else watcher?.onFailure(running.error);
    return running;
  } finally {
    unwatch();
  }
}

/** `aborted` settles only if the signal aborts. What is no signal is left for `prepare` to report. */
function watch(signal: AbortSignal | undefined) {
  let onAbort = ignore;
  const aborted = new Promise<Setback>((resolve) => {
    onAbort = () =>
      resolve({
        kind: "Aborted",
        message: `The start was aborted: ${messageOf(signal?.reason)}`,
        cause: signal?.reason,
      });
  });
  signal?.addEventListener?.("abort", onAbort);
  if (signal?.aborted) onAbort();
  return { aborted, unwatch: () => signal?.removeEventListener?.("abort", onAbort) };
}

async function build(
  runtime: Runtime,
  options: StartOptions,
  roots: readonly string[] | undefined,
  aborted: Promise<Setback>,
): Promise<Result<Container, StartError>> {
  const { signal, stopGraceMs = 0 } = options;
  const { container, shutDown } = containerOf(runtime, options);
  let runner: Promise<unknown> | undefined;
  const onRunner = (running: Promise<unknown>) => {
    runner = running;
  };
  const setback = await (signal?.aborted ? aborted : Promise.race([aborted, bringUp(runtime, roots, onRunner)]));
  const { starting } = runtime;
  if (setback === undefined || starting === undefined) {
    runtime.starting = undefined;
    return ok(container);
  }

  starting.failed = true;
  let finish = ignore;
  const finished = new Promise<void>((resolve) => {
    finish = resolve;
  });
  const patience = aborted.then(() => within(finished, Math.max(ABORT_GRACE_MS, stopGraceMs)));
  const closed = shutDown({ patience, ...(runner && { afterDrain: () => Promise.race([runner, patience]) }) });
  runtime.abort(new Error(setback.message));
  const failures = await closed;
  finish();
  return err(startError(setback, [...starting.failures, ...failures]));
}

function startError(setback: Setback, destroyFailures: readonly DestroyFailure[]): StartError {
  const more = destroyFailures.length === 0 ? "" : `\nWhile cleaning up, ${stopError(destroyFailures).message}`;
  return { ...setback, message: setback.message + more, destroyFailures } as StartError;
}
