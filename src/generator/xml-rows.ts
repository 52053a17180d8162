import type { JavaType, Scalar } from "../mybatis/results/java-types.js";
import { isJoined, type Mapping, type ResultMap } from "../mybatis/results/result-map.js";
import type { XmlStatement } from "../mybatis/statement.js";
import { block, capitalized, identifiers, key } from "./code.js";
import { SCHEMAS } from "./column-types.js";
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

/** A Java `Long` is nearly always an id or a count. One beyond 2^53 is an `InvalidRow`, never a rounded number. */
const schemaFor = (kind: ValueKind) => SCHEMAS[kind === "bigint" ? "int" : kind];

/** "shop.OrderMapper.BaseResultMap" gives "Order_Base", and "shop.OrderMapper.OrderResult" just "Order". */
function stemOf(id: string): string {
  const [own = "", owner = ""] = id
    .split(".")
    .reverse()
    .map((part) => part.replace(/(Mapper|ResultMap|Result|Map)$/, ""));
  return own.toLowerCase().startsWith(owner.toLowerCase()) ? own : `${owner}_${own}`;
}

/** Writes a schema for each result map that is asked for, each after those that it uses. */
export function rowSchemas(statements: ReadonlyMap<string, XmlStatement>) {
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
  function schemaOf(map: ResultMap): string | undefined {
    if (map.type.kind === "scalar") return schemaFor(kindOfValue(map.type));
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

  function fieldOf({ nested, select, isList, type, jdbcType, handler }: Mapping): string {
    const inside = nested ?? statements.get(select ?? "")?.map;
    if (inside === undefined) return handler === undefined ? schemaFor(kindOfValue(type, jdbcType)) : SCHEMAS.unknown;
    const item = schemaOf(inside) ?? SCHEMAS.unknown;
    return isList ? `z.array(${item})` : item;
  }

  return { schemaOf, names: [...names.values()], code: () => [...declarations.values()].join("\n") };
}

/** Columns that the map does not list may still become fields. */
function keepsMore(map: ResultMap): boolean {
  return map.discriminator !== undefined || (map.autoMapping ?? !isJoined(map));
}
