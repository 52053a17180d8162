// Which field an unnamed constructor argument fills. Java knows from the class; here the schema and the XML have to tell.

import type { ZodType } from "zod";
import { camelCased, fieldFor } from "../../sql/rows/names.js";
import { innermost } from "../../sql/statements/params.js";
import { type Shape, shapeOf } from "../../support/shape.js";
import type { Mapping } from "./result-map.js";

const isPlain = ({ nested, select }: Mapping) => nested === undefined && select === undefined;
const lastOf = (name = "") => name.slice(name.lastIndexOf(".") + 1);

function holds(mapping: Mapping, schema: ZodType): boolean {
  const { kind } = shapeOf(schema);
  const isStructured = kind === "object" || kind === "record" || kind === "array";
  if (isPlain(mapping)) return !isStructured || mapping.handler !== undefined;
  return mapping.isList ? kind === "array" : isStructured || mapping.nested === undefined;
}

/** The fields that a class's only constructor takes, if its schema says: `.meta({ constructorArguments })`. */
export function argumentsOf(schema: ZodType | undefined): readonly string[] {
  const stated = innermost(schema)?.meta?.()?.constructorArguments;
  return Array.isArray(stated) ? stated : [];
}

/** The name of each mapping's field; `undefined` if it has none. */
export function namesOf(
  mappings: readonly Mapping[],
  schema: ZodType | undefined,
  camelCase: boolean,
): Map<Mapping, string | undefined> {
  const shape = shapeOf(schema);
  const stated = argumentsOf(schema);
  const names = new Map(mappings.map((mapping) => [mapping, mapping.property]));
  const unnamed = mappings.filter(({ property, argument }) => property === undefined && argument !== undefined);
  const fields = Object.entries(shape.fields ?? {});
  const ownName = (mapping: Mapping) =>
    isPlain(mapping) ? (mapping.column ?? "") : lastOf(mapping.select ?? mapping.nested?.id);
  const isFree = (field: string) => !unnamed.some((each) => names.get(each) === field);
  const isAnothers = (field: string, { column }: Mapping) =>
    mappings.some((each) => each.property === field && each.column !== column);
  const free = (mapping: Mapping) =>
    fields.filter(([field, schema]) => isFree(field) && !isAnothers(field, mapping) && holds(mapping, schema));
  const typeOf = ({ type, nested }: Mapping) => innermost((type ?? nested?.type)?.schema);

  const clues: ((mapping: Mapping) => string | undefined)[] = [
    ({ argument }) => (stated.length === unnamed.length ? stated[argument as number] : undefined),
    (mapping) => (isPlain(mapping) ? fieldFor(ownName(mapping), shape, true) : undefined),
    (mapping) => free(mapping).find(([field]) => field === fields[mapping.argument as number]?.[0])?.[0],
    (mapping) => free(mapping).find(([, schema]) => typeOf(mapping) && innermost(schema) === typeOf(mapping))?.[0],
    (mapping) => {
      const [placed] = fields[mapping.argument as number] ?? [];
      const isOpen = isPlain(mapping) && (placed === undefined || !isAnothers(placed, mapping));
      return isOpen ? placed : (free(mapping)[0]?.[0] ?? (isPlain(mapping) ? placed : undefined));
    },
    (mapping) => {
      const name = camelCase ? camelCased(ownName(mapping)) : ownName(mapping);
      return isFree(name) ? name : `${name}${(mapping.argument as number) + 1}`;
    },
  ];
  for (const clue of clues) {
    for (const mapping of unnamed.filter((each) => names.get(each) === undefined)) {
      const name = clue(mapping);
      if (name !== undefined && isFree(name)) names.set(mapping, name);
    }
  }
  return names;
}

/**
 * A class with no default constructor is filled in the order of the columns. A schema does not say whether it is one, so
 * that is done only where reading by name must fail, and where no label speaks against the order.
 */
export function isFilledInOrder(labels: readonly string[], shape: Shape, camelCase: boolean): boolean {
  const fields = Object.entries(shape.fields ?? {});
  const named = labels.map((label) => fieldFor(label, shape, camelCase));
  const isNameless = named.every((field) => field === undefined);
  const mentions = (label: string, field: string) =>
    label.replaceAll("_", "").toLowerCase().includes(field.replaceAll("_", "").toLowerCase());
  const fits = ([field, schema]: [string, ZodType], at: number) => {
    const label = labels[at] as string;
    const meant = fieldFor(label, shape, true);
    if (named[at] !== undefined) return named[at] === field;
    if (shapeOf(schema).nullable || acceptsAbsence(schema)) return false;
    return meant === undefined ? isNameless || mentions(label, field) : meant === field;
  };
  return fields.length === labels.length && named.includes(undefined) && fields.every(fits);
}

function acceptsAbsence(schema: ZodType): boolean {
  try {
    return shapeOf(schema).optional || schema.safeParse(undefined).success;
  } catch {
    // A user's preprocess may not expect it.
    return false;
  }
}
