import { ALL_FEATURES } from "../container/all-features.js";
import { launch } from "../container/launch.js";
import { only } from "../container/roots.js";
import { config } from "../index.js";
import { counted, quoted } from "../support/wording.js";
import { type Command, text, UsageError } from "./command.js";
import { CONFIG_HELP, CONFIG_OPTIONS, databasesOf, loadModule, planOf } from "./load-config.js";
import { paint, print, printJson } from "./terminal.js";

export const migrate: Command = {
  help: `Usage: beanery migrate <config module> [options]

Runs the pending migrations of the config's databases, and exits. Builds no other bean, and runs no script.

${CONFIG_HELP}
  --database <name>   only this database
  --status            only list the migrations, as done, pending or unknown to this release
  --json              print the result as JSON`,
  options: { ...CONFIG_OPTIONS, database: { type: "string" }, status: { type: "boolean" }, json: { type: "boolean" } },

  async run(positionals, flags) {
    const loaded = await loadModule(positionals, flags);
    const planned = await planOf(loaded);
    if (planned.isErr()) throw new Error(planned.error.message);
    const all = databasesOf(planned.value).filter(({ setup }) => setup.migrations !== undefined);
    const wanted = text(flags.database);
    const databases = all.filter(({ name }) => name === (wanted ?? name));
    if (all.length === 0) throw new Error("No database of the config has `migrations`.");
    if (databases.length === 0)
      throw new UsageError(`--database must be one of ${quoted(all.map(({ name }) => name))}.`);

    const migrations: { database: string; name: string; state: string }[] = [];
    const warnings: string[] = [];
    const say = (line: string) => flags.json || print(line);
    let failure: { message: string } | undefined;
    for (const { name: database, migrator } of databases) {
      const bean = migrator({
        onlyLists: flags.status === true,
        warn(message) {
          warnings.push(message);
          say(`${paint("yellow", "warning")} ${message}`);
        },
        onMigration(name, state) {
          migrations.push({ database, name, state });
          if (flags.status || state === "ran") say(`${state.padEnd(8)} ${database}: ${name}`);
        },
      });
      const started = await launch(ALL_FEATURES, config(loaded.config, bean), loaded.options, only([bean.name]));
      const ended = started.isOk() ? await started.value.stop() : started;
      failure = ended.isErr() ? ended.error : undefined;
      if (failure !== undefined) break;
    }
    const count = (state: string) => counted(migrations.filter((each) => each.state === state).length, "migration");
    if (flags.json)
      printJson({ ok: !failure, migrations, warnings, problems: failure ? [{ message: failure.message }] : [] });
    else if (failure !== undefined) throw new Error(failure.message);
    else print(flags.status ? `Pending: ${count("pending")}.` : `Ran ${count("ran")}.`);
    return failure === undefined ? 0 : 1;
  },
};
