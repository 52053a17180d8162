import { type Catalog, catalogOf } from "../mybatis/catalog.js";
import { readSource, type Source } from "../mybatis/xml/source.js";
import { findFiles, pathsOf } from "../support/globs.js";
import { type Flags, text } from "./command.js";
import { progress } from "./terminal.js";

export const XML_OPTIONS = { "database-id": { type: "string" }, "mybatis-config": { type: "string" } } as const;

export const XML_HELP = `  --database-id <id>       choose among statements with a databaseId
  --mybatis-config <file>  a mybatis-config.xml, for its properties, aliases and settings`;

/** Reads mapper files. Type handlers and static functions are the application's; here they fail only if they are used. */
export async function readXml(globs: readonly string[], flags: Flags): Promise<Source> {
  progress("Reading mapper files");
  const options = {
    databaseId: text(flags["database-id"]),
    configLocation: text(flags["mybatis-config"]),
    substitution: flags.raw ? ("raw" as const) : undefined,
  };
  const source = await readSource(globs, options, (patterns) => findFiles(pathsOf(patterns)));
  const everything = JSON.stringify(source.mappers);
  const named = <T>(pattern: RegExp, standIn: (absent: () => never) => T) =>
    Object.fromEntries(
      Array.from(everything.matchAll(pattern), ([, name = ""]) => {
        const absent = () => {
          throw new Error(`"${name}" is part of the application, and the command cannot run it`);
        };
        return [name, standIn(absent)];
      }),
    );
  const typeHandlers = named(
    /typeHandler(?:":"|\s*=\s*)(?!org\.apache\.ibatis\.type\.(?!EnumOrdinal))([\w.$]+)/g,
    (absent) => ({ toDatabase: absent, fromDatabase: absent }),
  );
  const functions = named(/@(?!java\.)([\w.$]+@\w+)/g, (absent) => absent);
  progress();
  return { ...source, options: { ...options, typeHandlers, functions } };
}

export async function loadXml(globs: readonly string[], flags: Flags): Promise<Catalog> {
  const catalog = catalogOf(await readXml(globs, flags));
  if (catalog.isErr()) throw catalog.error;
  return catalog.value;
}
