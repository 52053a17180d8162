// Type handlers that apply by Java type, where nothing names them.

import type { ZodType } from "zod";
import {
  type HandlerLookup,
  isOrdinal,
  type Placeholder,
  type TypeHandler,
  type TypeHandlers,
} from "../sql/dynamic/placeholder.js";
import type { Findings } from "../sql/dynamic/xml/findings.js";
import type { Element } from "../sql/dynamic/xml/parse.js";
import { innermost } from "../sql/statements/params.js";
import { bindable } from "../sql/values.js";
import type { Zone } from "../support/zones.js";
import { BIG_DECIMAL, type ResolveType, UTIL_DATE } from "./results/java-types.js";

/** The handler for a value, given the one that it names, its `javaType` and its schema: as many of these as are known. */
export type HandlerChoice = (
  named: TypeHandler | undefined,
  javaType: string | undefined,
  schema: ZodType | undefined,
) => TypeHandler | undefined;

function ordinalHandler(names: readonly unknown[]): TypeHandler {
  const found = (value: unknown, what: string) => {
    if (value === undefined || value === -1) throw new Error(`the enum has no such ${what}`);
    return value;
  };
  return {
    toDatabase: (name) => found(names.indexOf(name), "name"),
    fromDatabase: (ordinal) => found(names[Number(ordinal)], "ordinal"),
  };
}

/** `registered` are the `<typeHandler>` elements of the configuration. */
export function handlerChoice(
  registered: readonly Element[],
  handlers: TypeHandlers,
  { handlerOf, resolveType }: { readonly handlerOf: HandlerLookup; readonly resolveType: ResolveType },
  findings: Findings,
): HandlerChoice {
  const byName: [name: string, handler: TypeHandler][] = [];
  const bySchema = new Map<ZodType | undefined, TypeHandler>();
  function register(javaType: string, handler: TypeHandler): void {
    const { name = javaType, schema } = resolveType(javaType) ?? {};
    byName.unshift([name, handler]);
    if (schema !== undefined) bySchema.set(innermost(schema), handler);
  }
  for (const handler of Object.values(handlers))
    if (handler.javaType !== undefined) register(handler.javaType, handler);
  for (const element of registered) {
    const { handler: name = "", javaType } = element.attributes;
    const found = handlerOf(name);
    if (element.name === "package" || (found.isOk() && (javaType ?? found.value?.javaType) === undefined))
      findings.warn(
        element,
        `<${element.name}> has no effect: it names no Java type. Give a handler in \`typeHandlers\` a \`javaType\``,
      );
    else if (found.isErr()) findings.warn(element, `<typeHandler> has no effect: ${found.error}`);
    else if (found.value !== undefined && javaType !== undefined) register(javaType, found.value);
  }

  const simple = (name: string) => name.slice(Math.max(name.lastIndexOf("."), name.lastIndexOf("$")) + 1).toLowerCase();
  const isSame = (a: string, b: string) =>
    a === b || (!(a.includes(".") && b.includes(".")) && simple(a) === simple(b));
  return (named, javaType, given) => {
    if (named === undefined && byName.length === 0) return undefined;
    const type = resolveType(javaType);
    const schema = innermost(type?.schema ?? given);
    const handler = named ?? (type && byName.find(([name]) => isSame(name, type.name))?.[1]) ?? bySchema.get(schema);
    const names = isOrdinal(handler) ? schema?._zod.values : undefined;
    return names === undefined ? handler : ordinalHandler([...names]);
  };
}

/** Binds the day of a `Date`, as the database's clocks show it. */
function dayHandler(zone: Zone | undefined): TypeHandler {
  const toDatabase = (value: unknown) => String(bindable(value, "date", { family: "other", zone })).slice(0, 10);
  return { toDatabase, fromDatabase: (value) => value };
}

/** A placeholder with the handler for its value's type. A `BigDecimal` is DECIMAL, and a `java.util.Date` may be a day. */
export function withType(
  placeholder: Placeholder,
  schema: ZodType | undefined,
  { chooseHandler, resolveType }: { readonly chooseHandler: HandlerChoice; readonly resolveType: ResolveType },
  zone: Zone | undefined,
): Placeholder {
  const is = (name: string) => schema !== undefined && innermost(schema) === resolveType(name)?.schema;
  const handler =
    chooseHandler(placeholder.handler, placeholder.javaType, schema) ??
    (placeholder.jdbcType === "DATE" && is(UTIL_DATE) ? dayHandler(zone) : undefined);
  const jdbcType = placeholder.jdbcType ?? (is(BIG_DECIMAL) ? "DECIMAL" : undefined);
  const isSame = handler === placeholder.handler && jdbcType === placeholder.jdbcType;
  return isSame ? placeholder : { ...placeholder, handler, jdbcType };
}
