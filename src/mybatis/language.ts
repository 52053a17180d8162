import { Refusal } from "../sql/errors.js";
import type { Language, Program, Signature } from "../sql/statements/program.js";
import { bindable } from "../sql/values.js";
import { link } from "./link.js";
import type { Query } from "./results/reader.js";
import { checkFit, programOf, queryOf, type XmlStatement } from "./statement.js";
import { Findings } from "./xml/findings.js";
import { checkGrammar } from "./xml/grammar.js";
import { parseXml } from "./xml/parse.js";
import type { Source } from "./xml/source.js";

/** MyBatis's statements, as the SQL layer takes them: the sources that `xmlMappers` registered, and `<script>`. */
export const mybatis: Language = (sources, given) => {
  const linked = link(sources as Source[], given, (value, name) => bindable(value, name, given.family));
  const { statements, settings, problems } = linked;
  const context = { ...given, settings };
  const warnings = new Set(linked.warnings.map(({ message }) => message));
  const queries = new Map<string, Query>();
  const reading = {
    settings,
    queryOf(id: string): Query {
      if (!queries.has(id)) queries.set(id, queryOf(statements.get(id) as XmlStatement, context));
      return queries.get(id) as Query;
    },
  };

  function bind(statement: XmlStatement, signature: Signature | undefined): Program {
    if (signature !== undefined) for (const warning of checkFit(statement, signature)) warnings.add(warning);
    return programOf(statement, context, reading, signature);
  }

  return {
    settings,
    ids: [...statements.keys()],
    problems,
    warnings,
    program(id, signature) {
      const statement = statements.get(id);
      return statement && bind(statement, signature);
    },
    script(id, text, signature) {
      const notes = new Findings();
      const parsed = parseXml(text.trim(), `<script> of ${id}`, notes);
      const element = parsed && checkGrammar(parsed, notes);
      const statement = element && linked.script(id, element, notes);
      for (const { message } of notes.warnings) warnings.add(message);
      if (statement !== undefined && notes.problems.length === 0) return bind(statement, signature);
      throw new Refusal("InvalidStatement", notes.problems.map(({ message }) => message).join("\n"));
    },
  };
};
