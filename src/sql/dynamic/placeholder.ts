import { err, ok, type Result } from "neverthrow";
import { didYouMean } from "../../support/wording.js";
import { jsonText } from "../values.js";

/** Converts between a value of the application and a value of the database. Neither sees `null`. */
export interface TypeHandler {
  toDatabase(value: unknown): unknown;
  fromDatabase(value: unknown): unknown;
  /** In XML, it also applies wherever a value is known to be of this Java type. */
  readonly javaType?: string | undefined;
}

export type TypeHandlers = Readonly<Record<string, TypeHandler>>;

/** One step of a path: `.name`, or `[key]`. */
export interface Step {
  readonly key: string;
  readonly indexed: boolean;
}

/** What is inside `#{...}`. */
export interface Placeholder {
  /** The path as it was written. */
  readonly name: string;
  readonly steps: readonly Step[];
  readonly handler: TypeHandler | undefined;
  readonly jdbcType: string | undefined;
  readonly javaType: string | undefined;
  readonly resultMap: string | undefined;
  readonly mode: "IN" | "OUT" | "INOUT";
}

const ATTRIBUTES = ["javaType", "jdbcType", "mode", "numericScale", "resultMap", "typeHandler", "jdbcTypeName"];
const STEP = /\.?([^.[\]()#$'"{}]+)|\[([^[\]]+)\]/y;

function parsePath(name: string): Step[] | undefined {
  const steps: Step[] = [];
  for (let index = 0; index < name.length; index = STEP.lastIndex) {
    STEP.lastIndex = index;
    const [whole, key, inBrackets] = STEP.exec(name) ?? [];
    // A name follows a dot, except at the start, where nothing else may stand.
    if (whole === undefined || (key === undefined ? index === 0 : whole.startsWith(".") === (index === 0)))
      return undefined;
    steps.push({ key: key ?? (inBrackets as string), indexed: key === undefined });
  }
  return steps.length > 0 ? steps : undefined;
}

/** Reads `path[:JDBCTYPE][, attribute=value]...`. The error is the reason. */
export function parsePlaceholder(
  content: string,
  handlerOf: HandlerLookup,
  takesSpaces = false,
): Result<Placeholder, string> {
  const [head = "", ...pairs] = content.split(",").map((part) => part.trim());
  const [name = "", shortType] = head.split(":").map((part) => part.trim());
  const steps = takesSpaces || !/\s(?![^[]*\])/.test(name) ? parsePath(name) : undefined;
  if (steps === undefined)
    return err(`#{${content}} does not name a parameter. Write a path such as #{id} or #{order.lines[0].sku}`);
  const attributes = new Map<string, string>();
  for (const pair of pairs.filter((each) => each !== "")) {
    const [key = "", value] = pair.split("=").map((part) => part.trim());
    if (!ATTRIBUTES.includes(key) || !value) {
      return err(`#{${content}} has "${pair}", which is not one of ${ATTRIBUTES.join("=, ")}=`);
    }
    attributes.set(key, value);
  }
  const mode = attributes.get("mode") ?? "IN";
  if (mode !== "IN" && mode !== "OUT" && mode !== "INOUT")
    return err(`#{${content}} has a mode that is not IN, OUT or INOUT`);
  const handlerName = attributes.get("typeHandler");
  const handler = handlerName === undefined ? ok(undefined) : handlerOf(handlerName);
  return handler.map((found) => ({
    name,
    steps,
    handler: found,
    jdbcType: attributes.get("jdbcType") ?? shortType,
    javaType: attributes.get("javaType"),
    resultMap: attributes.get("resultMap"),
    mode,
  }));
}

/** A value that is not null, after its placeholder's type handler or `jdbcType=JSON`. */
export function written(value: unknown, { name, handler, jdbcType }: Placeholder): unknown {
  if (handler !== undefined) return handler.toDatabase(value);
  return jdbcType === "JSON" ? jsonText(value, name) : value;
}

export function isDecimal({ jdbcType }: Placeholder): boolean {
  return jdbcType === "DECIMAL" || jdbcType === "NUMERIC";
}

function needsNames(): never {
  throw new Error("EnumOrdinalTypeHandler needs the enum's names. Give its javaType a z.enum() in `types`");
}

/** It stands for a handler that only the enum's schema can make. */
const ORDINAL: TypeHandler = { toDatabase: needsNames, fromDatabase: needsNames };
export const isOrdinal = (handler: TypeHandler | undefined): boolean => handler === ORDINAL;

export type HandlerLookup = (name: string) => Result<TypeHandler | undefined, string>;

/** Finds a handler by its name or, for a Java class, by its simple name. MyBatis's own need nothing from us. */
export function handlerLookup(handlers: TypeHandlers = {}): HandlerLookup {
  return (name) => {
    const key = [name, name.slice(name.lastIndexOf(".") + 1)].find((each) => Object.hasOwn(handlers, each));
    if (key !== undefined) return ok(handlers[key]);
    if (/(^|\.)EnumOrdinalTypeHandler$/.test(name)) return ok(ORDINAL);
    if (/^org\.apache\.ibatis\.type\.\w+$/.test(name)) return ok(undefined);
    return err(
      `the type handler "${name}" is unknown.${didYouMean(name, Object.keys(handlers))} Add it to \`typeHandlers\``,
    );
  };
}

/** A property of the data, own or from a getter of its class. Never a method, nor anything of `Object.prototype`. */
export function propertyOf(holder: object, key: string): unknown {
  if (holder instanceof Map) return holder.get(key);
  if (key in Object.prototype && !Object.hasOwn(holder, key)) return undefined;
  const value = (holder as Record<string, unknown>)[key];
  return typeof value === "function" ? undefined : value;
}

/** A value that stands for itself, whatever name a statement gives it. */
export function isScalar(value: unknown): boolean {
  return typeof value !== "object" || value === null || value instanceof Date || ArrayBuffer.isView(value);
}
