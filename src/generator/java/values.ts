// What a value of a Java type is in JavaScript.

import { type Classes, type ClassType, isDeclared, OBJECT, type Type } from "./classes.js";
import { simpleName } from "./syntax/tree.js";

const SCALARS = {
  int: "int Integer short Short byte Byte AtomicInteger Year Month",
  long: "long Long BigInteger AtomicLong",
  decimal: "BigDecimal",
  float: "double Double float Float Number",
  boolean: "boolean Boolean",
  text: "String CharSequence StringBuilder StringBuffer char Character UUID LocalTime OffsetTime Time YearMonth Clob URL URI Reader",
  date: "LocalDate",
  utilDate: "Date",
  dateTime: "Timestamp LocalDateTime Instant OffsetDateTime ZonedDateTime DateTime Calendar",
  bytes: "Blob InputStream",
  json: "JsonNode JsonElement JSONArray",
  id: "Serializable",
};

export type Scalar = keyof typeof SCALARS;

export type Value =
  | { readonly kind: "scalar"; readonly scalar: Scalar }
  | { readonly kind: "list" | "map"; readonly item: Value }
  | { readonly kind: "enum" | "object"; readonly type: ClassType }
  | { readonly kind: "unknown"; readonly type: Type };

const SCALAR_OF = new Map(
  Object.entries(SCALARS).flatMap(([scalar, names]) => names.split(" ").map((name) => [name, scalar as Scalar])),
);
const LISTS =
  /^(Collection|Iterable|(Array|Linked)?List|((Linked)?Hash|Tree|Sorted|Enum)?Set|Queue|(Array)?Deque|Vector)$/;
const MAPS = /^(((Linked|Concurrent)?Hash|Tree|Sorted|Concurrent)?Map|Hashtable|Properties|JSONObject|Dict)$/;
/** Generic classes can grow their arguments without end. */
const MAX_DEPTH = 6;

export const isPrimitive = ({ name }: Type): boolean => /^(boolean|byte|char|short|int|long|float|double)$/.test(name);

const depthOf = ({ args }: Type): number => 1 + Math.max(0, ...args.map(depthOf));

export function valueFor(type: Type, classes: Classes, depth = 0): Value {
  const inner = (item = OBJECT) => valueFor(item, classes, depth + 1);
  const name = isDeclared(type) ? "" : simpleName(type.name);
  const [first] = type.args;
  if (depth + depthOf(type) > MAX_DEPTH) return { kind: "unknown", type };
  if (name === "[]" && /^byte$/i.test(first?.name ?? "")) return { kind: "scalar", scalar: "bytes" };
  if (name === "[]") return { kind: "list", item: inner(first) };
  if (name === "Optional") return inner(first);
  const scalar = type.name === "java.sql.Date" ? "date" : SCALAR_OF.get(name);
  if (scalar !== undefined) return { kind: "scalar", scalar };
  const [list, map] = [classes.library(type, LISTS), classes.library(type, MAPS)];
  if (list !== undefined) return { kind: "list", item: inner(list.args[0]) };
  // MyBatis reads the entries of a map, and never the fields of its class.
  if (map !== undefined) return { kind: "map", item: inner(map.args[1]) };
  if (!isDeclared(type)) return { kind: "unknown", type };
  return { kind: type.declaration.kind === "enum" ? "enum" : "object", type };
}

const spelled = ({ name, args }: Type): string => `${name}<${args.map(spelled)}>`;

/** Equal for two values that have one schema. */
export function keyOf(value: Value): string {
  if (value.kind === "scalar") return value.scalar;
  if ("item" in value) return `${value.kind}<${keyOf(value.item)}>`;
  return value.kind === "unknown" ? value.kind : `${value.type.declaration.unit.file}:${spelled(value.type)}`;
}

/** What is inside its lists and maps. */
export const innermost = (value: Value): Value => ("item" in value ? innermost(value.item) : value);
