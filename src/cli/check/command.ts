import type { Compiled } from "../../sql/database/compile.js";
import { folderWarnings } from "../../sql/database/migrations/sources.js";
import { findFiles, pathsOf } from "../../support/globs.js";
import { appendTo } from "../../support/lists.js";
import { counted, messageOf, quoted, report } from "../../support/wording.js";
import { type Command, text, UsageError } from "../command.js";
import { addressOf, withConnection } from "../connect.js";
import { CONFIG_HELP, CONFIG_OPTIONS, databasesOf, planModule } from "../load-config.js";
import { paint, print, printJson } from "../terminal.js";
import { type Checked, checkStatements, type Found } from "./statements.js";

type Warn = (message: string) => void;

/** Migrations and scripts are read only at start, but a mistake in them need not wait for that. */
async function checkFiles({ name, catalog, setup }: Compiled, warn: Warn): Promise<Found[]> {
  const { migrations, scripts = [] } = setup;
  const isFolder = typeof migrations === "string" || migrations instanceof URL;
  const checks = await Promise.allSettled([
    isFolder && folderWarnings(migrations, catalog.context.family).then((found) => found.map(warn)),
    findFiles(pathsOf(scripts)),
  ]);
  return checks.flatMap((each, index) => {
    if (each.status === "fulfilled") return [];
    return {
      kind: "LoadFailed",
      name,
      message: `The ${["migrations", "scripts"][index]} of "${name}" cannot be read: ${messageOf(each.reason)}`,
    };
  });
}

/** Has the database parse each statement. None is run. */
async function prepareAll(
  databases: readonly Compiled[],
  url: string,
  name: string | undefined,
  warn: Warn,
): Promise<Checked> {
  const [database, other] = databases.filter((each) => name === undefined || each.name === name);
  if (database === undefined || other !== undefined) {
    const names = quoted(databases.map((each) => each.name));
    throw new UsageError(
      names === ""
        ? "--url was given, but the config has no database."
        : `Say with --database which of ${names} the URL is for.`,
    );
  }
  const address = addressOf(url);
  const { catalog, problems: misfits } = database.compileFor(address);
  const problems: Found[] = misfits.map(({ message }) => ({ kind: "InvalidStatement", name: database.name, message }));
  // Only a database that vanishes afterwards gets the config's migrations and scripts.
  const setup = address.family === "sqlite" && address.file === ":memory:" ? database.setup : {};
  const checked = await withConnection(address, { ...setup, warn }, (connection, live) =>
    checkStatements(catalog, connection, live),
  );
  return { ...checked, problems: [...problems, ...checked.problems] };
}

function printUnchecked(unchecked: Checked["unchecked"]): void {
  const byReason = new Map<string, string[]>();
  for (const { name, reason, partly } of unchecked)
    appendTo(byReason, `${partly ? "checked only in part" : "not checked"}, as ${reason}`, name);
  for (const [reason, names] of byReason)
    print(
      `${paint("dim", "note")} ${counted(names.length, "statement")} ${reason}: ${names.slice(0, 10).join(", ")}${names.length > 10 ? ", ... (--json lists all)" : ""}`,
    );
}

export const check: Command = {
  help: `Usage: beanery check <config module> [options]

Plans the graph, binds the properties and loads every mapper. Builds no bean.

${CONFIG_HELP}
  --url <database>    also have this database prepare each statement, without running it, and
                      hold its columns against the row schema
  --database <name>   which database of the config the URL is for, if it has several
  --strict            a warning is a problem
  --json              print the result as JSON`,
  options: {
    ...CONFIG_OPTIONS,
    url: { type: "string" },
    database: { type: "string" },
    strict: { type: "boolean" },
    json: { type: "boolean" },
  },

  async run(positionals, flags) {
    const planned = await planModule(positionals, flags);
    const databases = planned.map(databasesOf).unwrapOr([]);
    const ofSetup = new Set<string>();
    const warn: Warn = (message) => ofSetup.add(message);
    const absent = (await Promise.all(databases.map((each) => checkFiles(each, warn)))).flat();
    const url = text(flags.url);
    const live =
      url !== undefined && planned.isOk() && absent.length === 0
        ? await prepareAll(databases, url, text(flags.database), warn)
        : undefined;
    const found: readonly Found[] = planned.isErr() ? planned.error.problems : [...absent, ...(live?.problems ?? [])];
    const warnings = [
      ...(planned.isOk() ? planned.value : planned.error).warnings,
      ...ofSetup,
      ...(live?.warnings ?? []),
    ];
    const promoted = flags.strict ? warnings.splice(0).map((message) => ({ kind: "Warning", name: "", message })) : [];
    const problems = [...found, ...promoted].map(({ cause: _, ...rest }: Found & { cause?: unknown }) => rest);
    const unchecked = live?.unchecked ?? [];
    const beans = planned.isOk() ? planned.value.beans.length : 0;
    const statements = databases.reduce((sum, { catalog }) => sum + catalog.ids.length, 0);

    if (flags.json)
      printJson({
        ok: problems.length === 0,
        problems,
        warnings,
        beans,
        statements,
        prepared: live?.prepared ?? 0,
        unchecked,
      });
    else {
      for (const warning of warnings) print(`${paint("yellow", "warning")} ${warning}`);
      printUnchecked(unchecked);
      const counts = [
        counted(beans, "bean"),
        counted(statements, "statement"),
        ...(live ? [`${live.prepared} prepared`] : []),
        counted(warnings.length, "warning"),
      ];
      print(
        problems.length > 0
          ? report(paint("red", "The configuration has"), problems)
          : `${paint("green", "No problems")}: ${counts.join(", ")}.`,
      );
      if (problems.length === 0 && url === undefined && statements > 0)
        print(
          `${paint("dim", "note")} No database has seen the SQL. To check its syntax, tables and columns, pass --url.`,
        );
    }
    return problems.length === 0 ? 0 : 1;
  },
};
