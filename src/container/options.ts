import type { EnvironmentOptions } from "../environment/options.js";
import { unknownOptions } from "../support/wording.js";
import type { ContainerEvent } from "./events.js";

/** The options of `start`. */
export interface StartOptions extends EnvironmentOptions {
  /** Receives what the container does, with durations. Nothing is printed otherwise. */
  readonly onEvent?: ((event: ContainerEvent) => void) | undefined;
  /** Aborts the start. It has no effect once `start` has answered. */
  readonly signal?: AbortSignal | undefined;
  /** How long `stop` waits, after the `drain` hooks, for work in `runInScope`. Default 0. */
  readonly stopGraceMs?: number | undefined;
}

const OPTIONS = ["profiles", "properties", "env", "configDir", "onEvent", "signal", "stopGraceMs"];

/** What is wrong with the options, if anything. */
export function faultIn(options: StartOptions): string | undefined {
  const [stray] = unknownOptions(options, OPTIONS);
  if (stray !== undefined) return stray;
  const { profiles = [], signal, stopGraceMs = 0 } = options;
  if (!Array.isArray(profiles) || profiles.some((each) => typeof each !== "string"))
    return '`profiles` must be a list of names, such as ["production"].';
  if (!(typeof stopGraceMs === "number" && stopGraceMs >= 0)) return "`stopGraceMs` must be a number, 0 or more.";
  if (signal !== undefined && typeof signal?.addEventListener !== "function") return "`signal` must be an AbortSignal.";
  return undefined;
}
