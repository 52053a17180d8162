import type { ZodType } from "zod";
import { type Convert, converterFor } from "../../sql/rows/convert.js";
import { toWhole } from "../../sql/rows/scalars.js";
import { appendTo } from "../../support/lists.js";

export type Scalar = "string" | "whole" | "double" | "decimal" | "boolean" | "date" | "dateTime" | "bytes" | "object";

/** What a `resultType`, `type`, `javaType` or `ofType` names. */
export interface JavaType {
  readonly name: string;
  readonly kind: "map" | "list" | "scalar" | "bean";
  readonly scalar?: Scalar | undefined;
  readonly schema?: ZodType | undefined;
}

const SCALARS: Record<Scalar, string> = {
  string: "string char character uuid localtime time",
  whole: "int integer long short byte biginteger",
  double: "double float",
  decimal: "decimal bigdecimal",
  boolean: "boolean",
  date: "localdate",
  dateTime: "date timestamp localdatetime instant offsetdatetime zoneddatetime",
  bytes: "byte[]",
  object: "object",
};

export const PLAIN: JavaType = { name: "", kind: "bean" };

const simple = (name: string) => name.slice(Math.max(name.lastIndexOf("."), name.lastIndexOf("$")) + 1).toLowerCase();

export const BIG_DECIMAL = "java.math.BigDecimal";
export const UTIL_DATE = "java.util.Date";

export function typeResolver(types: Readonly<Record<string, ZodType>>, aliases: ReadonlyMap<string, string>) {
  const bySimpleName = new Map<string, string[]>();
  const byAliased = new Map<string | undefined, string[]>();
  for (const key of Object.keys(types)) {
    appendTo(bySimpleName, simple(key), key);
    appendTo(byAliased, aliases.get(key.toLowerCase()), key);
  }
  return (written: string | undefined): JavaType | undefined => {
    if (!written) return undefined;
    const name = aliases.get(written.toLowerCase()) ?? written;
    // A key with a package names one class; it answers to a bare alias, but not to a class of another package.
    const key =
      [written, name].find((each) => Object.hasOwn(types, each)) ??
      bySimpleName.get(simple(name))?.find((each) => !(each.includes(".") && name.includes("."))) ??
      byAliased.get(name)?.[0];
    if (key !== undefined) return { name, kind: "bean", schema: types[key] };
    const builtIn = /^(java\.|[^.]*$)/.test(name) ? simple(name).replace(/^_/, "") : "";
    if (/^((linked)?hash|tree)?map$/.test(builtIn)) return { name, kind: "map" };
    if (/^((array|linked)?list|collection|((linked)?hash)?set)$/.test(builtIn)) return { name, kind: "list" };
    const scalar = (Object.keys(SCALARS) as Scalar[]).find((each) => SCALARS[each].split(" ").includes(builtIn));
    return { name, kind: scalar === undefined ? "bean" : "scalar", scalar };
  };
}

export type ResolveType = ReturnType<typeof typeResolver>;

/** The conversion for a Java scalar where no schema says otherwise. Dates stay text. */
export function scalarConverter(scalar: Scalar | undefined): Convert | undefined {
  const to = (kind: "string" | "boolean") =>
    converterFor({ kind, optional: false, nullable: false }, false, { camelCase: false });
  if (scalar === "string" || scalar === "decimal") return to("string");
  if (scalar === "boolean") return to("boolean");
  const numeric = (value: unknown): value is string => typeof value === "string" && /^-?\d+(\.\d*)?$/.test(value);
  if (scalar === "double") return (value) => (numeric(value) || typeof value === "bigint" ? Number(value) : value);
  if (scalar === "whole") return toWhole;
  return undefined;
}
