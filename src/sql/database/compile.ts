import { err } from "neverthrow";
import { bean, type Definitions, type Environment, type Ref, update } from "../../index.js";
import { quoted } from "../../support/wording.js";
import { familyOf } from "../drivers/dialect.js";
import type { DataError } from "../errors.js";
import { Catalog } from "../mappers/catalog.js";
import { isMapper } from "../mappers/mapper.js";
import type { Language } from "../statements/program.js";
import { dialectOf } from "./data-source.js";
import { markOf } from "./kysely.js";
import { type DatabaseOptions, endpointsOf, optionFaults } from "./options.js";

/**
 * The transform of a database's own processor. It compiles every statement that is registered for the database, so
 * that a mistake in one is found when planning, with all the others, and without a connection.
 */
export function compileStatements(name: string, target: Ref, options: DatabaseOptions, language: Language) {
  return (definitions: Definitions, environment: Environment) => {
    const faults = optionFaults(options);
    const refuse = (reasons: string[]) =>
      err({ problems: reasons.map((reason) => ({ message: `its options are invalid: ${reason}` })) });
    if (faults.length > 0) return refuse(faults);
    const url = options.prefix === undefined ? undefined : environment.get(`${options.prefix}.url`);
    const endpoints = endpointsOf(
      { ...options, replicas: options.prefix === undefined ? options.replicas : [] },
      { url },
    );
    if (endpoints.isErr())
      return refuse([
        endpoints.error + (options.prefix === undefined ? "" : ` (the property is ${options.prefix}.url)`),
      ]);

    const { primary } = endpoints.value;
    const context = {
      family: "label" in primary ? primary.family : familyOf(primary),
      settings: options.settings ?? {},
      typeHandlers: options.typeHandlers ?? {},
      mark: markOf(dialectOf(primary)),
    };
    const own = [...definitions.values()].map(({ meta }) => meta).filter((meta) => meta.database === name);
    const library = language(
      own.map(({ source }) => source).filter((source) => source !== undefined),
      context,
    );
    const catalog = new Catalog({ ...context, settings: library.settings }, library);
    const problems: DataError[] = [];
    for (const { mapper } of own) if (isMapper(mapper)) catalog.compile(mapper, true, problems);
    if (library.problems.length + problems.length > 0) return err({ problems: [...library.problems, ...problems] });

    const ignored = "label" in primary ? primary.ignored : [];
    const warnings = [
      ...library.warnings,
      ...(ignored.length > 0 ? [`Database "${name}": the URL parameters ${quoted(ignored)} have no effect.`] : []),
    ];
    return update(definitions, target, () => bean(target.name, { create: () => catalog, meta: { catalog, warnings } }));
  };
}
