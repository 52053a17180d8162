import { handlerLookup } from "../sql/dynamic/placeholder.js";
import type { Dialect } from "../sql/dynamic/scope.js";
import { compileTemplate } from "../sql/dynamic/template.js";
import { Budget, COST, TooLarge } from "../sql/dynamic/xml/budget.js";
import { Findings, where } from "../sql/dynamic/xml/findings.js";
import { includer } from "../sql/dynamic/xml/includes.js";
import { childrenOf, type Element } from "../sql/dynamic/xml/parse.js";
import { fill, filledTree } from "../sql/dynamic/xml/variables.js";
import type { Context, Settings } from "../sql/statements/program.js";
import { appendTo } from "../support/lists.js";
import { regionsOf } from "./caches.js";
import { typeResolver } from "./results/java-types.js";
import { bareMap, buildResultMaps, type Declared } from "./results/result-map.js";
import type { XmlStatement } from "./statement.js";
import { NO_CACHE } from "./xml/grammar.js";
import type { Source } from "./xml/source.js";

/** An element of a mapper file, with the options that it was loaded under. */
interface Located extends Declared {
  readonly source: Source;
  readonly dialect: Dialect;
}

const PRODUCTS = { mysql: "MySQL MariaDB", postgres: "PostgreSQL", sqlite: "SQLite", other: undefined };

function databaseIdOf({ options, config: { databaseIds } }: Source, { family }: Context): string | undefined {
  const product = PRODUCTS[family];
  if (options.databaseId !== undefined || databaseIds === undefined) return options.databaseId;
  return databaseIds.size === 0
    ? product?.split(" ")[0]
    : [...databaseIds].find(([name]) => product?.includes(name))?.[1];
}

/** Of the elements that share an id, the one for this database, or else the one for none. */
function choose(elements: readonly Element[], databaseId: string | undefined): Element[] {
  const own = elements.filter(
    ({ attributes }) => attributes.databaseId !== undefined && attributes.databaseId === databaseId,
  );
  return own.length > 0 ? own : elements.filter(({ attributes }) => attributes.databaseId === undefined);
}

/** Joins parsed files, in any order, into compiled statements. Pure. */
export function link(sources: readonly Source[], context: Context, encode: Dialect["encode"]) {
  const findings = new Findings();
  try {
    return linkAll(sources, context, encode, findings);
  } catch (thrown) {
    if (!(thrown instanceof TooLarge)) throw thrown;
    findings.problem(sources.flatMap(({ mappers }) => mappers).at(-1) as Element, thrown.message);
    return linkAll([], context, encode, findings);
  }
}

function linkAll(sources: readonly Source[], context: Context, encode: Dialect["encode"], findings: Findings) {
  const given = Object.entries(context.settings).filter(([, value]) => value !== undefined);
  const settings: Settings = Object.assign(
    {},
    ...sources.map(({ config }) => config.settings),
    Object.fromEntries(given),
  );

  function locator(source: Source): Omit<Located, "element" | "namespace"> {
    const handlerOf = handlerLookup({ ...context.typeHandlers, ...source.options.typeHandlers });
    const options = { ...source.options, databaseId: databaseIdOf(source, context) };
    const dialect = {
      options,
      handlerOf,
      encode,
      mark: context.mark,
      nullableOnForEach: settings.nullableOnForEach ?? false,
    };
    return { source, dialect, handlerOf, resolveType: typeResolver(options.types ?? {}, source.config.aliases) };
  }

  const files = new Map(
    sources.flatMap((source) => {
      const common = locator(source);
      return source.mappers.map((root) => [root.file, { root, common }] as const);
    }),
  );

  const budget = new Budget(sources.reduce((sum, { bytes }) => sum + bytes, 0));

  function index(what: string, ...names: string[]): Map<string, Located> {
    const rivals = new Map<string, Located[]>();
    for (const { root, common } of budget.isSpent ? [] : files.values()) {
      const namespace = fill(root.attributes.namespace ?? "", common.source.config.variables);
      for (const element of childrenOf(root, ...names)) {
        const { id = "" } = element.attributes;
        const full = id.startsWith(`${namespace}.`) ? id : `${namespace}.${id}`;
        budget.spend(COST.declaration);
        appendTo(rivals, full, { ...common, element, namespace });
      }
    }
    const found = new Map<string, Located>();
    for (const [id, all] of rivals) {
      const [first, ...others] = choose(
        all.map(({ element }) => element),
        all[0]?.dialect.options.databaseId,
      );
      if (first === undefined) continue;
      found.set(id, all.find(({ element }) => element === first) as Located);
      for (const other of others)
        findings.problem(other, `the ${what} "${id}" is a duplicate of the one at ${where(first)}`);
    }
    return found;
  }

  const declared = index("statement", "select", "insert", "update", "delete");
  const fragments = index("fragment", "sql");
  const expand = includer(fragments, findings, budget);
  const declaredMaps = [...index("resultMap", "resultMap")].map(
    ([id, each]) => [id, { ...each, element: filledTree(each.element, each.source.config.variables, budget) }] as const,
  );
  const selects = new Set([...declared].filter(([, { element }]) => element.name === "select").map(([id]) => id));
  const maps = buildResultMaps(new Map(declaredMaps), selects, findings, budget);

  function compile(id: string, element: Element, located: Located): XmlStatement {
    const { namespace, dialect, resolveType } = located;
    const { resultMap, resultType, parameterMap } = element.attributes;
    if (parameterMap !== undefined)
      findings.problem(element, "parameterMap is not supported. Write #{name} in place of each ?");
    const map = (resultMap && maps.find(resultMap, namespace, element)) || bareMap(id, resolveType(resultType));
    const [key] = choose(childrenOf(element, "selectKey"), dialect.options.databaseId);
    const selectKey = key && compile(`${id}!selectKey`, key, located);
    return { id, namespace, element, template: compileTemplate(element, dialect, findings), map, selectKey };
  }

  const statements = new Map<string, XmlStatement>();
  for (const [id, located] of declared) {
    // That has been reported.
    if (budget.isSpent) break;
    statements.set(
      id,
      compile(id, expand(located.element, located.namespace, located.source.config.variables), located),
    );
  }

  const declaring = Array.from(files.values(), ({ root, common }) => ({
    root,
    filled: (text: string) => fill(text, common.source.config.variables),
  }));
  const regions = regionsOf(settings.cacheEnabled ? declaring : [], findings);
  const [first] = sources;
  const options = first === undefined ? {} : locator(first).dialect.options;
  return {
    statements,
    settings,
    regions,
    shared: { fragments, options, typeHandlers: first?.options.typeHandlers },
    problems: [...sources.flatMap(({ problems }) => problems), ...findings.problems],
    warnings: [...sources.flatMap(({ warnings }) => warnings), ...findings.warnings].filter(
      ({ message }) => !(settings.cacheEnabled && message.includes(NO_CACHE)),
    ),
  };
}
