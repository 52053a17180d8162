import { z } from "zod";
import { didYouMean, quoted } from "../../support/wording.js";
import type { Region } from "../caching.js";
import { caught, type DataError, invalid, statementError } from "../errors.js";
import type { Bound } from "../statements/bound.js";
import { queryProgram } from "../statements/inline.js";
import type { Context, Library, Program, Signature } from "../statements/program.js";
import { inRegion } from "../statements/regions.js";
import { scriptProgram } from "../statements/script.js";
import { sqlProgram } from "../statements/sql-text.js";
import { cacheFault, statementFault } from "./faults.js";
import { isMapper, type Mapper } from "./mapper.js";
import type { Statement } from "./statement.js";
import { isUnsupported } from "./unsupported.js";

export interface Method extends Bound {
  readonly kind: Signature["kind"];
}

const Total = z.int().nonnegative();

/** Every statement of one database, compiled once. */
export class Catalog {
  readonly #methods = new Map<Mapper, Map<string, Method>>();
  readonly #byId = new Map<string, Bound & { readonly statement?: Statement }>();
  /** By namespace. */
  readonly #regions: Map<string, Region>;
  readonly #inXml: ReadonlySet<string>;

  constructor(
    readonly context: Context,
    private readonly library: Library,
  ) {
    this.#inXml = new Set(library.ids);
    this.#regions = new Map(library.regions);
  }

  get ids(): string[] {
    return [...new Set([...this.#byId.keys(), ...this.#inXml])];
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
    const fault = lineage.map(({ cache }) => cacheFault(cache)).find(Boolean);
    if (fault !== undefined) problems.push(statementError("InvalidStatement", mapper.name, fault));
    const region = this.#regionOf(lineage);
    const seen = new Set<string>();
    for (const [name, statement] of lineage.flatMap(({ statements }) => Object.entries(statements))) {
      if (seen.has(name)) continue;
      seen.add(name);
      const id = `${mapper.namespace}.${name}`;
      try {
        const method = this.#method(name, statement, lineage, region);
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

  /** An heir shares the cache of the mapper that it extends, and so do the XML statements of their namespaces. */
  #regionOf(lineage: readonly Mapper[]): Region | undefined {
    const own = lineage.map(({ namespace, cache }) =>
      cache ? { ...cache, name: namespace } : this.#regions.get(namespace),
    );
    const [nearest, farthest] = [own.find(Boolean), own.findLast(Boolean)];
    const region = nearest && farthest && { ...nearest, name: farthest.name };
    if (region !== undefined && lineage[0] !== undefined) this.#regions.set(lineage[0].namespace, region);
    return region;
  }

  #method(name: string, given: Statement, lineage: readonly Mapper[], region: Region | undefined): Method {
    const fault = statementFault(name, given);
    if (fault !== undefined) throw invalid(fault);
    const { kind, params, required, keys, count, timeoutMs } = given;
    const program = inRegion(this.#program(name, given, lineage), region, kind === "execute" || kind === "batch");
    const counting = { kind: "one", sql: count, params, row: Total, timeoutMs } as const;
    const total = count === undefined ? undefined : inRegion(this.#program(`${name}!count`, counting, lineage), region);
    return { kind, params, required, keys, program, count: total, context: this.context };
  }

  #program(name: string, statement: Omit<Statement, "~method">, lineage: readonly Mapper[]): Program {
    const ids = lineage.map(({ namespace }) => `${namespace}.${name}`);
    const id = ids[0] as string;
    const { sql, query, kind } = statement;
    const replaces = isUnsupported(query) || lineage.slice(1).some(({ statements }) => Object.hasOwn(statements, name));
    if ((sql ?? query) !== undefined && this.#inXml.has(id) && !replaces)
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
  find(id: string): (Bound & { readonly statement?: Statement }) | DataError {
    const known = this.#byId.get(id);
    if (known !== undefined) return known;
    const found = this.#inXml.has(id) ? id : resolveId(id, this.ids);
    if (typeof found !== "string") return found;
    try {
      const region = this.#regions.get(found.slice(0, found.lastIndexOf(".")));
      const bound = this.#byId.get(found) ?? {
        program: inRegion(this.library.program(found) as Program, region),
        context: this.context,
      };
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
