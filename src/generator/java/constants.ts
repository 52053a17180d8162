// The values of constant expressions, as annotations hold them.

import { type Classes, type Type, typeFor } from "./classes.js";
import { type Annotation, type Constant, type Declaration, type Expression, simpleName } from "./syntax/tree.js";

/** Thrown for a value that the sources do not tell. */
export class UnknownValue extends Error {}

/** Those of libraries that mappers use. */
const KNOWN = new Map([
  ["WRAPPER", "ew"],
  ["ENTITY", "et"],
  ["COLL", "coll"],
  ["COLLECTION", "collection"],
  ["LIST", "list"],
]);
const MAX_LENGTH = 2 ** 20;

export function constantOf(expression: Expression, scope: Declaration, classes: Classes): Constant {
  const known = new Map<Expression, Constant | undefined>();

  function evaluate(each: Expression, inside: Declaration): Constant {
    if (each.kind === "literal") return each.value;
    if (each.kind === "name") return named(each.name, inside);
    const [a, b] = each.kind === "operation" ? each.operands.map((operand) => evaluate(operand, inside)) : [];
    const operator = each.kind === "operation" ? each.operator : "";
    if (operator === "+" && (typeof a === "string" || typeof b === "string") && `${a}`.length < MAX_LENGTH)
      return [a, b]
        .map((value, at) => textOf(value, each.kind === "operation" ? each.operands[at] : undefined, inside))
        .join("");
    if (operator === "-" && b === undefined && (typeof a === "number" || typeof a === "bigint")) return -a;
    if (operator === "!" && typeof a === "boolean") return !a;
    const numbers = typeof a === "number" && typeof b === "number" && { "+": a + b, "-": a - b, "*": a * b }[operator];
    if (typeof numbers === "number" && Math.abs(numbers) < 2 ** 31) return numbers;
    throw new UnknownValue("it has a value that Java computes");
  }

  /** Java writes a whole double with a point. */
  function textOf(value: Constant | undefined, source: Expression | undefined, inside: Declaration): string {
    const type = source?.kind === "name" ? classes.findField(source.name, inside)?.field.type.name : undefined;
    const isFloat = source?.kind === "literal" ? source.isFloat : /^(double|float)$/i.test(type ?? "");
    return isFloat && Number.isInteger(value) ? `${value}.0` : String(value);
  }

  function named(name: string, inside: Declaration): Constant {
    const { field, owner } = classes.findField(name, inside) ?? {};
    if (field?.initial && owner && (owner.kind === "interface" || field.modifiers.includes("final"))) {
      if (!known.has(field.initial))
        known.set(field.initial, undefined).set(field.initial, evaluate(field.initial, owner));
      const value = known.get(field.initial);
      if (value !== undefined) return value;
    }
    if (/^Boolean\.(TRUE|FALSE)$/.test(name)) return name.endsWith("TRUE");
    const ofPlus = inside.unit.imports.some((each) => each.startsWith("com.baomidou.")) && KNOWN.get(simpleName(name));
    if (ofPlus) return ofPlus;
    throw new UnknownValue(`the constant ${name} is not in the sources`);
  }

  return evaluate(expression, scope);
}

/** Reads the values of an annotation that stands in `scope`. One that is absent has none. Throws `UnknownValue`. */
export class Values {
  constructor(
    readonly annotation: Annotation | undefined,
    private readonly scope: Declaration,
    private readonly classes: Classes,
  ) {}

  #items(key: string): readonly Expression[] {
    const value = this.annotation?.values.get(key);
    return value === undefined ? [] : value.kind === "list" ? value.items : [value];
  }

  texts(key = "value"): string[] {
    return this.#items(key).map((each) => String(constantOf(each, this.scope, this.classes)));
  }

  /** An empty text is how an annotation says "none". */
  text(key = "value"): string | undefined {
    return this.texts(key).join(",") || undefined;
  }

  /** The name of an enum's constant. */
  choice(key: string): string | undefined {
    const [value] = this.#items(key);
    return value?.kind === "name" ? simpleName(value.name) : undefined;
  }

  types(key = "value"): Type[] {
    return this.#items(key).flatMap((each) =>
      each.kind === "class" && each.type.name !== "void" ? this.classes.resolve(each.type, typeFor(this.scope)) : [],
    );
  }

  inner(key = "value"): Values[] {
    return this.#items(key).flatMap((each) =>
      each.kind === "annotation" ? new Values(each.annotation, this.scope, this.classes) : [],
    );
  }
}

/** The annotations of a name on something in `scope`, with those in a container, such as `@Select.List`, or on an annotation of the project's own. */
export function valuesOn(
  member: { readonly annotations: readonly Annotation[] },
  name: string,
  scope: Declaration,
  classes: Classes,
  depth = 0,
): Values[] {
  return member.annotations.flatMap((each) => {
    const values = new Values(each, scope, classes);
    if (simpleName(each.name) === name) return values;
    const own = depth < 4 ? classes.find(each.name, scope) : undefined;
    if (own?.kind === "annotation") return valuesOn(own, name, own, classes, depth + 1);
    return each.name.endsWith(`${name}.List`) ? values.inner() : [];
  });
}
