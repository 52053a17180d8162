// The `params` of a method: its one value, or an object of its parameters.

import { type ZodType, z } from "zod";
import { block, doc, key, member } from "../../code.js";
import { javadocOf } from "../javadoc.js";
import type { Schemas } from "../schemas/schemas.js";
import type { Parameter, Signature } from "../statements/signatures.js";
import { isPrimitive } from "../values.js";

export interface Params {
  readonly code: string;
  /** Of the structure that the statement gets. */
  readonly outline: ZodType;
}

/** A name under which the statement gets a parameter. */
interface Slot {
  readonly name: string;
  readonly of: Parameter;
}

/** `reads` are the first names of what its statement reads. */
export function paramsOf(
  signature: Signature,
  reads: ReadonlySet<string>,
  isSelect: boolean,
  schemas: Schemas,
): Params | undefined {
  const { parameters, method } = signature;
  const values = parameters.filter(({ role }) => role === "value");
  const [first] = values;
  if (first === undefined) return undefined;
  const described = javadocOf(method.doc).params;
  const plain = ({ type }: Parameter) => schemas.codeOf(schemas.valueFor(type));
  const fieldOf = (each: Parameter) => plain(each) + (isPrimitive(each.type) ? "" : ".nullish()");
  const outlineOf = ({ type }: Parameter) => schemas.outlineOf(schemas.valueFor(type));
  const objectOf = (slots: readonly Slot[]) =>
    z.object(Object.fromEntries(slots.map(({ name, of }) => [name, outlineOf(of)])));

  /** Gives the statement further names for what the caller passes. */
  function renamed(code: string, slots: readonly Slot[], source: (of: Parameter) => string): Params {
    const moved = block(slots.map(({ name, of }) => `${key(name)}: ${source(of)}`));
    const checked = block(slots.map(({ name, of }) => `${key(name)}: ${fieldOf(of)}`));
    return {
      code: `${code}.transform((given): unknown => (${moved})).pipe(z.object(${checked}))`,
      outline: objectOf(slots),
    };
  }

  if (parameters.length === 1 && !first.isNamed) {
    const { kind } = schemas.valueFor(first.type);
    const ownNames = [first.written, "arg0"].filter(
      (name) => reads.has(name) && !/^(list|collection|array)$/.test(name),
    );
    if (kind === "list" && ownNames.length > 0) {
      const names = new Set([...ownNames, ...["list", "collection", "array"].filter((name) => reads.has(name))]);
      return renamed(
        plain(first),
        Array.from(names, (name) => ({ name, of: first })),
        () => "given",
      );
    }
    const isObject = kind === "object" || kind === "map";
    const ending =
      isPrimitive(first.type) || kind === "list" ? "" : !isObject ? ".nullable()" : isSelect ? ".nullish()" : "";
    return { code: plain(first) + ending, outline: outlineOf(first) };
  }

  const named = [...new Map(values.map((of) => [of.name, { name: of.name, of }])).values()];
  const numbered = parameters
    .flatMap((of, at) =>
      [`param${at + 1}`, ...(of.isNamed ? [] : [`arg${at}`, String(at)])].map((name) => ({ name, of })),
    )
    .filter(({ name, of }) => of.role === "value" && reads.has(name) && !named.some((each) => each.name === name));
  const entries = named.map(({ name, of }) => `${doc(described.get(of.written))}${key(name)}: ${fieldOf(of)}`);
  const code = `z.strictObject(${block(entries)})`;
  if (numbered.length === 0) return { code, outline: objectOf(named) };
  return renamed(code, [...named, ...numbered], ({ name }) => `given${member(name)}`);
}
