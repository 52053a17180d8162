import type { ZodType } from "zod";
import { handlerLookup } from "../sql/dynamic/placeholder.js";
import type { Dialect } from "../sql/dynamic/scope.js";
import { compileTemplate } from "../sql/dynamic/template.js";
import { Budget, COST, TooLarge } from "../sql/dynamic/xml/budget.js";
import { Findings, where } from "../sql/dynamic/xml/findings.js";
import { includer, qualified } from "../sql/dynamic/xml/includes.js";
import { childrenOf, type Element } from "../sql/dynamic/xml/parse.js";
import { fill, filledTree } from "../sql/dynamic/xml/variables.js";
import { schemaAlong } from "../sql/statements/params.js";
import type { Context, Settings } from "../sql/statements/program.js";
import { appendTo } from "../support/lists.js";
import { regionsOf } from "./caches.js";
import { handlerChoice, withType } from "./handlers.js";
import { withParameterMap } from "./parameter-maps.js";
import { BIG_DECIMAL, typeResolver, UTIL_DATE } from "./results/java-types.js";
import { bareMap, buildResultMaps, type Declared, type ResultMap } from "./results/result-map.js";
import type { XmlStatement } from "./statement.js";
import { NO_CACHE } from "./xml/grammar.js";
import type { Source } from "./xml/source.js";

/** An element of a mapper file, with the options that it was loaded under. */
interface Located extends Declared {
  readonly source: Source;
  readonly dialect: Dialect;
  /** How a value is bound may depend on its Java type. */
  readonly hasTypedValues: boolean;
}

const PRODUCTS = { mysql: "MySQL MariaDB", postgres: "PostgreSQL", sqlite: "SQLite", other: undefined };

export function databaseIdOf(
  { options, config: { databaseIds } }: Pick<Source, "options" | "config">,
  { family }: Context,
): string | undefined {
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
  const findings = new Findings(true);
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
    const handlers = { ...context.typeHandlers, ...source.options.typeHandlers };
    const handlerOf = handlerLookup(handlers);
    const resolveType = typeResolver(source.options.types ?? {}, source.config.aliases);
    const chooseHandler = handlerChoice(source.config.handlers, handlers, { handlerOf, resolveType }, findings);
    const options = { ...source.options, databaseId: databaseIdOf(source, context) };
    const dialect = {
      options,
      handlerOf,
      encode,
      mark: context.mark,
      nullableOnForEach: settings.nullableOnForEach ?? false,
    };
    const hasTypedValues =
      [BIG_DECIMAL, UTIL_DATE].some((name) => Object.hasOwn(source.options.types ?? {}, name)) ||
      source.config.handlers.length > 0 ||
      Object.values(handlers).some(({ javaType }) => javaType !== undefined);
    return { source, dialect, handlerOf, resolveType, chooseHandler, hasTypedValues };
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
        if (full.includes(".", namespace.length + 1))
          findings.warn(element, `the id "${id}" has a dot, which MyBatis refuses`);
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
        findings.warn(other, `the ${what} "${id}" is a duplicate of the one at ${where(first)}, which is used`);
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

  const parameterMaps = index("parameterMap", "parameterMap");

  function compile(id: string, given: Element, located: Located): XmlStatement {
    const { namespace, resolveType, chooseHandler } = located;
    const { resultMap, resultType, parameterMap, parameterType } = given.attributes;
    const parameters =
      parameterMap === undefined ? undefined : parameterMaps.get(qualified(parameterMap, namespace))?.element;
    if (parameterMap !== undefined && parameters === undefined)
      findings.problem(given, `the parameterMap "${parameterMap}" is unknown`);
    const element = parameters === undefined ? given : withParameterMap(given, parameters, context.family);
    const params = resolveType(parameterType ?? parameters?.attributes.type);
    const dialectFor = (schema: ZodType | undefined): Dialect => ({
      ...located.dialect,
      byType: (placeholder, way) => withType(placeholder, way && schemaAlong(schema, way), located, context.zone),
    });
    const dialect = dialectFor(params?.schema);

    const named = (resultMap?.split(",") ?? []).flatMap(
      (each) => (each.trim() && maps.find(each, namespace, element)) || [],
    );
    const plain = (resultType?.split(",") ?? [""]).map((each) => ({
      ...bareMap(id, resolveType(each.trim())),
      chooseHandler,
    }));
    const [map, ...moreMaps] = (named.length > 0 ? named : plain) as [ResultMap, ...ResultMap[]];
    const [key] = choose(childrenOf(element, "selectKey"), dialect.options.databaseId);
    const selectKey = key && compile(`${id}!selectKey`, key, located);
    const mapOf = (name: string) => maps.get(qualified(name, namespace));
    return {
      id,
      namespace,
      element,
      template: compileTemplate(element, dialect, findings),
      templateFor: located.hasTypedValues
        ? (schema) => compileTemplate(element, dialectFor(schema), new Findings(true))
        : undefined,
      map,
      moreMaps,
      mapOf,
      selectKey,
    };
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
