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
      return `${a}${b}`;
    if (operator === "-" && b === undefined && (typeof a === "number" || typeof a === "bigint")) return -a;
    if (operator === "!" && typeof a === "boolean") return !a;
    const numbers = typeof a === "number" && typeof b === "number" && { "+": a + b, "-": a - b, "*": a * b }[operator];
    if (typeof numbers === "number" && Math.abs(numbers) < 2 ** 31) return numbers;
    throw new UnknownValue("it has a value that Java computes");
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

/** The annotations of a name on something in `scope`, with those in its container, such as `@Select.List`. */
export function valuesOn(
  member: { readonly annotations: readonly Annotation[] },
  name: string,
  scope: Declaration,
  classes: Classes,
): Values[] {
  return member.annotations.flatMap((each) => {
    const values = new Values(each, scope, classes);
    return simpleName(each.name) === name ? values : each.name.endsWith(`${name}.List`) ? values.inner() : [];
  });
}
