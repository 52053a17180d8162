import { resolve } from "node:path";
import type { ZodType } from "zod";
import type { TypeHandlers } from "../../sql/dynamic/placeholder.js";
import { Budget } from "../../sql/dynamic/xml/budget.js";
import { type Finding, Findings } from "../../sql/dynamic/xml/findings.js";
import { checkGrammar } from "../../sql/dynamic/xml/grammar.js";
import { type Element, parseXml } from "../../sql/dynamic/xml/parse.js";
import { pathOf } from "../../support/globs.js";
import type { Locations } from "../../support/locations.js";
import { readText } from "../../support/text-file.js";
import { messageOf } from "../../support/wording.js";
import { type ConfigFile, readConfigFile } from "./config-file.js";
import { MAPPER } from "./grammar.js";

/** How mapper files are read. */
export interface XmlOptions {
  /** Chooses among statements with a `databaseId`, and is `_databaseId` in expressions. */
  readonly databaseId?: string | undefined;
  /** MyBatis's configuration properties: a `${name}` that is one of these is filled in when loading. */
  readonly variables?: Readonly<Record<string, string>> | undefined;
  /** By the name in `typeHandler=`, or the simple name of that class. */
  readonly typeHandlers?: TypeHandlers | undefined;
  /** `"raw"` lets `${}` put any text into SQL, as MyBatis does. Default `"checked"`. */
  readonly substitution?: "checked" | "raw" | undefined;
  /** What calls run: `{ "com.example.Strings@isBlank": (text) => ..., hasTags: (filter) => ... }`. */
  readonly functions?: Readonly<Record<string, (...args: never[]) => unknown>> | undefined;
  /** A `mybatis-config.xml`, for its settings, properties, type aliases, database ids and mappers. */
  readonly configLocation?: string | URL | undefined;
  /** The schema that stands for a Java class, by its full name, simple name or alias. */
  readonly types?: Readonly<Record<string, ZodType>> | undefined;
}

/** Parsed files, not yet linked to each other. */
export interface Source {
  readonly mappers: readonly Element[];
  readonly options: XmlOptions;
  readonly config: ConfigFile;
  /** What they take of the heap. */
  readonly bytes: number;
  readonly problems: readonly Finding[];
  readonly warnings: readonly Finding[];
}

const MAX_BYTES = 16 * 2 ** 20;

export function emptyConfig(variables: ReadonlyMap<string, string>): ConfigFile {
  return { settings: {}, variables, aliases: new Map(), databaseIds: undefined, mappers: [], handlers: [] };
}

/** All the I/O of loading. `find` expands globs, and rejects if one matches nothing. */
export async function readSource(
  locations: Locations | undefined,
  options: XmlOptions,
  find: (locations: Locations) => Promise<string[]>,
): Promise<Source> {
  const findings = new Findings();
  const budget = new Budget();
  const top = (file: string) => ({ file, line: 1, column: 1 });
  async function rootOf(file: string, expected: string): Promise<Element | undefined> {
    const declared = (head: string) => /^<\?xml[^>]*\bencoding\s*=\s*["']([\w.:-]+)/.exec(head)?.[1];
    const text = await readText(file, { maxBytes: MAX_BYTES, declared });
    if (text.isErr()) return findings.problem(top(file), `the file cannot be read: ${text.error}`);
    const root = parseXml(text.value, file, findings, budget);
    return root === undefined || root.name === expected
      ? root
      : findings.problem(root, `the root element is <${root.name}>, not <${expected}>`);
  }

  const given = new Map(Object.entries(options.variables ?? {}).map(([name, value]) => [name, String(value)]));
  const configPath = options.configLocation && resolve(pathOf(options.configLocation));
  const configRoot = configPath && (await rootOf(configPath, "configuration"));
  const refuse = (reason: string) => findings.problem(top(configPath || "locations"), reason) ?? [];
  const search = (patterns: Locations) => find(patterns).catch((cause) => refuse(messageOf(cause)));
  const patterns = [locations ?? []].flat();
  if (patterns.length === 0 && !configPath) refuse("no file is named. Give paths or globs of mapper files");
  const located = await search(patterns);
  const config = configRoot ? await readConfigFile(configRoot, given, located, findings) : emptyConfig(given);
  const exclusions = patterns.filter((each) => String(each).startsWith("!"));
  const mappers: Element[] = [];
  for (const file of new Set([...located, ...(await search([...config.mappers, ...exclusions]))])) {
    // A glob over a folder may take in the configuration too.
    const root = file === configPath ? undefined : await rootOf(file, "mapper");
    const checked = root && checkGrammar(root, findings, MAPPER);
    if (checked !== undefined) mappers.push(checked);
    if (budget.isSpent) break;
  }
  return { mappers, options, config, bytes: budget.spent, problems: findings.problems, warnings: findings.warnings };
}
