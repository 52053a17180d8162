import { writeFile } from "node:fs/promises";
import { extname } from "node:path";
import type { Plan } from "../index.js";
import { type Command, text, UsageError } from "./command.js";
import { asDot, asMermaid } from "./graph/diagrams.js";
import { asTree } from "./graph/tree.js";
import { CONFIG_HELP, CONFIG_OPTIONS, planModule } from "./load-config.js";
import { print, progress } from "./terminal.js";

const FORMATS = new Map<string, (plan: Plan, title: string) => string | Promise<string>>([
  ["text", asTree],
  ["mermaid", asMermaid],
  ["dot", asDot],
  [
    "json",
    ({ profiles, beans, conditions, warnings }) => JSON.stringify({ profiles, beans, conditions, warnings }, null, 2),
  ],
  ["html", async (plan, title) => (await import("./graph/page.js")).asPage(plan, title)],
]);
const BY_EXTENSION = new Map(
  Object.entries({ ".html": "html", ".json": "json", ".dot": "dot", ".gv": "dot", ".mmd": "mermaid" }),
);

export const graph: Command = {
  help: `Usage: beanery graph <config module> [options]

Shows the beans, what each depends on, and the conditions. Builds no bean.

${CONFIG_HELP}
  --format <format>   text (default), mermaid, dot, json, or html: one self-contained page
  --out <file>        write to a file, whose extension is the default format
  --json              the same as --format json`,
  options: { ...CONFIG_OPTIONS, format: { type: "string" }, out: { type: "string" }, json: { type: "boolean" } },

  async run(positionals, flags) {
    const out = text(flags.out);
    const format = FORMATS.get(
      text(flags.format) ?? (flags.json ? "json" : (BY_EXTENSION.get(extname(out ?? "")) ?? "text")),
    );
    if (format === undefined) throw new UsageError(`--format must be one of ${[...FORMATS.keys()].join(", ")}.`);
    const planned = await planModule(positionals, flags);
    if (planned.isErr()) throw planned.error;
    progress(`Drawing ${planned.value.beans.length} beans`);
    const output = await format(planned.value, positionals[0] as string);
    progress();
    if (out === undefined) print(output);
    else await writeFile(out, `${output}\n`);
    return 0;
  },
};
