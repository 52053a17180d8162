import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { SettingsSchema } from "../../sql/database/options.js";
import { Budget } from "../../sql/dynamic/xml/budget.js";
import type { Findings } from "../../sql/dynamic/xml/findings.js";
import { childrenOf, type Element } from "../../sql/dynamic/xml/parse.js";
import { filledTree } from "../../sql/dynamic/xml/variables.js";
import type { Settings } from "../../sql/statements/program.js";
import { pathOf } from "../../support/globs.js";
import { readText } from "../../support/text-file.js";
import { didYouMean } from "../../support/wording.js";

/** What `mybatis-config.xml` contributes. */
export interface ConfigFile {
  readonly settings: Settings;
  readonly variables: ReadonlyMap<string, string>;
  /** Lower-case alias to class name. */
  readonly aliases: ReadonlyMap<string, string>;
  /** The `<databaseIdProvider>`: a part of a product's name, and the id for it. */
  readonly databaseIds: ReadonlyMap<string, string> | undefined;
  readonly mappers: readonly string[];
}

const READ = ["properties", "settings", "typeAliases", "mappers", "databaseIdProvider"];
const INERT = new Map([
  ["typeHandlers", "pass `typeHandlers`, and name one where it applies"],
  ["plugins", "pass `interceptors` to database()"],
  ["environments", "database() says where to connect"],
  ...["objectFactory", "objectWrapperFactory", "reflectorFactory"].map(
    (name) => [name, "results are plain objects"] as const,
  ),
]);

const pairsOf = (elements: readonly Element[]) =>
  elements.map(({ attributes: { name = "", value = "" } }) => [name, value] as const);

/** `given` are the variables from the options, which win over the file's, as in MyBatis. */
export async function readConfigFile(
  root: Element,
  given: ReadonlyMap<string, string>,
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
  const mappers = section("mappers").flatMap((element) => {
    const { resource, url, class: className } = element.attributes;
    if (resource !== undefined || url !== undefined) return locate(element, findings) ?? [];
    const path = (className ?? element.attributes.name ?? "").replaceAll(".", "/");
    const found = onClassPath(className === undefined ? path : `${path}.xml`, element.file);
    if (found !== undefined) return className === undefined ? join(found, "**/*.xml") : found;
    return (
      findings.warn(
        element,
        `<${element.name}> has no effect: there is no XML at "${path}". List the files in \`locations\``,
      ) ?? []
    );
  });
  const databaseIds =
    childrenOf(filled, "databaseIdProvider").length > 0 ? new Map(pairsOf(section("databaseIdProvider"))) : undefined;
  return {
    settings: settingsOf(section("settings"), findings),
    variables,
    aliases: new Map(aliases),
    databaseIds,
    mappers,
  };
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
    const typed = /^(true|false)$/i.test(value)
      ? value.toLowerCase() === "true"
      : /^\d+$/.test(value)
        ? Number(value)
        : value;
    const issue = SettingsSchema.safeParse({ [name]: typed }).error?.issues[0];
    if (issue === undefined) settings[name] = typed;
    else findings.problem(element, `the setting "${name}" is invalid: ${issue.message}`);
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

function locate(element: Element, findings: Findings): string | undefined {
  const { resource, url = "" } = element.attributes;
  if (resource === undefined) {
    return url.startsWith("file:///")
      ? pathOf(url)
      : findings.problem(element, "only a file:/// url is read; nothing is fetched");
  }
  return (
    onClassPath(resource, element.file) ??
    findings.problem(element, `there is no "${resource}" beside this file or in a folder above it`)
  );
}

/** There is no class path, so its root is taken to be the configuration's folder, or the nearest above that fits. */
function onClassPath(resource: string, configFile: string): string | undefined {
  for (let folder = dirname(configFile); ; folder = dirname(folder)) {
    const path = resolve(folder, resource.replace(/^(classpath\*?:)?\/*/, ""));
    if (existsSync(path)) return path;
    if (folder === dirname(folder)) return undefined;
  }
}
