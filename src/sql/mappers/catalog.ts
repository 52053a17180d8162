import { isSchema } from "../../support/shape.js";
import { didYouMean, quoted, unknownOptions } from "../../support/wording.js";
import { timeoutFault } from "../connections/limit.js";
import { caught, type DataError, invalid, statementError } from "../errors.js";
import type { Bound } from "../statements/calls.js";
import { queryProgram } from "../statements/inline.js";
import type { Context, Library, Program, Signature } from "../statements/program.js";
import { scriptProgram } from "../statements/script.js";
import { sqlProgram } from "../statements/sql-text.js";
import { isMapper, type Mapper } from "./mapper.js";
import type { Statement } from "./statement.js";

export interface Method extends Bound {
  readonly kind: Signature["kind"];
}

const KINDS = ["one", "many", "stream", "execute", "batch"];
const COMMON = ["kind", "params", "sql", "query", "timeoutMs"];

/** Every statement of one database, compiled once. */
export class Catalog {
  readonly #methods = new Map<Mapper, Map<string, Method>>();
  readonly #byId = new Map<string, Bound & { readonly statement?: Statement }>();
  readonly #inXml: ReadonlySet<string>;

  constructor(
    readonly context: Context,
    private readonly library: Library,
  ) {
    this.#inXml = new Set(library.ids);
  }

  get ids(): string[] {
    return [...new Set([...this.#byId.keys(), ...this.#inXml])];
  }

  programs(): Program[] {
    return this.ids.map((id) => this.find(id)).flatMap((found) => ("program" in found ? found.program : []));
  }

  /** Compiles a mapper, and adds to `problems` all that is wrong with it. Its ids become known if it is `listed`. */
  compile(mapper: Mapper, listed: boolean, problems: DataError[]): ReadonlyMap<string, Method> {
    const known = this.#methods.get(mapper);
    if (known !== undefined) return known;
    const methods = new Map<string, Method>();
    const lineage: Mapper[] = [];
    for (let each: Mapper | undefined = mapper; each !== undefined; each = each.extends) {
      if (!isMapper(each)) {
        problems.push(statementError("InvalidStatement", mapper.name, "`extends` must be one mapper."));
        break;
      }
      lineage.push(each);
    }
    const seen = new Set<string>();
    for (const [name, statement] of lineage.flatMap(({ statements }) => Object.entries(statements))) {
      if (seen.has(name)) continue;
      seen.add(name);
      const id = `${mapper.namespace}.${name}`;
      try {
        const method = {
          kind: statement?.kind,
          params: statement?.params,
          program: this.#program(name, statement, lineage),
        };
        methods.set(name, method);
        if (!listed) continue;
        const rival = this.#byId.get(id)?.statement;
        if (rival !== undefined && rival !== statement && !this.#inXml.has(id))
          throw invalid("two mappers define it. Give them different namespaces.");
        this.#byId.set(id, { ...method, statement });
      } catch (thrown) {
        problems.push(caught(id, thrown));
      }
    }
    if (listed) this.#methods.set(mapper, methods);
    return methods;
  }

  #program(name: string, statement: Statement, lineage: readonly Mapper[]): Program {
    const fault = statementFault(name, statement);
    if (fault !== undefined) throw invalid(fault);
    const ids = lineage.map(({ namespace }) => `${namespace}.${name}`);
    const id = ids[0] as string;
    const { sql, query, kind } = statement;
    if ((sql ?? query) !== undefined && this.#inXml.has(id))
      throw invalid("it has SQL both here and in an XML file. Keep one.");
    let program: Program | undefined;
    if (query !== undefined) program = queryProgram(id, query, statement, this.context);
    else if (sql?.trimStart().startsWith("<script>"))
      program = scriptProgram(id, sql, statement, this.context, this.library);
    else if (sql !== undefined) program = sqlProgram(id, sql, statement, this.context);
    // As in MyBatis, an inherited method is looked up in the heir's namespace first.
    else program = this.library.program(ids.find((each) => this.#inXml.has(each)) ?? id, statement);
    if (program === undefined) {
      throw invalid(
        `it has no SQL. Give it \`sql\` or \`query\`, or add xmlMappers() with a statement ${quoted(new Set(ids))}.${didYouMean(id, this.#inXml)}`,
      );
    }
    if (kind === "stream" && program.unstreamable !== undefined)
      throw invalid(`it cannot be a stream: ${program.unstreamable}. Use many().`);
    return program;
  }

  /** By full id or, as in MyBatis, by the last part alone where only one statement has it. */
  find(id: string): Bound | DataError {
    const known = this.#byId.get(id);
    if (known !== undefined) return known;
    const found = this.#inXml.has(id) ? id : resolveId(id, this.ids);
    if (typeof found !== "string") return found;
    try {
      const bound = this.#byId.get(found) ?? { program: this.library.program(found) as Program, params: undefined };
      this.#byId.set(found, bound);
      return bound;
    } catch (thrown) {
      return caught(found, thrown);
    }
  }
}

export function resolveId(id: string, ids: readonly string[]): string | DataError {
  const name = String(id);
  const matches = ids.includes(name) ? [name] : ids.filter((each) => each.slice(each.lastIndexOf(".") + 1) === name);
  if (matches.length === 1) return matches[0] as string;
  const reason =
    matches.length === 0
      ? `there is no such statement.${didYouMean(name, ids)}`
      : `the name is ambiguous: ${quoted(matches)}.`;
  return statementError("UnknownStatement", name, reason);
}

function statementFault(name: string, statement: Statement): string | undefined {
  if (!KINDS.includes(statement?.kind)) return "it must be made by one(), many(), stream(), execute() or batch().";
  if (name === "then") return 'a method named "then" would make the mapper look like a promise. Rename it.';
  const { kind, sql, query, params, row, timeoutMs } = statement;
  if (sql !== undefined && query !== undefined) return "it has both `sql` and `query`. Keep one.";
  if (sql !== undefined && (typeof sql !== "string" || sql.trim() === ""))
    return "it has no SQL: `sql` must be a non-empty string.";
  if (query !== undefined && typeof query !== "function") return "`query` must be a function.";
  if ([params, row].some((schema) => schema !== undefined && !isSchema(schema)))
    return "`params` and `row` must be zod 4 schemas, such as z.object({ ... }).";

  return (
    timeoutFault(timeoutMs) ??
    unknownOptions(statement, [
      ...COMMON,
      ...(kind === "execute" || kind === "batch" ? ["keyProperty"] : ["row", "typeHandlers"]),
    ])[0]
  );
}
