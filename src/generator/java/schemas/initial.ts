// What a field holds in a new object, as the argument of `.default()`.

import { literal, member } from "../../code.js";
import type { Classes } from "../classes.js";
import { constantOf, UnknownValue } from "../constants.js";
import { type Constant, type Expression, simpleName } from "../syntax/tree.js";
import { isPrimitive, type Scalar, type Value } from "../values.js";
import type { Property } from "./properties.js";

const ZEROS: Partial<Record<Scalar, string>> = { int: "0", long: "0", float: "0", boolean: "false" };
const DECIMALS = new Map([
  ["ZERO", "0"],
  ["ONE", "1"],
  ["TEN", "10"],
]);

function fitting(value: Constant, scalar: Scalar): string | undefined {
  if (typeof value === "string") return scalar === "text" || scalar === "decimal" ? literal(value) : undefined;
  if (typeof value === "boolean") return scalar === "boolean" ? String(value) : undefined;
  if (typeof value === "bigint") return scalar === "long" ? `${value}n` : undefined;
  if (scalar === "decimal") return Number.isInteger(value) ? literal(String(value)) : undefined;
  return scalar === "float" || ((scalar === "int" || scalar === "long") && Number.isInteger(value))
    ? String(value)
    : undefined;
}

/** `undefined` if it starts as null. Throws `UnknownValue`. `enumName` is that of the schema, if it is of an enum. */
export function initialOf(property: Property, value: Value, enumName: string | undefined, classes: Classes) {
  const { initial, type, owner, origin } = property;
  if (initial === undefined)
    return origin === "field" && isPrimitive(type) && value.kind === "scalar" ? ZEROS[value.scalar] : undefined;
  if (initial.kind === "literal" && initial.value === null) return undefined;
  const args = initial.kind === "new" || initial.kind === "call" ? initial.args : undefined;
  const isBlank = args?.length === 0 && (initial.kind !== "call" || /^(of|new\w+|empty\w*|now)$/.test(initial.name));
  const isSized = initial.kind === "new" && args?.length === 1 && args[0]?.kind === "literal";
  const name = initial.kind === "name" ? simpleName(initial.name) : "";

  function ofScalar(scalar: Scalar): string | undefined {
    if (scalar === "dateTime" || scalar === "utilDate") return isBlank ? "() => new Date()" : undefined;
    if (scalar === "decimal" && DECIMALS.has(name)) return literal(DECIMALS.get(name) as string);
    const isBoxing = args?.length === 1 && (initial?.kind !== "call" || initial.name === "valueOf");
    return fitting(constantOf((isBoxing ? args[0] : initial) as Expression, owner.declaration, classes), scalar);
  }

  let code: string | undefined;
  if (value.kind === "scalar") code = ofScalar(value.scalar);
  else if (value.kind === "list" && (isBlank || isSized)) code = "() => []";
  else if (value.kind === "map" && (isBlank || isSized)) code = "() => ({})";
  else if (value.kind === "enum" && enumName && value.type.declaration.constants.some((each) => each.name === name))
    code = `${enumName}.enum${member(name)}`;
  if (code === undefined) throw new UnknownValue("it has a value that Java computes");
  return code;
}
