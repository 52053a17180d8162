// A start, from the config to the container or to the last `destroy` of one that has failed.

import { err, ok, type Result } from "neverthrow";
import type { Part } from "../descriptors/config.js";
import type { ConfigError } from "../descriptors/errors.js";
import type { Blueprint } from "../plan/blueprint.js";
import type { Node } from "../plan/graph.js";
import type { OnStep } from "../registry/pipeline.js";
import { ON_NODE } from "../support/platform.js";
import { ignore } from "../support/results.js";
import { messageOf } from "../support/wording.js";
import { bringUp, isEager } from "./bring-up.js";
import { containerOf } from "./container.js";
import { within } from "./deadline.js";
import { type DestroyFailure, type Setback, type StartError, stopError } from "./errors.js";
import { both, shielded, type Watch } from "./events.js";
import type { Features } from "./features.js";
import type { StartOptions } from "./options.js";
import { prepare } from "./prepare.js";
import { type Runtime, runtimeOf } from "./state.js";
import type { Container } from "./types.js";

/** How long an aborted start waits for factories and runners, unless `stopGraceMs` is longer. */
const ABORT_GRACE_MS = 1000;

/** `choose` gives the beans to build, each after those that it needs. */
export async function launch(
  features: Features,
  config: Part,
  options: StartOptions,
  choose = ({ order }: Blueprint): Result<Node[], ConfigError> => ok(order.filter(isEager)),
): Promise<Result<Container, StartError>> {
  const started = performance.now();
  const emit = shielded(options.onEvent);
  const { aborted, unwatch } = watch(options.signal);
  try {
    const onStep: OnStep | undefined =
      emit && ((processor, _, __, durationMs) => emit({ kind: "ProcessorRan", processor, durationMs }));
    const prepared = await Promise.race([aborted, prepare(features, config, options, onStep)]);
    if ("kind" in prepared) return err(startError(prepared, []));
    if (prepared.isErr()) return err(prepared.error);
    const { definitions, warnings } = prepared.value;
    const wanted = choose(prepared.value);
    if (wanted.isErr()) return err(wanted.error);
    for (const message of warnings) emit?.({ kind: "Warning", message });
    emit?.({ kind: "Planned", durationMs: performance.now() - started });

    const watcher = ON_NODE
      ? (definitions.get("beanery.telemetry")?.meta.watch as Watch | undefined)?.(started)
      : undefined;
    const tell = watcher === undefined ? emit : both(emit, shielded(watcher.onEvent));
    const runtime = runtimeOf(
      features,
      prepared.value,
      tell,
      emit && ((message) => emit({ kind: "Warning", message })),
    );
    const running = await build(features, runtime, options, wanted.value, aborted);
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
  { builtIns }: Features,
  runtime: Runtime,
  options: StartOptions,
  wanted: readonly Node[],
  aborted: Promise<Setback>,
): Promise<Result<Container, StartError>> {
  const { signal, stopGraceMs = 0 } = options;
  const { container, shutDown } = containerOf(runtime, builtIns, options);
  let runner: Promise<unknown> | undefined;
  const onRunner = (running: Promise<unknown>) => {
    runner = running;
  };
  const setback = await (signal?.aborted ? aborted : Promise.race([aborted, bringUp(runtime, wanted, onRunner)]));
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
