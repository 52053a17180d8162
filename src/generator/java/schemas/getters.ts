// A getter with no field computes its property. The simple ones, which are what statements mostly read, become code.

import { member } from "../../code.js";
import { type Expression, simpleName } from "../syntax/tree.js";
import { isPrimitive, keyOf, type Value } from "../values.js";
import type { Property } from "./properties.js";

/** Code over the object `it`. A "nullable" one may be absent. */
interface Code {
  readonly text: string;
  readonly sort: "number" | "boolean" | "nullable";
  readonly value?: Value;
}

export interface Fields {
  get(name: string): { readonly property: Property; readonly value: Value } | undefined;
  /** The name of an enum's schema. */
  enumName(value: Value): string | undefined;
}

const isNumeric = (value: Value | undefined) => value?.kind === "scalar" && /^(int|long|float)$/.test(value.scalar);
const isBoolean = (value: Value | undefined) => value?.kind === "scalar" && value.scalar === "boolean";

/** A bigint gives NaN, which cannot be bound, and never a rounded number. */
function asNumber(code: Code | undefined): string | undefined {
  if (code?.sort === "number") return code.text;
  return code && isNumeric(code.value) ? `(typeof ${code.text} === "number" ? ${code.text} : Number.NaN)` : undefined;
}

function equality(operator: string, [left, right]: readonly Expression[], fields: Fields): string | undefined {
  const [a, b] = [left, right].map((each) => translate(each, fields));
  const sign = `${operator}=`;
  if (asNumber(a) && asNumber(b)) return `(${asNumber(a)} ${sign} ${asNumber(b)})`;
  if (a?.sort !== "nullable") return undefined;
  if (right?.kind === "literal" && right.value === null) return `((${a.text} ?? null) ${sign} null)`;
  const [schema, name] = [a.value && fields.enumName(a.value), right?.kind === "name" ? simpleName(right.name) : ""];
  const isConstant = a.value?.kind === "enum" && a.value.type.declaration.constants.some((each) => each.name === name);
  return schema && isConstant ? `(${a.text} ${sign} ${schema}.enum${member(name)})` : undefined;
}

function operation(operator: string, operands: readonly Expression[], fields: Fields): Code | undefined {
  const coded = (sort: Code["sort"], text: string | undefined) => (text === undefined ? undefined : { text, sort });
  if (operator === "==" || operator === "!=") return coded("boolean", equality(operator, operands, fields));
  const parts = operands.map((each) => translate(each, fields));
  const joined = (texts: (string | undefined)[]) =>
    texts.includes(undefined) ? undefined : `(${texts.length === 1 ? operator : ""}${texts.join(` ${operator} `)})`;
  if (/^[-+*]$/.test(operator)) return coded("number", joined(parts.map(asNumber)));
  if (/^[<>]=?$/.test(operator)) return coded("boolean", joined(parts.map(asNumber)));
  const truths = parts.map((each) => (each?.sort === "boolean" ? each.text : undefined));
  return /^(&&|\|\||!)$/.test(operator) ? coded("boolean", joined(truths)) : undefined;
}

function translate(expression: Expression | undefined, fields: Fields): Code | undefined {
  if (expression?.kind === "operation") return operation(expression.operator, expression.operands, fields);
  if (expression?.kind === "literal") {
    const sort = typeof expression.value;
    return sort === "number" || sort === "boolean" ? { text: String(expression.value), sort } : undefined;
  }
  if (expression?.kind === "name") {
    const { property, value } = fields.get(expression.name) ?? {};
    if (property?.origin !== "field") return undefined;
    const text = `it${member(property.name)}`;
    return isPrimitive(property.type) && isBoolean(value)
      ? { text: `(${text} === true)`, sort: "boolean", value }
      : { text, sort: "nullable", value };
  }
  if (expression?.kind !== "call" || expression.args.length > 0) return undefined;
  const list = translate(expression.target, fields);
  const size = list?.value?.kind === "list" ? `(Array.isArray(${list.text}) ? ${list.text}.length : 0)` : undefined;
  if (size === undefined || !/^(size|isEmpty)$/.test(expression.name)) return undefined;
  return expression.name === "size" ? { text: size, sort: "number" } : { text: `(${size} === 0)`, sort: "boolean" };
}

/** MyBatis Generator's `Criterion` has four flags, which its constructors set. */
const CRITERION = new Map([
  ["noValue", "it.value === undefined"],
  ["singleValue", "it.value !== undefined && it.secondValue === undefined && !Array.isArray(it.value)"],
  ["betweenValue", "it.secondValue !== undefined"],
  ["listValue", "it.secondValue === undefined && Array.isArray(it.value)"],
]);

export const isCriterion = (fields: Fields): boolean =>
  ["condition", "value", "secondValue", ...CRITERION.keys()].every((each) => fields.get(each));

/** The code of a property that Java computes; `undefined` if it is not one, or is beyond us. */
export function computation({ name, getter }: Property, value: Value, fields: Fields): string | undefined {
  if (isCriterion(fields)) return CRITERION.get(name);
  const code =
    getter?.returned?.kind === "name" && getter.returned.name === name
      ? undefined
      : translate(getter?.returned, fields);
  if (code?.sort === "nullable") return code.value && keyOf(code.value) === keyOf(value) ? code.text : undefined;
  return (code?.sort === "number" ? isNumeric(value) : isBoolean(value)) ? code?.text : undefined;
}
