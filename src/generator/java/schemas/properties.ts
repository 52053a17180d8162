// The properties of a class, as MyBatis finds them: every field that is not static, and every accessor.

import { type Classes, type ClassType, isDeclared, type Type } from "../classes.js";
import {
  annotationOf,
  type Declaration,
  type Expression,
  type Field,
  type Method,
  simpleName,
} from "../syntax/tree.js";

export interface Property {
  readonly name: string;
  readonly type: Type;
  /** The class that declares it. */
  readonly owner: ClassType;
  /** Its field, or else its accessor. */
  readonly member: Field;
  readonly origin: "field" | "setter" | "getter";
  readonly getter: Method | undefined;
  readonly setter: Method | undefined;
  /** What a new object has in it. */
  readonly initial: Expression | undefined;
}

/** Classes of libraries that add no data. */
const HARMLESS = /^(Object|Model|Record|Exception|RuntimeException)$/;

const isInstance = ({ modifiers }: Field) => !modifiers.includes("static");

function propertyName(accessor: string): string {
  const stem = accessor.replace(/^(get|set|is)/, "");
  return /^.[A-Z]/.test(stem) ? stem : stem.charAt(0).toLowerCase() + stem.slice(1);
}

function accessors({ declaration }: ClassType, pattern: RegExp, arity: number): Map<string, Method> {
  const found = declaration.methods.filter(
    (each) => isInstance(each) && pattern.test(each.name) && each.parameters.length === arity,
  );
  return new Map(found.map((each) => [propertyName(each.name), each]));
}

export const plainConstructorOf = ({ constructors }: Declaration): Method | undefined =>
  constructors.find(({ parameters }) => parameters.length === 0);

/** It and its superclasses, as far as the sources have them. */
export function superclassesOf(type: ClassType, classes: Classes): ClassType[] {
  const isClass = (each: Type, at: number) => at === 0 || each.declaration?.kind !== "interface";
  return classes.ancestry(type).filter(isClass).filter(isDeclared);
}

/** A superclass that may have properties, and is not in the sources. */
export function foreignSuperclassOf(type: ClassType, classes: Classes): Type | undefined {
  const top = superclassesOf(type, classes).at(-1) as ClassType;
  const parent = top.declaration.superclass && classes.resolve(top.declaration.superclass, top);
  return parent && !isDeclared(parent) && !HARMLESS.test(simpleName(parent.name)) ? parent : undefined;
}

/** Those of the superclasses come first. */
export function propertiesOf(type: ClassType, classes: Classes): Property[] {
  const found = new Map<string, Property>();
  const lineage = superclassesOf(type, classes).reverse();
  const getters = new Map(lineage.flatMap((each) => [...accessors(each, /^(get|is)[A-Z]/, 0)]));
  const setters = new Map(lineage.flatMap((each) => [...accessors(each, /^set[A-Z]/, 1)]));
  const setUps = lineage.flatMap(({ declaration }) => [
    declaration.initialized,
    plainConstructorOf(declaration)?.assigned ?? new Map(),
  ]);
  const add = (name: string, owner: ClassType, member: Field, origin: Property["origin"], written = member.type) => {
    const getter = getters.get(name);
    const constructed = setUps.findLast((each) => each.has(name))?.get(name);
    const initial = origin === "field" ? (constructed ?? member.initial ?? getter?.assigned.get(name)) : undefined;
    found.set(name, {
      name,
      type: classes.resolve(written, owner),
      owner,
      member,
      origin,
      getter,
      setter: setters.get(name),
      initial,
    });
  };
  for (const owner of lineage.filter(({ declaration }) => declaration.kind !== "interface"))
    for (const field of owner.declaration.fields.filter(isInstance)) add(field.name, owner, field, "field");

  const fields = new Set(Array.from(found.keys(), (name) => name.toLowerCase()));
  for (const owner of lineage) {
    for (const [name, setter] of accessors(owner, /^set[A-Z]/, 1))
      if (!fields.has(name.toLowerCase())) add(name, owner, setter, "setter", setter.parameters[0]?.type);
    for (const field of owner.declaration.fields.filter((each) => isInstance(each) && hasLombokAlias(each, owner)))
      if (!found.has(propertyName(field.name))) add(propertyName(field.name), owner, field, "setter");
  }
  for (const owner of lineage) {
    for (const [name, getter] of accessors(owner, /^(get|is)[A-Z]/, 0))
      if (!found.has(name) && getter.type.name !== "void") add(name, owner, getter, "getter");
  }
  return [...found.values()];
}

/** For `boolean isOpen`, Lombok writes `setOpen`. */
function hasLombokAlias(field: Field, { declaration }: ClassType): boolean {
  const hasSetter =
    annotationOf(field, "Setter") ?? annotationOf(declaration, "Setter") ?? annotationOf(declaration, "Data");
  return field.type.name === "boolean" && /^is[A-Z]/.test(field.name) && hasSetter !== undefined;
}

/** The fields that its constructor takes, in order, if it has just one and that takes any. */
export function constructorArgumentsOf({ declaration }: ClassType): string[] | undefined {
  const { kind, constructors } = declaration;
  const fields = declaration.fields.filter(isInstance);
  const has = (...names: string[]) => names.some((name) => annotationOf(declaration, name));
  const namesOf = (list: readonly Field[]) => (list.length > 0 ? list.map(({ name }) => name) : undefined);
  const [only, second] = constructors;
  if (kind === "record") return namesOf(fields);
  if (has("NoArgsConstructor") || second !== undefined) return undefined;
  const isFinal = ({ modifiers }: Field) => modifiers.includes("final") || has("Value");
  if (only === undefined && has("AllArgsConstructor", "Value", "Builder"))
    return namesOf(fields.filter((each) => !(isFinal(each) && each.initial)));
  if (only === undefined)
    return has("RequiredArgsConstructor", "Data")
      ? namesOf(fields.filter((each) => isFinal(each) && !each.initial))
      : undefined;
  const targets = only.parameters.map(
    ({ name }) => [...only.assigned].find(([, value]) => value.kind === "name" && value.name === name)?.[0],
  );
  return targets.length > 0 && !targets.includes(undefined) ? (targets as string[]) : undefined;
}
