import { type GeneratedFile, writeFiles } from "../generator/files.js";
import { introspect } from "../generator/introspect.js";
import { tableFiles } from "../generator/table-mapper.js";
import { xmlFiles } from "../generator/xml-mapper.js";
import { statementsOf } from "../mybatis/catalog.js";
import { counted } from "../support/wording.js";
import { type Command, text, texts, UsageError } from "./command.js";
import { addressOf, withConnection } from "./connect.js";
import { enableTypeScript } from "./load-config.js";
import { loadXml, XML_HELP, XML_OPTIONS } from "./load-xml.js";
import { paint, print, printJson, progress } from "./terminal.js";

async function fromDatabase(url: string, migrations: string | undefined): Promise<GeneratedFile[]> {
  const address = addressOf(url);
  if (migrations !== undefined) await enableTypeScript();
  const onProgress = (done: number, total: number) => progress(`Reading table ${done + 1} of ${total}`);
  const tables = await withConnection(address, { migrations }, (connection) =>
    introspect(connection, address.family, onProgress),
  );
  if (tables.length === 0) throw new Error(`${address.label} has no table or view.`);
  return tableFiles(tables, address.family);
}

export const generate: Command = {
  help: `Usage: beanery generate --url <database> --out <dir>
       beanery generate --from-xml <globs...> --out <dir>

Writes typed mappers for the tables of a database, or for MyBatis mapper files. Base files are
rewritten on each run; the extension file beside each is written once.

  --url <database>         a MySQL, PostgreSQL or SQLite URL
  --migrations <dir>       with --url sqlite::memory:, the migrations that make its tables
  --from-xml <globs...>    mapper files
  --out <dir>              where to write
${XML_HELP}
  --json                   print the lists of files as JSON`,
  options: {
    ...XML_OPTIONS,
    url: { type: "string" },
    "from-xml": { type: "string", multiple: true },
    out: { type: "string" },
    migrations: { type: "string" },
    json: { type: "boolean" },
  },

  async run(positionals, flags) {
    const [url, out, globs] = [text(flags.url), text(flags.out), texts(flags["from-xml"])];
    if ((url === undefined) === (globs.length === 0)) throw new UsageError("Give either --url or --from-xml.");
    if (!out) throw new UsageError("Give --out, the folder to write to.");
    if (url !== undefined && positionals.length > 0) throw new UsageError("--url takes no further arguments.");
    const migrations = text(flags.migrations);
    if (migrations !== undefined && url !== "sqlite::memory:")
      throw new UsageError("--migrations goes only with --url sqlite::memory:.");
    // A glob that the shell has expanded arrives as further arguments.
    const statements = url === undefined ? statementsOf(await loadXml([...globs, ...positionals], flags)) : undefined;
    if (statements?.size === 0) throw new Error("The mapper files have no statement.");
    const result = await writeFiles(
      out,
      statements === undefined ? await fromDatabase(url as string, migrations) : xmlFiles(statements),
    );
    if (flags.json) printJson(result);
    else {
      for (const name of result.stale)
        print(`${paint("yellow", "warning")} ${name} is for something that is gone. Delete it and its extension file.`);
      print(
        `Wrote ${counted(result.written.length, "file")} to ${out}, and kept ${counted(result.kept.length, "extension file")}.`,
      );
    }
    return 0;
  },
};
