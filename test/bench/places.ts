// Where a work runs. Each is set up when it is first asked for.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { root } from "../support/files.js";
import { absent } from "../support/needs.js";
import { direct, startServer } from "../support/servers.js";

const endings = [];

async function server(kind) {
  if (absent[kind]) throw new Error(absent[kind]);
  const { url, stop } = await startServer(kind);
  endings.push(stop);
  await direct(url, "create database bench");
  return { BENCH_URL: url.replace(/\w+$/, "bench") };
}

async function far(place) {
  const { BENCH_URL: url } = await variablesOf(place);
  const relay = spawn(process.execPath, [join(root, "test/bench/far.js"), new URL(url).port]);
  endings.push(() => relay.kill());
  const [port] = await once(relay.stdout, "data");
  return { BENCH_URL: url.replace(/:\d+\//, `:${Number(port)}/`) };
}

/** better-sqlite3 is compiled as it is installed, which takes minutes. BENCH_PEERS names a folder that has it already. */
function sqlite() {
  const home = process.env.BENCH_PEERS ?? mkdtempSync(join(tmpdir(), "beanery-peers-"));
  if (process.env.BENCH_PEERS === undefined) {
    endings.push(() => rmSync(home, { recursive: true }));
    const { version } = JSON.parse(readFileSync(join(root, "node_modules/drizzle-orm/package.json"), "utf8"));
    execFileSync("npm", ["install", "--prefix", home, "better-sqlite3@12", `drizzle-orm@${version}`]);
  }
  return { BENCH_URL: "sqlite::memory:", BENCH_PEERS: home };
}

const PLACES = {
  "": () => ({}),
  mariadb: () => server("mysql"),
  postgres: () => server("postgres"),
  sqlite,
  "mariadb-far": () => far("mariadb"),
  "postgres-far": () => far("postgres"),
};
const known = new Map();

export function variablesOf(place) {
  if (!known.has(place)) known.set(place, PLACES[place]());
  return known.get(place);
}

export async function closePlaces() {
  for (const end of endings.reverse()) await end();
}
