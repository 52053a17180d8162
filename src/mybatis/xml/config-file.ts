import { err, ok, type Result } from "neverthrow";
import { SettingsSchema } from "../../sql/database/options.js";
import { Budget } from "../../sql/dynamic/xml/budget.js";
import type { Findings } from "../../sql/dynamic/xml/findings.js";
import { childrenOf, type Element } from "../../sql/dynamic/xml/parse.js";
import { filledTree } from "../../sql/dynamic/xml/variables.js";
import type { Settings } from "../../sql/statements/program.js";
import { readText } from "../../support/text-file.js";
import { didYouMean } from "../../support/wording.js";
import { filesOf, locate } from "./resources.js";

/** What `mybatis-config.xml` contributes. */
export interface ConfigFile {
  readonly settings: Settings;
  readonly variables: ReadonlyMap<string, string>;
  /** Lower-case alias to class name. */
  readonly aliases: ReadonlyMap<string, string>;
  /** The `<databaseIdProvider>`: a part of a product's name, and the id for it. */
  readonly databaseIds: ReadonlyMap<string, string> | undefined;
  readonly mappers: readonly string[];
  /** The children of `<typeHandlers>`. */
  readonly handlers: readonly Element[];
}

const READ = ["properties", "settings", "typeAliases", "typeHandlers", "mappers", "databaseIdProvider"];
const INERT = new Map([
  ["plugins", "pass `interceptors` to database()"],
  ["environments", "database() says where to connect"],
  ...["objectFactory", "objectWrapperFactory", "reflectorFactory"].map(
    (name) => [name, "results are plain objects"] as const,
  ),
]);

const pairsOf = (elements: readonly Element[]) =>
  elements.map(({ attributes: { name = "", value = "" } }) => [name, value] as const);

/** `given` are the variables from the options, which win over the file's, as in MyBatis. `located` are the files of `locations`. */
export async function readConfigFile(
  root: Element,
  given: ReadonlyMap<string, string>,
  located: readonly string[],
  findings: Findings,
): Promise<ConfigFile> {
  const declared = childrenOf(filledTree(root, given, new Budget()), "properties");
  const fromFiles = await Promise.all(declared.map((element) => propertiesOf(element, findings)));
  const variables = new Map([...pairsOf(declared.flatMap((each) => childrenOf(each))), ...fromFiles.flat(), ...given]);
  const filled = filledTree(root, variables, new Budget());
  const section = (name: string) => childrenOf(filled, name).flatMap((each) => childrenOf(each));

  for (const element of childrenOf(filled)) {
    const { name } = element;
    if (INERT.has(name)) findings.warn(element, `<${name}> has no effect: ${INERT.get(name)}`);
    else if (!READ.includes(name))
      findings.problem(element, `the element <${name}> is unknown.${didYouMean(name, READ)}`);
  }
  // A <package> of aliases needs no reading: `types` is matched by a class's simple name anyway.
  const aliases = section("typeAliases").flatMap(({ attributes: { alias, type } }) =>
    alias && type ? [[alias.toLowerCase(), type] as const] : [],
  );
  const mappers = (await Promise.all(section("mappers").map((element) => filesOf(element, located, findings)))).flat();
  const databaseIds =
    childrenOf(filled, "databaseIdProvider").length > 0 ? new Map(pairsOf(section("databaseIdProvider"))) : undefined;
  return {
    settings: settingsOf(section("settings"), findings),
    variables,
    aliases: new Map(aliases),
    databaseIds,
    mappers,
    handlers: section("typeHandlers"),
  };
}

/** The error is the reason. */
export function settingOf(name: string, value: string): Result<unknown, string> {
  const number = /^\d+$/.test(value) ? Number(value) : undefined;
  const typed = /^(true|false)$/i.test(value) ? value.toLowerCase() === "true" : (number ?? value);
  const issue = SettingsSchema.safeParse({ [name]: typed }).error?.issues[0];
  return issue === undefined ? ok(typed) : err(issue.message);
}

function settingsOf(elements: readonly Element[], findings: Findings): Settings {
  const settings: Record<string, unknown> = {};
  for (const element of elements) {
    const { name = "", value = "" } = element.attributes;
    if (!Object.hasOwn(SettingsSchema.shape, name)) {
      findings.warn(
        element,
        `the setting "${name}" has no effect.${didYouMean(name, Object.keys(SettingsSchema.shape))}`,
      );
      continue;
    }
    const setting = settingOf(name, value);
    if (setting.isOk()) settings[name] = setting.value;
    else findings.problem(element, `the setting "${name}" is invalid: ${setting.error}`);
  }
  return settings;
}

async function propertiesOf(element: Element, findings: Findings): Promise<[string, string][]> {
  const file = (element.attributes.resource ?? element.attributes.url) && locate(element, findings);
  if (!file) return [];
  const text = await readText(file, { maxBytes: 2 ** 20, latin1: true });
  if (text.isErr()) return findings.problem(element, `cannot read ${file}: ${text.error}`) ?? [];
  return Object.entries((await import("dot-properties")).parse(text.value) as Record<string, string>);
}
