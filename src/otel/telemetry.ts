import { type MeterProvider, metrics, type TracerProvider, trace } from "@opentelemetry/api";
import type { Watch } from "../container/events.js";
import { type Bean, bean } from "../index.js";
import { TELEMETRY, type Telemetry } from "../sql/observer.js";
import { databaseObserver } from "./database.js";
import { startWatcher } from "./start.js";

/** Where spans and metrics go. Default: the global providers. */
export interface TelemetryOptions {
  readonly tracerProvider?: TracerProvider | undefined;
  readonly meterProvider?: MeterProvider | undefined;
}

const SCOPE = "beanery";

/**
 * A part that gives OpenTelemetry spans and metrics for the config's databases, and spans for its start.
 *
 * @example config(telemetry(), db, orderService)
 */
export function telemetry(options: TelemetryOptions = {}): Bean<"beanery.telemetry", unknown, never, never> {
  // Asked for late, since the SDK may be set up after the config is made.
  const tracer = () => (options.tracerProvider ?? trace).getTracer(SCOPE);
  const meter = () => (options.meterProvider ?? metrics).getMeter(SCOPE);
  const watch: Watch = (startedAt) => startWatcher(tracer(), startedAt);
  const create = (): Telemetry => ({ observe: (name, pools) => databaseObserver(name, pools, tracer(), meter()) });
  return bean(TELEMETRY, { create, meta: { watch } });
}
