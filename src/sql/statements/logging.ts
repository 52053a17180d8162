import type { DataError } from "../errors.js";
import type { Interceptor } from "./interceptors.js";

/** One statement that has run. */
export interface StatementLogEntry {
  readonly id: string;
  readonly sql: string;
  /** Includes the wait for a connection and, for a stream, the whole loop. */
  readonly durationMs: number;
  readonly rows?: number;
  /** Only the kind, since a database's message may quote a value. */
  readonly error?: DataError["kind"];
  /** Only with the option `values`. */
  readonly values?: readonly unknown[];
}

type Log = (entry: StatementLogEntry) => void;

/**
 * An interceptor that reports every statement.
 *
 * @example database("db", { url, interceptors: [logStatements(console.log)] })
 */
export function logStatements(log: Log, options?: { readonly values?: boolean }): Interceptor {
  return logSlowStatements(log, { ...options, thresholdMs: 0 });
}

/** An interceptor that reports the statements that take `thresholdMs` or longer. */
export function logSlowStatements(
  log: Log,
  options: { readonly thresholdMs: number; readonly values?: boolean },
): Interceptor {
  return async ({ id, sql, values }, next) => {
    const started = performance.now();
    const outcome = await next();
    const durationMs = performance.now() - started;
    if (durationMs >= options.thresholdMs) {
      const result = outcome.isOk() ? { rows: outcome.value.rows } : { error: outcome.error.kind };
      log({ id, sql, durationMs, ...result, ...(options.values && { values }) });
    }
    return outcome;
  };
}
