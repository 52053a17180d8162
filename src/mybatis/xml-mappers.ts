import { createHash } from "node:crypto";
import { bean, type Loader, loader, type Ref } from "../index.js";
import type { Session } from "../sql/mappers/session.js";
import type { Locations } from "../support/locations.js";
import { fromBoot, matching } from "./boot.js";
import { mybatis } from "./language.js";
import { assertOptions } from "./options.js";
import { readSource, type XmlOptions } from "./xml/source.js";

/**
 * Adds the statements of MyBatis mapper files to a database. Call them through the session, or bind a typed
 * `mapper` to them by its `namespace`.
 *
 * @example config(db, xmlMappers(db, { locations: new URL("./mappers/*.xml", import.meta.url) }), scanMappers(db, mappers))
 */
export function xmlMappers<Key extends string>(
  db: { readonly name: string; readonly session: Ref<Key, Session> },
  options: XmlOptions & {
    readonly locations?: Locations;
    /** Reads Spring Boot's keys under it, such as `mybatis.mapper-locations`. The options here win. */
    readonly prefix?: string;
  },
): Loader<never, Key, never> {
  const part = loader(`xmlMappers(${db?.name})`, async ({ files, environment }) => {
    const { locations, prefix, ...given } = options;
    assertOptions(given);
    const boot = prefix === undefined ? undefined : fromBoot(prefix, environment);
    const rest = {
      ...given,
      configLocation: given.configLocation ?? boot?.configLocation,
      databaseId: given.databaseId ?? boot?.databaseId,
      variables: { ...boot?.variables, ...given.variables },
    };
    const listed = locations === undefined && boot ? await matching(prefix as string, boot, files) : undefined;
    const read = await readSource(locations ?? listed?.locations, rest, files);
    const source = { ...read, config: { ...read.config, settings: { ...read.config.settings, ...boot?.settings } } };
    const paths = [...source.mappers, ...source.problems].map(({ file }) => file);
    const tag = createHash("sha256")
      .update(String([paths, rest.configLocation]))
      .digest("hex")
      .slice(0, 6);
    // The database's processor finds the files in `meta`. The dependency makes a missing database a plain missing bean.
    return bean(`${db.name}.xmlMappers#${tag}`, {
      deps: { session: db.session },
      create: () => paths,
      lazy: true,
      meta: {
        database: db.name,
        source,
        language: mybatis,
        warnings: boot && [...boot.warnings, ...(listed?.warnings ?? [])],
      },
    });
  });
  return part as unknown as Loader<never, Key, never>;
}
