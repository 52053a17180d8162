import type { Part } from "../descriptors/config.js";
import { ALL_FEATURES } from "./all-features.js";
import type { ContainerEvent } from "./events.js";
import { launch } from "./launch.js";
import type { StartOptions } from "./options.js";
import type { Complete } from "./start.js";

/** With the exit code of a process that it ends. */
const SIGNALS = { SIGINT: 130, SIGTERM: 143 };
const GRACE_MS = 30_000;
/** What the rest of a stop may take beyond the grace, and how long a process may linger after one that has failed. */
const OVERTIME_MS = 10_000;

function printWarning(event: ContainerEvent): void {
  if (event.kind === "Warning") console.warn(`Warning: ${event.message}`);
}

/**
 * A whole `main.ts`. It starts the config, waits for SIGTERM or SIGINT, and stops with a `stopGraceMs` of 30 seconds. A
 * failure is printed and sets the exit code, and a second signal ends the process at once. Without `onEvent`, warnings
 * are printed too. Aborting `signal` counts as the first signal.
 *
 * @example await runApplication(appConfig);
 */
export async function runApplication<C extends Part>(config: Complete<C>, options?: StartOptions): Promise<void> {
  const controller = new AbortController();
  const { signal } = controller;
  const signalled = new Promise((resolve) => signal.addEventListener("abort", resolve));
  const onAbort = () => controller.abort(options?.signal?.reason);
  let signals = 0;
  const onSignal = (name: keyof typeof SIGNALS) =>
    ++signals > 1 ? process.exit(SIGNALS[name]) : controller.abort(new Error(`it received ${name}`));
  for (const name in SIGNALS) process.on(name, onSignal);
  options?.signal?.addEventListener("abort", onAbort);
  if (options?.signal?.aborted) onAbort();
  // A listener for a signal does not keep the process alive.
  const alive = setInterval(() => undefined, 2 ** 30);

  const { stopGraceMs = GRACE_MS, onEvent = printWarning } = options ?? {};
  let overdue: NodeJS.Timeout | undefined;
  const giveUp = () => {
    console.error(`It has not stopped within ${stopGraceMs + OVERTIME_MS} ms of the signal, and is ended.`);
    process.exit(1);
  };
  void signalled.then(() => {
    overdue = setTimeout(giveUp, Math.min(stopGraceMs + OVERTIME_MS, 2 ** 31 - 1)).unref();
  });
  const started = await launch(ALL_FEATURES, config as C, { ...options, stopGraceMs, onEvent, signal });
  const ended = started.isOk() ? await signalled.then(started.value.stop) : started;
  const isInterrupted = ended.isErr() && ended.error.kind === "Aborted" && ended.error.destroyFailures.length === 0;
  if (ended.isErr()) console.error(ended.error.message);
  if (ended.isErr() && !isInterrupted) process.exitCode = 1;

  // Whatever could not be closed would keep it alive.
  if (ended.isErr()) setTimeout(() => process.exit(), OVERTIME_MS).unref();
  clearTimeout(overdue);
  clearInterval(alive);
  for (const name in SIGNALS) process.off(name, onSignal);
  options?.signal?.removeEventListener("abort", onAbort);
}
