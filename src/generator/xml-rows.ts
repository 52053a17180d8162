import type { JavaType, Scalar } from "../mybatis/results/java-types.js";
import { isJoined, type Mapping, type ResultMap } from "../mybatis/results/result-map.js";
import type { XmlStatement } from "../mybatis/statement.js";
import type { Described } from "../sql/drivers/driver.js";
import { block, capitalized, identifiers, key } from "./code.js";
import { SCHEMAS } from "./column-types.js";
import { type Columns, columnNamed, openObject, schemaOfColumn, WHOLE } from "./columns.js";
import { kindOfType, type ValueKind } from "./schema.js";

const OF_SCALAR: Readonly<Record<Scalar, ValueKind>> = {
  string: "text",
  whole: "int",
  double: "float",
  decimal: "decimal",
  boolean: "boolean",
  date: "date",
  dateTime: "dateTime",
  bytes: "bytes",
  object: "unknown",
};

/** What a `javaType` or else a `jdbcType` says a value is. */
export function kindOfValue(type: JavaType | undefined, jdbcType = ""): ValueKind {
  if (type?.scalar !== undefined) return OF_SCALAR[type.scalar];
  return /^bit$/i.test(jdbcType) ? "boolean" : kindOfType(jdbcType);
}

/** What the database tells of the statements, if it was asked. */
export interface Asked {
  readonly columns: Columns;
  readonly camelCase: boolean;
}

const isLong = (type: JavaType | undefined) => /(^_?|\.)(long|biginteger)$/i.test(type?.name ?? "");

/** Code that was written for `z.int()` in its place must still compile. */
const LONG = `/** Beyond 2^53 it is a bigint, although its type does not say so. Generate with --url for a type that does. */
export const Long = ${WHOLE} as unknown as z.ZodInt;
`;

/** "shop.OrderMapper.BaseResultMap" gives "Order_Base", and "shop.OrderMapper.OrderResult" just "Order". */
function stemOf(id: string): string {
  const [own = "", owner = ""] = id
    .split(".")
    .reverse()
    .map((part) => part.replace(/(Mapper|ResultMap|Result|Map)$/, ""));
  return own.toLowerCase().startsWith(owner.toLowerCase()) ? own : `${owner}_${own}`;
}

/** Writes a schema for each result map that is asked for, each after those that it uses. */
export function rowSchemas(statements: ReadonlyMap<string, XmlStatement>, asked: Asked | undefined) {
  const columnsOf = mappedColumns(statements, asked?.columns ?? new Map());
  let hasLong = false;

  function schemaFor(type: JavaType | undefined, jdbcType: string | undefined, column: Described | undefined): string {
    const kind = kindOfValue(type, jdbcType);
    if (kind === "unknown" && column !== undefined) return schemaOfColumn(column);
    if (kind !== "bigint" && !isLong(type)) return SCHEMAS[kind];
    hasLong ||= asked === undefined;
    return asked === undefined ? "Long" : WHOLE;
  }

  const maps = [...new Set([...statements.values()].map(({ map }) => map))].filter(
    ({ mappings }) => mappings.length > 0,
  );
  const stems = identifiers(
    maps.map(({ id }) => stemOf(id)),
    "result",
  );
  const names = new Map(maps.map((map, index) => [map, `${capitalized(stems[index] as string)}Row`]));
  const declarations = new Map<ResultMap, string>();
  const open = new Set<ResultMap>();

  /** `undefined` where the XML says nothing of the fields. */
  function schemaOf(map: ResultMap, id = ""): string | undefined {
    const columns = asked?.columns.get(id);
    if (map.type.kind === "scalar") return schemaFor(map.type, undefined, columns?.[0]);
    if (map.mappings.length === 0 && columns !== undefined && map.discriminator === undefined)
      return openObject(columns, map.type.kind !== "map" && asked?.camelCase === true);
    // The way back to an owner is left open, since a schema that holds itself cannot be inferred.
    if (map.mappings.length === 0 || open.has(map)) return undefined;
    const name = names.get(map);
    if (name !== undefined && declarations.has(map)) return name;
    open.add(map);
    const code = objectOf(
      map.mappings.map((mapping) => [(mapping.property ?? mapping.column ?? "").split("."), mapping]),
      keepsMore(map),
    );
    open.delete(map);
    if (name !== undefined)
      declarations.set(map, `export const ${name} = ${code};\nexport type ${name} = z.infer<typeof ${name}>;\n`);
    return name ?? code;
  }

  function objectOf(mappings: readonly (readonly [string[], Mapping])[], loose: boolean): string {
    const fields = new Map<string, string>();
    for (const [[name = "", ...rest], mapping] of mappings) {
      if (fields.has(name)) continue;
      const below = mappings
        .filter(([path]) => path[0] === name && path.length > 1)
        .map(([path, each]) => [path.slice(1), each] as const);
      fields.set(name, `${key(name)}: ${rest.length > 0 ? objectOf(below, loose) : fieldOf(mapping)}.nullish()`);
    }
    return `z.${loose ? "looseObject" : "object"}(${block([...fields.values()])})`;
  }

  function fieldOf(mapping: Mapping): string {
    const { nested, select, isList, type, jdbcType, handler } = mapping;
    const inside = nested ?? statements.get(select ?? "")?.map;
    if (inside === undefined)
      return handler === undefined ? schemaFor(type, jdbcType, columnsOf.get(mapping)) : SCHEMAS.unknown;
    const item = schemaOf(inside, select) ?? SCHEMAS.unknown;
    return isList ? `z.array(${item})` : item;
  }

  const code = () => [...(hasLong ? [LONG] : []), ...declarations.values()].join("\n");
  return { schemaOf, names: ["Long", ...names.values()], code };
}

/** The column of each mapping, unless two statements give it columns of different kinds. */
function mappedColumns(statements: ReadonlyMap<string, XmlStatement>, columns: Columns) {
  const found = new Map<Mapping, Described | undefined>();
  function visit(map: ResultMap, given: readonly Described[], prefix: string, above: readonly ResultMap[]): void {
    for (const mapping of above.includes(map) ? [] : map.mappings) {
      if (mapping.nested) visit(mapping.nested, given, prefix + (mapping.prefix ?? ""), [...above, map]);
      const [column, known] = [columnNamed(given, prefix + mapping.column), found.get(mapping)];
      if (column === undefined || (found.has(mapping) && known === undefined)) continue;
      found.set(mapping, known === undefined || schemaOfColumn(known) === schemaOfColumn(column) ? column : undefined);
    }
  }
  for (const [id, given] of columns) visit((statements.get(id) as XmlStatement).map, given, "", []);
  return found;
}

/** Columns that the map does not list may still become fields. */
function keepsMore(map: ResultMap): boolean {
  return map.discriminator !== undefined || (map.autoMapping ?? !isJoined(map));
}
