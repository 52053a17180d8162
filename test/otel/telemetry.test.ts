import assert from "node:assert/strict";
import { test } from "node:test";
import { SpanKind, SpanStatusCode, trace } from "@opentelemetry/api";
import { MeterProvider, MetricReader } from "@opentelemetry/sdk-metrics";
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node";
import * as stable from "@opentelemetry/semantic-conventions";
import { bean, config, runner, start } from "beanery";
import { telemetry } from "beanery/otel";
import { execute, many, mapper, stream } from "beanery/sql";
import { z } from "zod";
import { ALL, onEach, opened } from "../support/databases.js";
import { isMariaDb } from "../support/needs.js";
import { failure, ok } from "../support/results.js";

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();

class Reader extends MetricReader {
  async onShutdown() {}
  async onForceFlush() {}
}

/** Each span of the work, by the names from its root down. */
async function spansOf(work) {
  exporter.reset();
  await work();
  const spans = exporter.getFinishedSpans();
  const pathOf = (span) => {
    const parent = spans.find((each) => each.spanContext().spanId === span.parentSpanContext?.spanId);
    return parent ? `${pathOf(parent)} > ${span.name}` : span.name;
  };
  return { spans, paths: spans.map(pathOf).sort() };
}

const inSpan = (name, work) =>
  trace.getTracer("test").startActiveSpan(name, (span) => Promise.resolve(work()).finally(() => span.end()));

const ALL_NOTES = { row: z.string(), sql: "select text from note" };
const m = mapper("m", {
  add: execute({ params: z.string(), sql: "insert into note values (#{text})" }),
  each: stream(ALL_NOTES),
});
const cached = mapper("cached", { all: many(ALL_NOTES) }, { cache: {} });

onEach(ALL, (kind) => {
  async function observed(t) {
    const reader = new Reader();
    const parts = () => [telemetry({ meterProvider: new MeterProvider({ readers: [reader] }) })];
    const ddl = ["create table note (text varchar(20) primary key)"];
    const metrics = async () => (await reader.collect()).resourceMetrics.scopeMetrics.flatMap((scope) => scope.metrics);
    return { ...(await opened(t, kind, { mappers: [m, cached], parts, ddl, pool: { max: 1 } })), metrics };
  }

  test("a statement's span is under its transaction's and its caller's, however they wait for the connection", async (t) => {
    const { m, cached, transactions, dataSource } = await observed(t);
    const { paths } = await spansOf(() =>
      Promise.all([
        inSpan("a", () => transactions.run(() => m.add("a").andThen(() => inSpan("step", () => m.add("b"))))),
        inSpan("b", () => transactions.run(() => m.add("c"))),
        inSpan("c", () =>
          cached
            .all()
            .andThen(() => cached.all())
            .andThen(() => dataSource.ping()),
        ),
        inSpan("d", async () => {
          for await (const _ of m.each()) break;
        }),
      ]),
    );
    assert.deepEqual(
      paths.filter((path) => path.includes(".")),
      [
        "a > transaction > m.add",
        "a > transaction > step > m.add",
        "b > transaction > m.add",
        "c > cached.all",
        "d > m.each",
      ],
    );
  });

  test("spans and metrics have the stable attributes, and no value", async (t) => {
    const { m, query, transactions, metrics, url, app } = await observed(t);
    const { spans } = await spansOf(async () => {
      ok(await m.add("hunter2"));
      failure(await transactions.run(() => m.add("hunter2")), "DuplicateKey");
      await query("select 'hunter2' as a, 12345 as b -- hunter2");
    });
    const [added, refused, transaction, raw] = spans;
    const { port, pathname } = kind === "sqlite" ? { pathname: "/:memory:" } : new URL(url);
    assert.deepEqual(added.attributes, {
      [stable.ATTR_DB_SYSTEM_NAME]: {
        sqlite: "sqlite",
        postgres: "postgresql",
        mysql: isMariaDb ? "mariadb" : "mysql",
      }[kind],
      [stable.ATTR_DB_NAMESPACE]: pathname.slice(1),
      ...(port && { [stable.ATTR_SERVER_ADDRESS]: "127.0.0.1", [stable.ATTR_SERVER_PORT]: Number(port) }),
      [stable.ATTR_DB_QUERY_SUMMARY]: "m.add",
      [stable.ATTR_DB_OPERATION_NAME]: "INSERT",
      [stable.ATTR_DB_QUERY_TEXT]: `insert into note values (${kind === "postgres" ? "$1" : "?"})`,
    });
    assert.deepEqual(
      [added.kind, added.status.code, refused.status.code, transaction.status.code],
      [SpanKind.CLIENT, SpanStatusCode.UNSET, SpanStatusCode.ERROR, SpanStatusCode.ERROR],
    );
    assert.deepEqual(
      [refused.attributes[stable.ATTR_ERROR_TYPE], refused.attributes[stable.ATTR_DB_RESPONSE_STATUS_CODE]],
      ["DuplicateKey", { sqlite: "1555", mysql: "1062", postgres: "23505" }[kind]],
    );
    assert.equal(raw.attributes[stable.ATTR_DB_QUERY_TEXT], "select ? as a, ? as b");

    const all = await metrics();
    assert.doesNotMatch(
      JSON.stringify([all, spans.map(({ attributes, status, events }) => [attributes, status, events])]),
      /hunter2/,
    );
    const named = (name) => all.find(({ descriptor }) => descriptor.name === name);
    const { descriptor, dataPoints } = named(stable.METRIC_DB_CLIENT_OPERATION_DURATION);
    const own = dataPoints.filter(({ attributes }) => attributes[stable.ATTR_DB_QUERY_SUMMARY] === "m.add");
    assert.deepEqual([descriptor.unit, own.map(({ value }) => value.count)], ["s", [1, 1]]);
    const pool = ["count", "max", "pending_requests", "timeouts"].map((name) =>
      named(`db.client.connection.${name}`).dataPoints.map(({ value }) => value),
    );
    assert.deepEqual(pool, [[1, 0], [1], [0], [0]]);
    ok(await app.stop());
  });
});

test("the start has a span, with one under it for each bean, also when it fails", async () => {
  const slow = bean("slow", { create: () => new Promise((resolve) => setTimeout(resolve, 20)) });
  const lazy = bean("lazy", { create: () => 1, lazy: true });
  const parts = [telemetry(), slow, lazy, runner("warm", { run: () => {} })];
  const { paths, spans } = await spansOf(async () => {
    const app = ok(await inSpan("main", () => start(config(...parts))));
    await inSpan("request", () => app.resolve(lazy));
  });
  assert.deepEqual(paths, [
    "main",
    "main > beanery.start",
    "main > beanery.start > create slow",
    "main > beanery.start > create warm",
    "main > beanery.start > run warm",
    "request",
    "request > create lazy",
  ]);
  const [own, whole] = ["create slow", "beanery.start"]
    .map((name) => spans.find((each) => each.name === name).duration)
    .map(([s, ns]) => s * 1e9 + ns);
  assert.ok(own > 0 && whole >= own);

  const failed = await spansOf(() => start(config(telemetry(), bean("bad", { create: () => assert.fail("hunter2") }))));
  assert.deepEqual(
    failed.spans.map(({ name, status }) => [name, status.message]),
    [
      ["create bad", "FactoryThrew"],
      ["beanery.start", "FactoryThrew"],
    ],
  );
});
