import type { ZodType } from "zod";
import type { HandlerLookup, TypeHandler } from "../../sql/dynamic/placeholder.js";
import { type Budget, COST } from "../../sql/dynamic/xml/budget.js";
import type { Findings, Position } from "../../sql/dynamic/xml/findings.js";
import { qualified } from "../../sql/dynamic/xml/includes.js";
import { childrenOf, type Element } from "../../sql/dynamic/xml/parse.js";
import { arrows } from "../../support/wording.js";
import type { HandlerChoice } from "../handlers.js";
import { type JavaType, PLAIN, type ResolveType } from "./java-types.js";

/** One `<id>`, `<result>`, `<association>`, `<collection>` or constructor argument. */
export interface Mapping {
  readonly property: string | undefined;
  /** Its position, if it is an argument of the constructor. */
  readonly argument: number | undefined;
  readonly isId: boolean;
  readonly isList: boolean;
  readonly column: string | undefined;
  /** `column="{name=column, ...}"`. */
  readonly composite: readonly (readonly [name: string, column: string])[] | undefined;
  readonly type: JavaType | undefined;
  readonly jdbcType: string | undefined;
  readonly handler: TypeHandler | undefined;
  readonly nested: ResultMap | undefined;
  /** The id of a nested select. */
  readonly select: string | undefined;
  /** Its results are in a later result set, in the rows whose `foreign` columns equal its own. */
  readonly linked:
    | { readonly resultSet: string; readonly map: ResultMap; readonly foreign: readonly string[] }
    | undefined;
  /** Throws why its nested select cannot run. */
  readonly fail: (() => never) | undefined;
  /** Its handler, given the schema of its field. */
  handlerFor(schema: ZodType | undefined): TypeHandler | undefined;
  readonly prefix: string | undefined;
  readonly notNull: readonly string[];
}

export interface ResultMap {
  readonly id: string;
  type: JavaType;
  mappings: Mapping[];
  autoMapping: boolean | undefined;
  /** For what no mapping names. */
  chooseHandler?: HandlerChoice;
  discriminator: { readonly by: Mapping; readonly cases: ReadonlyMap<string, ResultMap> } | undefined;
}

export interface Declared {
  readonly element: Element;
  readonly namespace: string;
  readonly resolveType: ResolveType;
  readonly handlerOf: HandlerLookup;
  readonly chooseHandler: HandlerChoice;
}

/** By its name, a class that holds many. */
const COLLECTION = /(List|Set|Collection|Queue|Deque|Vector|Stack|Page|Array|\[\])$/i;

export const namesIn = (list: string | undefined): string[] => list?.match(/[^\s{},]+/g) ?? [];

export function bareMap(id: string, type: JavaType = PLAIN): ResultMap {
  return { id, type, mappings: [], autoMapping: undefined, discriminator: undefined };
}

/** Whether rows must be folded: the map, or a case of it, has a joined association or collection. */
export function isJoined(map: ResultMap, seen = new Set<ResultMap>()): boolean {
  if (seen.has(map)) return false;
  seen.add(map);
  return (
    map.mappings.some(({ nested }) => nested) ||
    [...(map.discriminator?.cases.values() ?? [])].some((each) => isJoined(each, seen))
  );
}

