// The generated config.ts, and the small modules beside it.

import type { Settings } from "../../../sql/statements/program.js";
import { block, importsFor, key, literal } from "../../code.js";
import { type GeneratedFile, rewritten } from "../../files.js";
import type { Application } from "./application.js";
import type { Registered } from "./leftovers.js";

export interface Setup {
  readonly application: Application;
  readonly settings: Settings;
  readonly databaseId: string | undefined;
  readonly variables: ReadonlyMap<string, string>;
  readonly registered: readonly Registered[];
  /** The names of MyBatis-Plus's JSON handlers that statements use. */
  readonly jsonHandlers: readonly string[];
}

const objectOf = (entries: Readonly<Record<string, string | undefined>>) =>
  block(
    Object.entries(entries).flatMap(([name, code]) =>
      code === undefined || code === "{}" ? [] : name === code ? name : `${key(name)}: ${code}`,
    ),
  );

export function configModule({
  application,
  settings,
  databaseId,
  variables,
  registered,
  jsonHandlers,
}: Setup): GeneratedFile {
  const { prefix, zone, profiles } = application;
  const options = objectOf({
    prefix: literal(prefix),
    timeZone: zone && literal(zone),
    ignoredErrors: '"rollback"',
    settings: block(Object.entries(settings).map(([name, value]) => `${name}: ${JSON.stringify(value)}`)),
  });
  const handlers = [
    ...jsonHandlers.map(
      (name) =>
        `${key(name)}: { toDatabase: (value) => JSON.stringify(value), fromDatabase: (text) => JSON.parse(String(text)) }`,
    ),
    ...registered.map(({ name, javaType, reason }, at) => {
      const refuse = `unsupported(${literal(reason)})`;
      const isFirst = registered.findIndex((each) => each.name === name) === at;
      return `${key(isFirst ? name : `${name} for ${javaType}`)}: ${objectOf({ javaType: literal(javaType), toDatabase: refuse, fromDatabase: refuse })}`;
    }),
  ];
  const xml = objectOf({
    locations: "locations",
    types: "types",
    databaseId: databaseId && literal(databaseId),
    variables: block(Array.from(variables, ([name, value]) => `${key(name)}: ${literal(value)}`)),
    typeHandlers: block(handlers),
  });

  const elsewhere = [...profiles].filter(([, own]) => own !== zone);
  const noneOf = (some: typeof elsewhere) => some.map(([name]) => `!${name}`);
  const under = (terms: readonly string[], part: string) => `when(profile(${literal(terms.join(" & "))}), ${part})`;
  const databases = [
    ...elsewhere.map(([name, own], at) =>
      under(
        [name, ...noneOf(elsewhere.slice(0, at))],
        `database("db", { ...options, timeZone: ${literal(own as string)} })`,
      ),
    ),
    elsewhere.length === 0 ? "db" : under(noneOf(elsewhere), "db"),
  ];
  const known = profiles.size === 0 ? "" : ` The project's profiles: ${[...profiles.keys()].join(", ")}.`;
  const code = `// This file is yours: it is never overwritten.

/** For \`start\`. The data source is in the application files beside this one.${known} */
export const startOptions = { configDir: new URL(".", import.meta.url) };

const options: DatabaseOptions = ${options};
export const db = database("db", options);

const xml = xmlMappers(db, ${xml});

export default config(${databases.join(", ")}, xml, scanMappers(db, mappers));
`;
  const head = [
    importsFor(code, "beanery", ["config", "profile", "when"]),
    importsFor(code, "beanery/mybatis", ["unsupported", "xmlMappers"]),
    'import { type DatabaseOptions, database, scanMappers } from "beanery/sql";\n',
    'import * as mappers from "./index.js";\nimport { locations } from "./locations.js";\nimport { types } from "./types.js";\n',
  ];
  return { name: "config.ts", content: `${head.join("")}\n${code}`, once: true };
}

export function locationsModule(files: readonly GeneratedFile[]): GeneratedFile {
  const names = files.map(({ name }) => `  ${literal(`./${name}`)},\n`).join("");
  return rewritten(
    "locations.ts",
    `export const locations = [\n${names}].map((name) => new URL(name, import.meta.url));\n`,
  );
}

/** The keys that MyBatis-Plus makes, in its layout: milliseconds since its epoch, 10 bits for the worker, and a count. */
export const IDS_MODULE = rewritten(
  "ids.ts",
  `import { randomInt, randomUUID } from "node:crypto";

const EPOCH = 1_288_834_974_657n;
/** Instances that insert into one table need different numbers below 1024. */
const WORKER = BigInt(process.env.SNOWFLAKE_WORKER ?? randomInt(1024));
if (WORKER < 0n || WORKER > 1023n) throw new RangeError("SNOWFLAKE_WORKER must be a number from 0 to 1023.");
let last = 0n;

/** A snowflake id. They rise even if the clock goes back. */
export function nextId(): bigint {
  const now = (BigInt(Date.now()) - EPOCH) << 12n;
  last = now > last ? now : last + 1n;
  return ((last >> 12n) << 22n) | (WORKER << 12n) | (last & 4095n);
}

export function nextUuid(): string {
  return randomUUID().replaceAll("-", "");
}
`,
);
