// Runs every work, or the works and databases named as arguments, and prints Markdown tables. The method is in docs/performance.md.
import { cpus } from "node:os";
import { node } from "../support/files.js";
import { CONTAINERS } from "./containers.js";
import { closePlaces, variablesOf } from "./places.js";

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);
const containers = Object.keys(CONTAINERS);
const SERVERS = ["mariadb", "postgres"];
const NEAR_AND_FAR = [...SERVERS, "mariadb-far", "postgres-far"];
const on = (work, places, ...peers) => places.map((place) => ["mapper", work, ["beanery", ...peers], place]);
const ALL = [
  ...["singleton", "prototypes", "scope", "start"].map((work) => ["container", work, containers, ""]),
  ["container", "beans", ["1000", "10000"], ""],
  ["container", "mappers", ["100", "1000"], ""],
  ["import", "import", ["kysely", "beanery", "beanery/sql"], ""],
  ...on("inserts", [...NEAR_AND_FAR, "sqlite"], "Kysely"),
  ...on("updates", ["postgres-far"], "one by one"),
  ...on("transaction", NEAR_AND_FAR, "Kysely", "bare"),
  ...on("transaction", ["sqlite"], "Kysely"),
  ...["point", "rows"].flatMap((work) => [...on(work, SERVERS, "Kysely", "bare"), ...on(work, ["sqlite"], "Kysely")]),
  ...on("wide", ["mariadb"], "Kysely camel-case", "bare"),
  ...on("families", ["postgres", "sqlite"], "Drizzle"),
  ...on("render", ["sqlite"], "Kysely", "mybatis-mapper"),
];
const wanted = process.argv.slice(2);
const stranger = wanted.find((name) => !ALL.some(([, work, , place]) => name === work || name === place));
if (stranger !== undefined) throw new Error(`No work or database is called ${stranger}`);
const isWanted = (at, name) => wanted.includes(name) || !ALL.some((each) => wanted.includes(each[at]));
const PLAN = ALL.filter(([, work, , place]) => isWanted(1, work) && isWanted(3, place));

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const time = (ns) =>
  ns < 1e3
    ? `${ns.toPrecision(3)} ns`
    : ns < 1e6
      ? `${(ns / 1e3).toPrecision(3)} µs`
      : `${(ns / 1e6).toPrecision(3)} ms`;
console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}; median of ${ROUNDS} rounds`);
try {
  for (const [suite, work, contestants, place] of PLAN) {
    const env = await variablesOf(place);
    const script = `test/bench/${suite === "import" ? "import-work" : "worker"}.js`;
    const results = contestants.map(() => []);
    // Round by round, so that a slow spell of the machine falls on everybody.
    for (let round = 0; round < (suite === "import" ? 5 * ROUNDS : ROUNDS); round++) {
      for (const [index, contestant] of contestants.entries()) {
        const { code, stdout, stderr } = await node(["--expose-gc", script, suite, work, contestant], {
          env,
        });
        if (code !== 0) throw new Error(`${contestant} failed at ${work}:\n${stderr}`);
        results[index].push(JSON.parse(stdout));
      }
    }
    console.log(
      `\n| ${work} ${place} | time | ÷ first row | range of that ratio | bytes |\n| --- | --- | --- | --- | --- |`,
    );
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
  await closePlaces();
}