/** Builds every result map. They may refer to each other in any order, and in circles, except through `extends`. */
export function buildResultMaps(
  declared: ReadonlyMap<string, Declared>,
  selects: ReadonlySet<string>,
  findings: Findings,
  budget: Budget,
) {
  const maps = new Map([...declared.keys()].map((id) => [id, bareMap(id)]));
  const done = new Set<string>();

  function find(id: string, namespace: string, at: Position): ResultMap | undefined {
    const full = qualified(id.trim(), namespace);
    return maps.get(full) ?? findings.problem(at, `the resultMap "${full}" is unknown.${findings.suggest(full, maps)}`);
  }

  function fill(
    map: ResultMap,
    element: Element,
    source: Declared,
    type: JavaType | undefined,
    inherited: readonly Mapping[],
  ): ResultMap {
    const { autoMapping } = element.attributes;
    map.type = type ?? PLAIN;
    map.chooseHandler = source.chooseHandler;
    map.autoMapping = autoMapping === undefined ? undefined : autoMapping === "true";
    map.mappings = [...inherited];
    for (const child of childrenOf(element)) {
      if (child.name === "constructor")
        map.mappings.push(...childrenOf(child).map((arg, position) => mapping(arg, source, map, position)));
      else if (child.name !== "discriminator") map.mappings.push(mapping(child, source, map, undefined));
      else {
        const cases = childrenOf(child).flatMap((each) => {
          const { value = "", resultMap, resultType } = each.attributes;
          const target =
            resultMap === undefined
              ? fill(
                  bareMap(`${map.id}[${value}]`),
                  each,
                  source,
                  source.resolveType(resultType) ?? map.type,
                  map.mappings,
                )
              : find(resultMap, source.namespace, each);
          return target === undefined ? [] : [[value, target] as const];
        });
        map.discriminator = { by: mapping(child, source, map, undefined), cases: new Map(cases) };
      }
    }
    return map;
  }

  function mapping(element: Element, source: Declared, owner: ResultMap, argument: number | undefined): Mapping {
    const { name, attributes } = element;
    const { column, javaType, ofType, resultMap, typeHandler, notNullColumn, resultSet, foreignColumn } = attributes;
    const property = attributes.property ?? attributes.name;
    const declaredType = source.resolveType(javaType);
    const isSingle =
      attributes.select && declaredType?.kind === "bean" && !ofType && !COLLECTION.test(declaredType.name);
    const isList = (name === "collection" && !isSingle) || declaredType?.kind === "list";
    const type = source.resolveType(ofType) ?? (declaredType?.kind === "list" ? undefined : declaredType);
    const select = attributes.select && qualified(attributes.select, source.namespace);
    const isUnknown = select && !selects.has(select);
    const fail = isUnknown
      ? findings.unrunnable(element, `the nested select "${select}" is unknown.${findings.suggest(select, selects)}`)
      : undefined;
    const failing = (reason: string) => {
      const refuse = findings.unrunnable(element, reason);
      return { toDatabase: refuse, fromDatabase: refuse };
    };
    const handler =
      typeHandler === undefined ? undefined : source.handlerOf(typeHandler).match((found) => found, failing);
    let nested: ResultMap | undefined;
    if (resultMap !== undefined && !select) nested = find(resultMap, source.namespace, element);
    else if (
      !select &&
      (name === "association" || name === "collection") &&
      !(column && childrenOf(element).length === 0 && handler)
    ) {
      // Without a type of its own, the inside of a map is a map too.
      nested = fill(
        bareMap(`${owner.id}.${property}`),
        element,
        source,
        type ?? (owner.type.kind === "map" ? owner.type : undefined),
        [],
      );
    } else if (!column) findings.problem(element, `<${name}> needs a column`);
    const pairs =
      /[=,]/.test(column ?? "") && select
        ? [...(column as string).matchAll(/([^\s{},=]+)\s*=\s*([^\s{},=]+)/g)]
        : undefined;
    return {
      property,
      argument,
      isId: name === "id" || name === "idArg",
      isList,
      column: pairs === undefined ? column : undefined,
      composite: pairs?.map(([, key = "", from = ""]) => [key, from] as const),
      type,
      jdbcType: attributes.jdbcType,
      handler,
      handlerFor: (schema) => source.chooseHandler(handler, javaType, schema),
      nested: resultSet === undefined ? nested : undefined,
      linked:
        resultSet === undefined ? undefined : nested && { resultSet, map: nested, foreign: namesIn(foreignColumn) },
      fail,
      select: select || undefined,
      prefix: attributes.columnPrefix || undefined,
      notNull: namesIn(notNullColumn),
    };
  }

  function complete(id: string, trail: readonly string[]): void {
    const source = declared.get(id) as Declared;
    const { element, namespace } = source;
    if (trail.includes(id))
      return void findings.problem(
        element,
        `these result maps extend each other in a cycle: ${arrows([...trail, id])}`,
      );
    if (trail.length > 100) return void findings.problem(element, "result maps extend each other more than 100 deep");
    if (done.has(id)) return;
    const map = fill(maps.get(id) as ResultMap, element, source, source.resolveType(element.attributes.type), []);
    const parent = element.attributes.extends && find(element.attributes.extends, namespace, element);
    if (parent) {
      complete(parent.id, [...trail, id]);
      const hasConstructor = map.mappings.some(({ argument }) => argument !== undefined);
      const own = new Set(map.mappings.map(({ property }) => property));
      const overridden = ({ property, argument }: Mapping) =>
        (hasConstructor && argument !== undefined) || (property !== undefined && own.has(property));
      budget.spend(parent.mappings.length * COST.inheritedMapping);
      for (const each of parent.mappings) if (!overridden(each)) map.mappings.push(each);
    }
    done.add(id);
  }

  for (const id of declared.keys()) complete(id, []);
  return { find, get: (id: string) => maps.get(id) };
}
