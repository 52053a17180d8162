// Runs the test files, or those whose path contains an argument, against one shared throwaway server of each kind.
// BEANERY_SUITE=compat runs the files named *.compat.ts in place of *.test.ts, and so on.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { glob } from "tinyglobby";
import { root } from "./support/files.js";
import { absent, needs } from "./support/needs.js";
import { startServer } from "./support/servers.js";

const flags = process.argv.slice(2).filter((argument) => argument.startsWith("--"));
const filters = process.argv.slice(2).filter((argument) => !argument.startsWith("--"));
const suffix = process.env.BEANERY_SUITE ?? "test";
const wanted = Object.keys(absent).filter(
  (thing) => suffix === "slow" || !["pgbouncer", "galera", "cleartext", "redis", "chromium"].includes(thing),
);
needs(...wanted);
const files = (await glob(`test/**/*.${suffix}.ts`, { cwd: root }))
  .filter((file) => filters.length === 0 || filters.some((filter) => file.includes(filter)))
  // Playwright and the web frameworks cannot work without generated code themselves.
  .filter((file) => !(flags.includes("--disallow-code-generation-from-strings") && /\/(page|frameworks)\./.test(file)))
  .sort();
if (files.length === 0) throw new Error(`No test file matches ${filters.join(", ")}`);

const kinds = ["mysql", "postgres"].filter((kind) => !absent[kind]);
const servers = await Promise.all(kinds.map((kind) => startServer(kind)));
const urls = Object.fromEntries(kinds.map((kind, index) => [`BEANERY_TEST_${kind.toUpperCase()}`, servers[index].url]));
const options = [
  "--import",
  "tsx",
  "--test",
  "--test-reporter=spec",
  "--test-concurrency=3",
  `--test-timeout=${suffix === "test" ? 170_000 : 400_000}`,
];
const child = spawn(process.execPath, [...flags, ...options, ...files], {
  cwd: root,
  stdio: "inherit",
  env: { ...process.env, ...urls },
});
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => child.kill(signal));
const [code] = await once(child, "exit");
await Promise.all(servers.map((server) => server.stop()));

for (const reason of wanted.map((thing) => absent[thing]).filter(Boolean))
  console.log(`Tests were skipped: ${reason}.`);
process.exitCode = code ?? 1;
