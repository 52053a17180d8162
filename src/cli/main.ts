#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { didYouMean, messageOf } from "../support/wording.js";
import { type Command, UsageError } from "./command.js";
import { paint, print, printJson, progress } from "./terminal.js";

const HELP = `Usage: beanery <command> [options]

  check <config module>            find every problem in a config, without starting it
  graph <config module>            show its beans as a tree, a diagram or a page
  render <source> <statement>      print the SQL of a statement, from a config or XML
  migrate <config module>          run the pending migrations, or list them
  generate --out <dir>             write typed mappers for a database, XML files or a Java project

  --help       this text; after a command, that command's options
  --version    the version

Exit codes: 0 for success, 1 for problems in the input, 2 for a wrong command line.`;

const COMMANDS = new Map<string, () => Promise<Command>>([
  ["check", async () => (await import("./check/command.js")).check],
  ["graph", async () => (await import("./graph.js")).graph],
  ["render", async () => (await import("./render.js")).render],
  ["migrate", async () => (await import("./migrate.js")).migrate],
  ["generate", async () => (await import("./generate.js")).generate],
]);

async function run([name, ...args]: readonly string[]): Promise<number> {
  if (name === "--help" || name === "-h" || name === "--version") {
    print(
      name === "--version"
        ? JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")).version
        : HELP,
    );
    return 0;
  }
  if (name === undefined) throw new UsageError(HELP);
  const command = await COMMANDS.get(name)?.();
  if (command === undefined) throw new UsageError(`There is no such command.${didYouMean(name, COMMANDS.keys())}`);
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { ...command.options, help: { type: "boolean", short: "h" } },
  });
  if (!values.help) return command.run(positionals, values);
  print(command.help);
  return 0;
}

function failed(error: unknown): number {
  progress();
  const misused = error instanceof UsageError || /^ERR_PARSE_ARGS/.test(String((error as { code?: string })?.code));
  const message = messageOf(error);
  if (process.argv.includes("--json") && !misused) printJson({ ok: false, problems: [{ message }] });
  else if (message === HELP) process.stderr.write(`${HELP}\n`);
  else
    process.stderr.write(
      `${paint("red", "error", process.stderr)} ${message}\n${misused ? "See beanery --help.\n" : ""}`,
    );
  return misused ? 2 : 1;
}

// A reader such as `head` may stop listening.
process.stdout.on("error", () => process.exit());
const code = await run(process.argv.slice(2)).catch(failed);
// A config module may have left a timer or a socket open.
process.stdout.write("", () => process.stderr.write("", () => process.exit(code)));
