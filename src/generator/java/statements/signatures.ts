// What a mapper's method takes and gives, by MyBatis's rules.

import { type Classes, type ClassType, isDeclared, OBJECT, type Type } from "../classes.js";
import { UnknownValue, valuesOn } from "../constants.js";
import { annotationOf, type Method, simpleName } from "../syntax/tree.js";
import { valueFor } from "../values.js";

export interface Parameter {
  /** Its `@Param`, or else `written`. */
  readonly name: string;
  readonly written: string;
  readonly isNamed: boolean;
  readonly type: Type;
  /** MyBatis-Plus's page and wrapper count among the parameters, but are no data of ours. */
  readonly role: "value" | "page" | "wrapper";
}

export interface Signature {
  readonly method: Method;
  /** The interface that declares it. */
  readonly owner: ClassType;
  readonly parameters: readonly Parameter[];
  /** If its statement is a select. */
  readonly kind: "one" | "many" | "page" | "stream";
  /** Absent if it returns nothing. */
  readonly row: Type | undefined;
  /** Why the name of a parameter is not known. */
  readonly fault: string | undefined;
}

const PAGES = /^(IPage|Page|PageDTO)$/;
const WRAPPERS = /^(\w*(Query|Update|Lambda|Abstract|Chain|Join)\w*)?Wrapper\w?$/;

/** A page of MyBatis-Plus. PageHelper's and Spring Data's have the same name. */
function plusPage(type: Type, classes: Classes): Type | undefined {
  const found = classes.library(type, PAGES);
  return found && /^(com\.baomidou\.|[^.]*$)/.test(found.name) ? found : undefined;
}

/** The type of the items, if it holds many. */
function itemOf(type: Type, classes: Classes): Type | undefined {
  const holder =
    classes.library(type, /^(IPage|Page|PageDTO|PageList|Cursor|Stream)$/) ??
    (valueFor(type, classes).kind === "list"
      ? classes.ancestry(type).find((each) => !isDeclared(each) && valueFor(each, classes).kind === "list")
      : undefined);
  return holder && (holder.args[0] ?? OBJECT);
}

function signatureOf(method: Method, owner: ClassType, classes: Classes): Signature {
  const resolve = (written: Method["type"]) => classes.resolve(written, owner, method.typeParameters);
  const given = method.parameters.map((each) => ({ each, type: resolve(each.type) }));
  const special = (names: RegExp) => given.map(({ type }) => classes.library(type, names)).find(Boolean);
  const [bounds, handler] = [special(/^(Page)?RowBounds$/), special(/^ResultHandler$/)];
  let fault: string | undefined;
  const parameters = given
    .filter(({ type }) => !classes.library(type, /^((Page)?RowBounds|ResultHandler)$/))
    .map(({ each, type }): Parameter => {
      const [named] = valuesOn(each, "Param", owner.declaration, classes);
      let name = each.name;
      try {
        name = named?.text() ?? name;
      } catch (thrown) {
        if (!(thrown instanceof UnknownValue)) throw thrown;
        fault = thrown.message;
      }
      const role = plusPage(type, classes) ? "page" : classes.library(type, WRAPPERS) ? "wrapper" : "value";
      return { name, written: each.name, isNamed: named !== undefined, type, role };
    });

  const returned = resolve(method.type);
  const name = isDeclared(returned) ? "" : simpleName(returned.name);
  const isVoid = /^void$/i.test(name);
  const item = annotationOf(method, "MapKey") ? (returned.args[1] ?? OBJECT) : itemOf(returned, classes);
  const [stated] = valuesOn(method, "ResultType", owner.declaration, classes)[0]?.types() ?? [];
  const single = name === "Optional" ? (returned.args[0] ?? OBJECT) : returned;
  const row = isVoid ? (stated ?? (handler && (handler.args[0] ?? OBJECT))) : (item ?? single);
  const isPaged = bounds !== undefined || parameters.some(({ role }) => role === "page") || plusPage(returned, classes);

  function kind(): Signature["kind"] {
    if (handler !== undefined || name === "Cursor" || name === "Stream") return bounds ? "page" : "stream";
    return item === undefined ? "one" : isPaged ? "page" : "many";
  }
  return { method, owner, parameters, kind: kind(), row, fault };
}

/** Its own methods and then those that it inherits, less the ones that are overridden, static or private. */
export function signaturesOf(mapper: ClassType, classes: Classes): Signature[] {
  const found = new Map<string, Signature>();
  for (const owner of classes.ancestry(mapper).filter(isDeclared)) {
    for (const method of owner.declaration.methods) {
      if (method.modifiers.some((each) => each === "static" || each === "private")) continue;
      const types = method.parameters.map(({ type }) => classes.resolve(type, owner, method.typeParameters).name);
      const key = `${method.name}(${types})`;
      if (!found.has(key)) found.set(key, signatureOf(method, owner, classes));
    }
  }
  return [...found.values()];
}
