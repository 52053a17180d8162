import { bindableOrList } from "../sql/statements/lists.js";
import type { Language } from "../sql/statements/program.js";
import { link } from "./link.js";
import type { Query } from "./results/reader.js";
import { checkFit, programOf, queryOf, type XmlStatement } from "./statement.js";
import type { Source } from "./xml/source.js";

/** MyBatis's statements, as the SQL layer takes them: the sources that `xmlMappers` registered. */
export const mybatis: Language = (sources, given) => {
  const linked = link(sources as Source[], given, (value, name) => bindableOrList(value, name, given));
  const { statements, settings, problems } = linked;
  const context = { ...given, settings };
  const warnings = new Set(linked.warnings.map(({ message }) => message));
  const queries = new Map<string, Query>();
  const reading = {
    settings: { ...settings, zone: given.zone },
    queryOf(id: string): Query {
      if (!queries.has(id)) queries.set(id, queryOf(statements.get(id) as XmlStatement, context));
      return queries.get(id) as Query;
    },
  };

  return {
    settings,
    ids: [...statements.keys()],
    regions: linked.regions,
    problems,
    warnings,
    shared: linked.shared,
    program(id, signature) {
      const statement = statements.get(id);
      if (statement === undefined) return undefined;
      if (signature !== undefined) for (const warning of checkFit(statement, signature)) warnings.add(warning);
      const template = signature?.params && statement.templateFor?.(signature.params);
      return programOf(template ? { ...statement, template } : statement, context, reading, signature);
    },
  };
};
