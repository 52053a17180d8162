// Runs every work, or those named as arguments, and prints Markdown tables. The method is in docs/performance.md.
import { cpus } from "node:os";
import { node } from "../support/files.js";
import { absent } from "../support/needs.js";
import { direct, startServer } from "../support/servers.js";
import { CONTAINERS } from "./containers.js";

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);
const containers = Object.keys(CONTAINERS);
const PLAN = [
  ...["singleton", "prototypes", "scope", "start"].map((work) => ["container", work, containers]),
  ["container", "beans", ["1000", "10000"]],
  ["container", "mappers", ["100", "1000"]],
  ["mapper", "point", ["beanery", "mysql2 callback", "mysql2/promise", "Kysely", "Drizzle prepared", "mybatis-mapper"]],
  ["mapper", "pointAfterTransaction", ["beanery", "Kysely"]],
  ["mapper", "page", ["beanery", "mysql2 callback", "Kysely camel-case"]],
  ["mapper", "transaction", ["beanery", "Kysely"]],
  ["mapper", "render", ["beanery", "Kysely", "mybatis-mapper"]],
].filter(([, work]) => process.argv.length === 2 || process.argv.includes(work));
if (PLAN.length === 0) throw new Error(`No work is called ${process.argv.slice(2).join(" or ")}`);

const needsServer = PLAN.some(([suite]) => suite === "mapper");
if (needsServer && absent.mysql) throw new Error(absent.mysql);
const server = needsServer ? await startServer("mysql") : undefined;
if (server) {
  await direct(
    server.url,
    `create database bench; use bench;
    create table customer (id int primary key, first_name varchar(40), last_name varchar(40), email varchar(80), order_count int);
    insert into customer select seq, concat('First', seq), concat('Last', seq), concat('user', seq, '@example.com'), seq % 17 from seq_1_to_1000;
    create table account (id int primary key, balance int); insert into account select seq, 0 from seq_1_to_16;
    create table transfer (id int primary key auto_increment, from_id int, to_id int)`,
  );
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const time = (ns) =>
  ns < 1e3
    ? `${ns.toPrecision(3)} ns`
    : ns < 1e6
      ? `${(ns / 1e3).toPrecision(3)} µs`
      : `${(ns / 1e6).toPrecision(3)} ms`;
console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}; median of ${ROUNDS} rounds`);
try {
  for (const [suite, work, contestants] of PLAN) {
    const env = {
      BENCH_URL: server?.url.replace(/\w+$/, "bench"),
    };
    const results = contestants.map(() => []);
    // Round by round, so that a slow spell of the machine falls on everybody.
    for (let round = 0; round < ROUNDS; round++) {
      for (const [index, contestant] of contestants.entries()) {
        const { code, stdout, stderr } = await node(["--expose-gc", "test/bench/worker.js", suite, work, contestant], {
          env,
        });
        if (code !== 0) throw new Error(`${contestant} failed at ${work}:\n${stderr}`);
        results[index].push(JSON.parse(stdout));
      }
    }
    console.log(`\n| ${work} | time | ÷ first row | range of that ratio | bytes |\n| --- | --- | --- | --- | --- |`);
    const times = results.map((rounds) => rounds.map(({ nanoseconds }) => nanoseconds));
    for (const [index, contestant] of contestants.entries()) {
      const ratios = times[index].map((each, round) => each / times[0][round]);
      const bytes = median(results[index].map((each) => each.bytes));
      const range = `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`;
      console.log(
        `| ${[contestant, time(median(times[index])), median(ratios).toFixed(2), range, bytes === undefined ? "" : Math.round(bytes)].join(" | ")} |`,
      );
    }
  }
} finally {
  await server?.stop();
}
