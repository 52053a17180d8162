import { statSync } from "node:fs";
import { relative, resolve } from "node:path";
import type { Database } from "../generator/columns.js";
import { forProjectAt } from "../generator/extensions.js";
import { type GeneratedFile, writeFiles } from "../generator/files.js";
import { introspect } from "../generator/introspect.js";
import type { Note } from "../generator/java/notes.js";
import { tableFiles } from "../generator/table-mapper.js";
import { xmlFiles } from "../generator/xml-mapper.js";
import { catalogOf, statementsOf } from "../mybatis/catalog.js";
import { link } from "../mybatis/link.js";
import type { Address } from "../sql/connections/url.js";
import { appendTo } from "../support/lists.js";
import { counted } from "../support/wording.js";
import { type Command, type Flags, text, texts, UsageError } from "./command.js";
import { addressOf, withConnection } from "./connect.js";
import { readXml, XML_HELP, XML_OPTIONS } from "./load-xml.js";
import { databaseAt, type Unprepared } from "./select-columns.js";
import { paint, print, printJson, progress } from "./terminal.js";
import { enableTypeScript } from "./typescript.js";

interface Generated {
  readonly files: readonly GeneratedFile[];
  readonly mappers?: number;
  readonly notes?: readonly Note[];
}

async function fromDatabase(address: Address, migrations: string | undefined): Promise<Generated> {
  const onProgress = (done: number, total: number) => progress(`Reading table ${done + 1} of ${total}`);
  const tables = await withConnection(address, { migrations }, (connection) =>
    introspect(connection, address.family, onProgress),
  );
  if (tables.length === 0) throw new Error(`${address.label} has no table or view.`);
  return { files: tableFiles(tables, address.family) };
}

async function fromXml(globs: readonly string[], flags: Flags, database: Database | undefined): Promise<Generated> {
  const source = await readXml(globs, flags);
  const catalog = catalogOf(source);
  if (catalog.isErr()) throw catalog.error;
  if (catalog.value.ids.length === 0) throw new Error("The mapper files have no statement.");
  if (database === undefined) return { files: xmlFiles(statementsOf(catalog.value)) };
  const { statements, settings } = link([source], database.context, (value) => value ?? null);
  const columns = await database.columnsOf(statements.values());
  return { files: xmlFiles(statements, { columns, camelCase: settings.mapUnderscoreToCamelCase ?? false }) };
}

async function fromJavaProject(
  given: string,
  out: string,
  flags: Flags,
  database: Database | undefined,
): Promise<Generated> {
  const [folder, configDir] = [resolve(given), text(flags["config-dir"])];
  for (const each of [given, configDir ?? given])
    if (!statSync(each, { throwIfNoEntry: false })?.isDirectory())
      throw new UsageError(`There is no folder ${resolve(each)}.`);
  if (flags["mybatis-config"] !== undefined)
    throw new UsageError("--from-java finds the project's configuration file itself.");
  const { fromJava } = await import("../generator/java/generate.js");
  return fromJava({
    folder,
    out: resolve(out),
    configDir: configDir && (relative(folder, configDir).replaceAll("\\", "/") || "."),
    databaseId: text(flags["database-id"]),
    database,
    onProgress: progress,
  });
}

/** What has the same remedy stands together. */
function printNotes(notes: readonly Note[], unprepared: readonly Unprepared[]): void {
  const byAdvice = new Map<string, string[]>();
  for (const { file, line, message, advice } of notes) appendTo(byAdvice, advice, `  ${file}:${line}: ${message}`);
  for (const { statement, reason } of unprepared)
    appendTo(
      byAdvice,
      "The database told no columns for these, so their rows are typed from the sources alone.",
      `  ${statement}: ${reason}`,
    );
  for (const [advice, lines] of byAdvice) print(`${paint("yellow", "note")} ${advice}\n${lines.join("\n")}\n`);
}

export const generate: Command = {
  help: `Usage: beanery generate --url <database> --out <dir>
       beanery generate --from-xml <globs...> [--url <database>] --out <dir>
       beanery generate --from-java <folder> [--url <database>] --out <dir>

Writes typed mappers for the tables of a database, for MyBatis mapper files, or for a whole Java
project. Base files are rewritten on each run; the extension file beside each is written once.

  --url <database>         a MySQL, PostgreSQL or SQLite URL. With XML or Java, it is asked for the
                           columns that those leave open
  --migrations <dir>       with --url sqlite::memory:, the migrations that make its tables
  --from-xml <globs...>    mapper files
  --from-java <folder>     a Maven or Gradle project
  --config-dir <dir>       with --from-java, the folder of the application.* files to follow
  --out <dir>              where to write
${XML_HELP}
  --json                   print the lists of files and notes as JSON`,
  options: {
    ...XML_OPTIONS,
    url: { type: "string" },
    "from-xml": { type: "string", multiple: true },
    "from-java": { type: "string" },
    "config-dir": { type: "string" },
    out: { type: "string" },
    migrations: { type: "string" },
    json: { type: "boolean" },
  },

  async run(positionals, flags) {
    const [url, out, project, migrations] = ["url", "out", "from-java", "migrations"].map((name) => text(flags[name]));
    const globs = texts(flags["from-xml"]);
    if (globs.length > 0 ? project !== undefined : (url ?? project) === undefined)
      throw new UsageError("Give --url, or one of --from-xml and --from-java.");
    if (!out) throw new UsageError("Give --out, the folder to write to.");
    if (globs.length === 0 && positionals.length > 0) throw new UsageError("Only --from-xml takes further arguments.");
    if (project === undefined && flags["config-dir"] !== undefined)
      throw new UsageError("--config-dir goes only with --from-java.");
    if (migrations !== undefined && url !== "sqlite::memory:")
      throw new UsageError("--migrations goes only with --url sqlite::memory:.");
    if (migrations !== undefined) await enableTypeScript(migrations);
    const address = url === undefined ? undefined : addressOf(url);
    const database = address && databaseAt(address, migrations);

    function generated(): Promise<Generated> {
      if (project !== undefined) return fromJavaProject(project, out as string, flags, database);
      // A glob that the shell has expanded arrives as further arguments.
      return globs.length > 0
        ? fromXml([...globs, ...positionals], flags, database)
        : fromDatabase(address as Address, migrations);
    }
    const { files, ...report } = await generated();
    const result = await writeFiles(out, forProjectAt(out, files));
    const unprepared = database?.unprepared ?? [];
    progress();
    if (flags.json) printJson({ ...result, ...report, ...(unprepared.length > 0 && { unprepared }) });
    else {
      printNotes(report.notes ?? [], unprepared);
      for (const name of result.stale)
        print(
          `${paint("yellow", "warning")} ${name} is for something that is gone. Delete it${name.endsWith(".ts") ? " and its extension file" : ""}.`,
        );
      print(
        `Wrote ${counted(result.written.length, "file")} to ${out}, and kept ${counted(result.kept.length, "extension file")}.`,
      );
    }
    return 0;
  },
};
