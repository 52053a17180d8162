export { type TelemetryOptions, telemetry } from "./otel/telemetry.js";
