import { renderStatement } from "../mybatis/catalog.js";
import { messageOf } from "../support/wording.js";
import { type Command, text, UsageError } from "./command.js";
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

export const render: Command = {
  help: `Usage: beanery render <xml globs...> <statement> [options]

Prints the SQL and the values that a MyBatis statement gives.

  --params <json>          the statement's params
  --raw                    let \${} put any text into the SQL, as MyBatis does
${XML_HELP}
  --json                   print { "sql", "values" }`,
  options: { ...XML_OPTIONS, params: { type: "string" }, raw: { type: "boolean" }, json: { type: "boolean" } },

  async run(positionals, flags) {
    if (positionals.length < 2) throw new UsageError("Name the mapper files, and then the statement.");
    const params = paramsOf(text(flags.params));
    const rendered = renderStatement(
      await loadXml(positionals.slice(0, -1), flags),
      positionals.at(-1) as string,
      params,
    );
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
