import { existsSync, readdirSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { isPart } from "../descriptors/config.js";
import { type Plan, plan } from "../index.js";
import type { Compiled } from "../sql/database/compile.js";
import { messageOf } from "../support/wording.js";
import { type Flags, text, texts, UsageError } from "./command.js";
import { progress } from "./terminal.js";
import { enableTypeScript } from "./typescript.js";

export const CONFIG_OPTIONS = {
  profile: { type: "string", multiple: true },
  "config-dir": { type: "string" },
} as const;

export const CONFIG_HELP = `  --profile <names>   the active profiles; repeat it, or separate them by commas
  --config-dir <dir>  where application.* and .env are (default: beside the module if any is
                      there, or else the working directory)`;

/** Imports a config module, TypeScript or JavaScript. Gives its default export, and the options to start that with. */
export async function loadModule(positionals: readonly string[], flags: Flags) {
  const [given, extra] = positionals;
  if (given === undefined || extra !== undefined) throw new UsageError("Name one config module, such as config.ts.");
  const file = resolve(given);
  if (!existsSync(file)) throw new UsageError(`There is no file ${file}.`);
  progress(`Loading ${given}`);
  await enableTypeScript(file);
  const module = await import(pathToFileURL(file).href).catch((cause) => {
    throw new Error(`${given} could not be loaded: ${messageOf(cause)}`, { cause });
  });
  const config = [module.default, module.default?.default].find(isPart);
  if (config === undefined)
    throw new Error(`${given} has no config as its default export. Add: export default config(...)`);

  const beside = readdirSync(dirname(file)).some((name) =>
    /^(\.env$|application(-.+)?\.(properties|ya?ml|json)$)/.test(name),
  );
  const profiles = texts(flags.profile).flatMap((list) => list.match(/[^\s,]+/g) ?? []);
  const configDir = text(flags["config-dir"]) ?? (beside ? dirname(file) : undefined);
  return { config, options: { profiles: profiles.length > 0 ? profiles : undefined, configDir } };
}

export async function planOf({ config, options }: Awaited<ReturnType<typeof loadModule>>) {
  progress("Planning");
  const planned = await plan(config, options);
  progress();
  return planned;
}

export async function planModule(positionals: readonly string[], flags: Flags) {
  return planOf(await loadModule(positionals, flags));
}

export function databasesOf({ definitions }: Plan): Compiled[] {
  return [...definitions.values()].flatMap(({ meta }) => (meta.compiled as Compiled | undefined) ?? []);
}
