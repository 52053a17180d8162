import { err, ok, type Result } from "neverthrow";
import type { ZodType } from "zod";
import { renderStatement } from "../mybatis/catalog.js";
import type { Compiled } from "../sql/database/compile.js";
import { caught } from "../sql/errors.js";
import { resolveId } from "../sql/mappers/catalog.js";
import { converterFor } from "../sql/rows/convert.js";
import { parserOf } from "../sql/statements/bound.js";
import type { Rendered } from "../sql/statements/lists.js";
import { shapeOf } from "../support/shape.js";
import { messageOf } from "../support/wording.js";
import { type Command, type Flags, text, UsageError } from "./command.js";
import { CONFIG_HELP, CONFIG_OPTIONS, databasesOf, planModule } from "./load-config.js";
import { loadXml, XML_HELP, XML_OPTIONS } from "./load-xml.js";
import { jsonOf, paint, print, printJson } from "./terminal.js";

function paramsOf(json = "null"): unknown {
  try {
    return JSON.parse(json, (_, value) => {
      if (Number.isInteger(value) && !Number.isSafeInteger(value))
        throw new Error("a whole number is beyond 2^53; put it in quotes");
      return value;
    });
  } catch (cause) {
    throw new UsageError(`--params is not usable JSON: ${messageOf(cause)}`);
  }
}

async function fromConfig(
  sources: readonly string[],
  flags: Flags,
  id: string,
  params: unknown,
): Promise<Result<Rendered, unknown>> {
  const misplaced = [...Object.keys(XML_OPTIONS), "raw"].find((flag) => flags[flag] !== undefined);
  if (misplaced !== undefined)
    throw new UsageError(`--${misplaced} is for XML files. A config module says that itself.`);
  const planned = await planModule(sources, flags);
  if (planned.isErr()) return err(planned.error);
  const databases = databasesOf(planned.value);
  const full = resolveId(id, [...new Set(databases.flatMap(({ catalog }) => catalog.ids))]);
  if (typeof full !== "string") return err(full);
  const { catalog, kysely } = databases.find((each) => each.catalog.ids.includes(full)) as Compiled;
  const bound = catalog.find(full);
  if ("message" in bound) return err(bound);
  const live = { kysely: await kysely() };
  try {
    return ok(bound.program.request(parserOf(bound)(fromJsonParams(params, bound.params)), live));
  } catch (thrown) {
    return err(caught(full, thrown));
  }
}

/** JSON has no dates or bigints, so they are read from text where the schema has one. */
function fromJsonParams(params: unknown, schema: ZodType | undefined): unknown {
  if (params == null || schema === undefined || schema.safeParse(params).success) return params;
  return converterFor(shapeOf(schema), false, { camelCase: false })?.(params) ?? params;
}

export const render: Command = {
  help: `Usage: beanery render <xml globs...> <statement> [options]
       beanery render <config module> <statement> [options]

Prints the SQL and the values that a statement gives.

  --params <json>          the statement's params
  --raw                    let \${} put any text into the SQL, as MyBatis does
${XML_HELP}
  --json                   print { "sql", "values" }

With a config module:
${CONFIG_HELP}`,
  options: {
    ...XML_OPTIONS,
    ...CONFIG_OPTIONS,
    params: { type: "string" },
    raw: { type: "boolean" },
    json: { type: "boolean" },
  },

  async run(positionals, flags) {
    if (positionals.length < 2)
      throw new UsageError("Name the mapper files or a config module, and then the statement.");
    const params = paramsOf(text(flags.params));
    const [sources, id] = [positionals.slice(0, -1), positionals.at(-1) as string];
    const isModule = /\.[cm]?[jt]sx?$/.test(sources[0] as string);
    const rendered = isModule
      ? await fromConfig(sources, flags, id, flags.params === undefined ? undefined : params)
      : renderStatement(await loadXml(sources, flags), id, params);
    if (rendered.isErr()) throw rendered.error;
    const { sql, values } = rendered.value;
    if (flags.json) printJson({ sql, values });
    else {
      // Blank lines and indentation are the XML's, but inside a string they are the statement's.
      print(sql.replace(/('(?:[^']|'')*')|[ \t]*\n\s*/g, (_, string = "\n") => string));
      print(paint("dim", `-- values: ${jsonOf(values)}`));
    }
    return 0;
  },
};
