// OpenTelemetry's conventions for database clients: https://opentelemetry.io/docs/specs/semconv/db/

import { type Attributes, type BatchObservableResult, type Meter, SpanKind, type Tracer } from "@opentelemetry/api";
import type { DataError } from "../sql/errors.js";
import type { Destination, ObservedPool, Observer } from "../sql/observer.js";
import { withoutLiterals } from "../sql/text/literals.js";
import { errorType, markFailed } from "./failure.js";

const SYSTEMS = { mysql: "mysql", postgres: "postgresql", sqlite: "sqlite", other: "other_sql" };
const SECONDS = [0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 5, 10];
const MAX_TEXT = 4096;

function placeOf({ family, product, host, port, database, schema }: Destination): Attributes {
  return {
    "db.system.name": product ?? SYSTEMS[family],
    ...(database !== undefined && { "db.namespace": schema === undefined ? database : `${database}|${schema}` }),
    ...(host !== undefined && { "server.address": host }),
    ...(port !== undefined && { "server.port": port }),
  };
}

/** MySQL's number, PostgreSQL's SQLSTATE or SQLite's code. */
function failureOf(error: DataError): Attributes {
  const { errno, sqlState, code, severity, rawCode } = Object(error.cause) as Record<string, unknown>;
  const status = sqlState ? errno : severity ? code : rawCode;
  return { ...errorType(error), ...(status !== undefined && { "db.response.status_code": String(status) }) };
}

/** Gives what stops it. */
function observePools(pools: readonly ObservedPool[], meter: Meter): () => void {
  const gauge = (name: string, unit: string) =>
    meter.createObservableUpDownCounter(`db.client.connection.${name}`, { unit });
  const [count, max, pending] = [
    gauge("count", "{connection}"),
    gauge("max", "{connection}"),
    gauge("pending_requests", "{request}"),
  ];
  const timeouts = meter.createObservableCounter("db.client.connection.timeouts", { unit: "{timeout}" });
  function observe(result: BatchObservableResult): void {
    for (const pool of pools) {
      const named = { "db.client.connection.pool.name": pool.name };
      const now = pool.counts();
      result.observe(count, now.idle, { ...named, "db.client.connection.state": "idle" });
      result.observe(count, now.open - now.idle, { ...named, "db.client.connection.state": "used" });
      result.observe(max, pool.max, named);
      result.observe(pending, now.waiting, named);
      result.observe(timeouts, now.timeouts, named);
    }
  }
  const instruments = [count, max, pending, timeouts];
  meter.addBatchObservableCallback(observe, instruments);
  return () => meter.removeBatchObservableCallback(observe, instruments);
}

export function databaseObserver(name: string, pools: readonly ObservedPool[], tracer: Tracer, meter: Meter): Observer {
  const duration = meter.createHistogram("db.client.operation.duration", {
    unit: "s",
    description: "Duration of database client operations.",
    advice: { explicitBucketBoundaries: SECONDS },
  });
  return {
    statement({ id, sql, text, fixed }, destination) {
      const started = performance.now();
      const known = {
        "db.query.summary": id,
        ...(text.verb !== "" && { "db.operation.name": text.verb.toUpperCase() }),
      };
      const span = tracer.startSpan(id, { kind: SpanKind.CLIENT, attributes: { ...placeOf(destination()), ...known } });
      // Text that is put together on each call may have the caller's data in it.
      if (span.isRecording())
        span.setAttribute(
          "db.query.text",
          fixed ? sql.slice(0, MAX_TEXT) : withoutLiterals(sql.slice(0, MAX_TEXT), destination().family),
        );
      return (error) => {
        const attributes = { ...placeOf(destination()), ...known, ...(error && failureOf(error)) };
        if (error !== undefined) markFailed(span, error);
        span.setAttributes(attributes).end();
        duration.record((performance.now() - started) / 1000, attributes);
      };
    },
    transaction: (run) =>
      tracer.startActiveSpan("transaction", { attributes: { "beanery.database.name": name } }, async (span) => {
        const outcome = await run();
        if (outcome.isErr()) markFailed(span, outcome.error);
        span.end();
        return outcome;
      }),
    close: observePools(pools, meter),
  };
}
