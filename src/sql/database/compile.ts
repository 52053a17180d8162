import type { Kysely } from "kysely";
import { err } from "neverthrow";
import { bean, type Definition, type Definitions, type Environment, type Ref, update } from "../../index.js";
import { quoted } from "../../support/wording.js";
import { type Zone, zoneOf } from "../../support/zones.js";
import type { Address } from "../connections/url.js";
import { familyOf, markOf } from "../drivers/dialect.js";
import type { DataError } from "../errors.js";
import { Catalog } from "../mappers/catalog.js";
import { isMapper } from "../mappers/mapper.js";
import { type Language, noFiles } from "../statements/program.js";
import type { Opening } from "./data-source.js";
import { type DatabaseOptions, type Endpoints, endpointsOf, optionFaults } from "./options.js";
import { urlUnder } from "./properties.js";

interface Compilation {
  readonly catalog: Catalog;
  readonly problems: readonly { readonly message: string }[];
  readonly warnings: readonly string[];
}

/** What a plan holds of a database, in `meta.compiled`: enough for `beanery check`, and no password. */
export interface Compiled {
  readonly name: string;
  readonly catalog: Catalog;
  readonly setup: Pick<DatabaseOptions, "migrations" | "scripts">;
  /** A bean that opens the database only to migrate it. */
  migrator(opening: Opening): Definition;
  /** It compiles queries, and can run none. */
  kysely(): Promise<Kysely<never>>;
  /** The same statements, for what may be another kind of database. */
  compileFor(primary: Endpoints["primary"]): Compilation;
}

/**
 * The transform of a database's own processor. It compiles every statement that is registered for the database, so
 * that a mistake in one is found when planning, with all the others, and without a connection.
 */
export function compileStatements(name: string, target: Ref, options: DatabaseOptions, migrator: Compiled["migrator"]) {
  const { prefix, settings = {}, typeHandlers = {}, migrations, scripts } = options;
  const refuse = (reasons: string[]) =>
    err({ problems: reasons.map((reason) => ({ message: `its options are invalid: ${reason}` })) });

  return (definitions: Definitions, environment: Environment) => {
    const faults = optionFaults(options);
    if (faults.length > 0) return refuse(faults);
    const { url, note } = prefix === undefined ? { url: undefined, note: undefined } : urlUnder(prefix, environment);
    const endpoints = endpointsOf(options, note === undefined ? {} : { url, replicas: [] }).mapErr((reason) =>
      note ? `${reason} (${note})` : reason,
    );
    if (endpoints.isErr()) return refuse([endpoints.error]);
    const { zone } = endpoints.value;
    const own = [...definitions.values()].map(({ meta }) => meta).filter((meta) => meta.database === name);
    const language = (own.find((meta) => meta.language)?.language as Language | undefined) ?? noFiles;

    function compileFor(primary: Endpoints["primary"]): Compilation {
      const family = "label" in primary ? primary.family : familyOf(primary);
      const context = { family, zone, settings, typeHandlers, mark: markOf(primary) };
      const library = language(
        own.flatMap(({ source }) => source ?? []),
        context,
      );
      const catalog = new Catalog({ ...context, settings: library.settings }, library);
      const problems: DataError[] = [];
      for (const { mapper } of own) if (isMapper(mapper)) catalog.compile(mapper, true, problems);
      const aboutUrl =
        "label" in primary ? urlWarnings(primary, zone).map((warning) => `Database "${name}": ${warning}`) : [];
      return { catalog, problems: [...library.problems, ...problems], warnings: [...library.warnings, ...aboutUrl] };
    }

    const { catalog, problems, warnings } = compileFor(endpoints.value.primary);
    if (problems.length > 0) return err({ problems, warnings });
    const compiled: Compiled = {
      name,
      catalog,
      setup: { migrations, scripts },
      kysely: () =>
        import("./kysely.js").then(({ dialectOf, offlineKysely }) => offlineKysely(dialectOf(endpoints.value.primary))),
      compileFor,
      migrator,
    };
    return update(definitions, target, () =>
      bean(target.name, { create: () => catalog, meta: { compiled, warnings } }),
    );
  };
}

function urlWarnings(address: Address, zone: Zone | undefined): string[] {
  const warnings = address.ignored.length > 0 ? [`the URL parameters ${quoted(address.ignored)} have no effect.`] : [];
  const stated = address.family === "sqlite" ? undefined : address.statedZone;
  if (stated === undefined) return warnings;
  const meant = zoneOf(stated === "Z" ? "UTC" : stated);
  const year = new Date().getUTCFullYear();
  const agrees = [0, 6]
    .map((month) => Date.UTC(year, month))
    .every((at) => meant?.offsetAt(at) === (zone?.offsetAt(at) ?? 0));
  if (agrees || (meant === undefined && zone !== undefined)) return warnings;
  const remedy = meant === undefined ? "`timeZone` to that zone" : `timeZone: "${meant.name}"`;
  const times = `times are read and written in ${zone?.name ?? "UTC"}`;
  return [
    ...warnings,
    `the URL's serverTimezone has no effect, and ${times}. If its rows hold times of that zone, set ${remedy}.`,
  ];
}
