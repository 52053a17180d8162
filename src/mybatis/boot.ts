// The keys of MyBatis's Spring Boot starter, such as `mybatis.mapper-locations`.

import { resolve } from "node:path";
import type { Environment } from "../index.js";
import { SettingsSchema } from "../sql/database/options.js";
import { settingOf } from "./xml/config-file.js";

const squashed = (key: string) => key.replace(/[-_]/g, "").toLowerCase();
/** They are about classes, or say what is so anyway. */
const HARMLESS = /^(typealiases(package|supertype)|checkconfiglocation|lazyinitialization|configuration\.logimpl)$/;

function inMyBatisWords(name: string, value: string): string {
  if (name === "autoMappingBehavior") return value.toUpperCase();
  return value.replace(/^(on|yes)$/i, "true").replace(/^(off|no)$/i, "false");
}

/** Those of the patterns that match a file, as Spring passes over the others. Throws if that leaves none. */
export async function matching(
  prefix: string,
  boot: ReturnType<typeof fromBoot>,
  find: (pattern: string) => Promise<unknown>,
): Promise<{ locations: string[]; warnings: string[] }> {
  const found = await Promise.allSettled(boot.locations.map((each) => find(each)));
  const empty = boot.locations.filter((_, at) => found[at]?.status === "rejected");
  const warnings = empty.map(
    (each) =>
      `No file matches "${each}", from the property ${prefix}.mapper-locations. Name the mappers of other modules in the option \`locations\`.`,
  );
  if (empty.length > 0 && empty.length === found.length && !boot.configLocation) throw new Error(warnings.join("\n"));
  return { locations: boot.locations.filter((each) => !empty.includes(each)), warnings };
}

/** What the properties under `prefix` say. Throws if a value is invalid. */
export function fromBoot(prefix: string, environment: Environment) {
  const taken = new Set<string>();
  const get = (key: string) => {
    taken.add(squashed(key));
    return environment.get(`${prefix}.${key}`);
  };
  const keysUnder = (key: string) => environment.keysUnder?.(key).map((each) => each.slice(key.length + 1)) ?? [];
  const entriesUnder = (key: string) =>
    keysUnder(`${prefix}.${key}`).map((name) => [name, get(`${key}.${name}`) ?? ""] as const);
  const pathOf = (location: string) =>
    location.startsWith("file:")
      ? location.replace(/^file:(\/\/)?/, "")
      : resolve(environment.folder ?? ".", location.replace(/^(classpath\*?:)?\/*/, ""));

  const listed = [get("mapper-locations") ?? "", ...entriesUnder("mapper-locations").map(([, value]) => value)];
  const configLocation = get("config-location");
  const settings = Object.keys(SettingsSchema.shape).flatMap((name) => {
    const value = get(`configuration.${name}`);
    const setting = value === undefined ? undefined : settingOf(name, inMyBatisWords(name, value));
    if (setting?.isErr()) throw new Error(`the property ${prefix}.configuration.${name} is invalid: ${setting.error}`);
    return setting === undefined ? [] : [[name, setting.unwrapOr(undefined)] as const];
  });
  const variables = [...entriesUnder("configuration.variables"), ...entriesUnder("configuration-properties")];
  const databaseId = get("configuration.database-id");
  const ignored = keysUnder(prefix).filter((key) => !taken.has(squashed(key)) && !HARMLESS.test(squashed(key)));
  return {
    locations: listed.flatMap((each) => each.split(",")).flatMap((each) => (each.trim() ? pathOf(each.trim()) : [])),
    configLocation: configLocation && pathOf(configLocation),
    databaseId,
    settings: Object.fromEntries(settings),
    variables: Object.fromEntries(variables),
    warnings: ignored.map(
      (key) =>
        `The property ${prefix}.${key} has no effect.${squashed(key) === "configuration.cacheenabled" ? " Caching needs settings.cacheEnabled on the database." : ""}`,
    ),
  };
}
