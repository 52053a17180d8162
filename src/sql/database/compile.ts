import type { Kysely } from "kysely";
import { err } from "neverthrow";
import { bean, type Definitions, type Environment, type Ref, update } from "../../index.js";
import { quoted } from "../../support/wording.js";
import { familyOf } from "../drivers/dialect.js";
import type { DataError } from "../errors.js";
import { Catalog } from "../mappers/catalog.js";
import { isMapper } from "../mappers/mapper.js";
import { type Language, noFiles } from "../statements/program.js";
import { dialectOf } from "./data-source.js";
import { markOf, offlineKysely } from "./kysely.js";
import { type DatabaseOptions, type Endpoints, endpointsOf, optionFaults } from "./options.js";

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
  /** It compiles queries, and can run none. */
  kysely(): Kysely<never>;
  /** The same statements, for what may be another kind of database. */
  compileFor(primary: Endpoints["primary"]): Compilation;
}

/**
 * The transform of a database's own processor. It compiles every statement that is registered for the database, so
 * that a mistake in one is found when planning, with all the others, and without a connection.
 */
export function compileStatements(name: string, target: Ref, options: DatabaseOptions) {
  const { prefix, settings = {}, typeHandlers = {}, migrations, scripts } = options;
  const refuse = (reasons: string[]) =>
    err({ problems: reasons.map((reason) => ({ message: `its options are invalid: ${reason}` })) });

  return (definitions: Definitions, environment: Environment) => {
    const faults = optionFaults(options);
    if (faults.length > 0) return refuse(faults);
    const endpoints =
      prefix === undefined
        ? endpointsOf(options)
        : endpointsOf(options, { url: environment.get(`${prefix}.url`), replicas: [] }).mapErr(
            (reason) => `${reason} (the property is ${prefix}.url)`,
          );
    if (endpoints.isErr()) return refuse([endpoints.error]);
    const own = [...definitions.values()].map(({ meta }) => meta).filter((meta) => meta.database === name);
    const language = (own.find((meta) => meta.language)?.language as Language | undefined) ?? noFiles;

    function compileFor(primary: Endpoints["primary"]): Compilation {
      const family = "label" in primary ? primary.family : familyOf(primary);
      const context = { family, settings, typeHandlers, mark: markOf(dialectOf(primary)) };
      const library = language(
        own.flatMap(({ source }) => source ?? []),
        context,
      );
      const catalog = new Catalog({ ...context, settings: library.settings }, library);
      const problems: DataError[] = [];
      for (const { mapper } of own) if (isMapper(mapper)) catalog.compile(mapper, true, problems);
      const ignored = "label" in primary ? primary.ignored : [];
      const aboutUrl =
        ignored.length > 0 ? [`Database "${name}": the URL parameters ${quoted(ignored)} have no effect.`] : [];
      return { catalog, problems: [...library.problems, ...problems], warnings: [...library.warnings, ...aboutUrl] };
    }

    const { catalog, problems, warnings } = compileFor(endpoints.value.primary);
    if (problems.length > 0) return err({ problems, warnings });
    const compiled: Compiled = {
      name,
      catalog,
      setup: { migrations, scripts },
      kysely: () => offlineKysely(dialectOf(endpoints.value.primary)),
      compileFor,
    };
    return update(definitions, target, () =>
      bean(target.name, { create: () => catalog, meta: { compiled, warnings } }),
    );
  };
}
