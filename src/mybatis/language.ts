import { bindable } from "../sql/drivers/values.js";
import { Refusal } from "../sql/errors.js";
import type { Language } from "../sql/statements/program.js";
import { link } from "./link.js";
import type { Query } from "./results/reader.js";
import { programOf, queryOf, type XmlStatement } from "./statement.js";
import { Findings } from "./xml/findings.js";
import { checkGrammar } from "./xml/grammar.js";
import { parseXml } from "./xml/parse.js";
import type { Source } from "./xml/source.js";

/** MyBatis's statements, as the SQL layer takes them: the sources that `xmlMappers` registered, and `<script>`. */
export const mybatis: Language = (sources, given) => {
  const linked = link(sources as Source[], given, (value, name) => bindable(value, name, given.family));
  const { statements, settings, problems } = linked;
  const context = { ...given, settings };
  const warnings = linked.warnings.map(({ message }) => message);
  const queries = new Map<string, Query>();
  const reading = {
    settings,
    queryOf(id: string): Query {
      if (!queries.has(id)) queries.set(id, queryOf(statements.get(id) as XmlStatement, context));
      return queries.get(id) as Query;
    },
  };

  return {
    settings,
    ids: [...statements.keys()],
    problems,
    warnings,
    program(id, signature) {
      const statement = statements.get(id);
      return statement && programOf(statement, context, reading, signature);
    },
    script(id, text, signature) {
      const notes = new Findings();
      const parsed = parseXml(text.trim(), `<script> of ${id}`, notes);
      const element = parsed && checkGrammar(parsed, notes);
      const statement = element && linked.script(id, element, notes);
      warnings.push(...notes.warnings.map(({ message }) => message));
      if (statement !== undefined && notes.problems.length === 0)
        return programOf(statement, context, reading, signature);
      throw new Refusal("InvalidStatement", notes.problems.map(({ message }) => message).join("\n"));
    },
  };
};
