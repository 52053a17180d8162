import type { ZodType } from "zod";
import { ON_NODE } from "./platform.js";

/** What a zod schema takes as input, as far as converting text and columns needs to know. */
export interface Shape {
  readonly kind:
    | "string"
    | "number"
    | "bigint"
    | "boolean"
    | "date"
    | "object"
    | "record"
    | "array"
    /** A union that has both structured and scalar members, such as `z.json()`. */
    | "json"
    | "unknown";
  readonly optional: boolean;
  readonly nullable: boolean;
  /** Of the kind "unknown": it takes several kinds of scalar, and nothing else. */
  readonly scalar?: boolean | undefined;
  /** A string's format, such as "datetime". */
  readonly format?: string | undefined;
  readonly fields?: Readonly<Record<string, ZodType>> | undefined;
  /** Whether an object keeps keys that it does not list. Like `variants`, it is for the data layer, and so for Node. */
  readonly open?: boolean | undefined;
  /** An array's element or a record's value. */
  readonly element?: ZodType | undefined;
  /** The members of a union, if it has several besides null. */
  readonly variants?: readonly ZodType[] | undefined;
  /** A tuple's items, or the members of a union of objects. */
  readonly members?: readonly ZodType[] | undefined;
}

// zod documents `_zod.def` as the way for libraries to walk a schema. Reading it needs no import of zod.
interface Def {
  readonly type: string;
  readonly format?: string;
  readonly check?: string;
  readonly checks?: readonly ZodType[];
  readonly innerType: ZodType;
  readonly in: ZodType;
  readonly out: ZodType;
  readonly left: ZodType;
  readonly right: ZodType;
  readonly element: ZodType;
  readonly valueType: ZodType;
  readonly catchall?: ZodType;
  readonly options: readonly ZodType[];
  readonly items?: readonly ZodType[];
  readonly shape: Record<string, ZodType>;
  readonly getter: () => ZodType;
}

export const defOf = (schema: ZodType) => schema._zod.def as unknown as Def;
const UNKNOWN: Shape = { kind: "unknown", optional: false, nullable: true };
const shapes = new WeakMap<ZodType, Shape>();

export function isSchema(value: unknown): value is ZodType {
  const candidate = value as Partial<ZodType> | null | undefined;
  return typeof candidate?.safeParse === "function" && candidate._zod !== undefined;
}

export function shapeOf(schema: ZodType | undefined): Shape {
  if (schema === undefined) return UNKNOWN;
  let shape = shapes.get(schema);
  if (shape === undefined) {
    shapes.set(schema, UNKNOWN); // what a schema that refers to itself sees meanwhile
    shape = read(schema);
    shapes.set(schema, shape);
  }
  return shape;
}

export function fieldOf(shape: Shape, key: string): ZodType | undefined {
  return shape.fields !== undefined && Object.hasOwn(shape.fields, key) ? shape.fields[key] : undefined;
}

function read(schema: ZodType): Shape {
  const def = defOf(schema);
  const plain = { optional: false, nullable: false };
  switch (def.type) {
    case "string":
    case "template_literal":
      return { ...plain, kind: "string", format: def.format };
    case "number":
    case "bigint":
    case "boolean":
    case "date":
      return { ...plain, kind: def.type };
    case "object": {
      const open = ON_NODE && def.catchall !== undefined && defOf(def.catchall).type !== "never";
      return { ...plain, kind: "object", fields: def.shape, open };
    }
    case "record":
      return { ...plain, kind: "record", element: def.valueType };
    case "array":
    case "tuple":
      return { ...plain, kind: "array", element: def.element, members: def.items };
    case "optional":
    case "default":
    case "prefault":
      return { ...shapeOf(def.innerType), optional: true };
    case "nonoptional":
      return { ...shapeOf(def.innerType), optional: false };
    case "nullable":
      return { ...shapeOf(def.innerType), nullable: true };
    case "readonly":
    case "catch":
      return shapeOf(def.innerType);
    case "lazy":
      return shapeOf(def.getter());
    case "pipe":
      return shapeOf(def.in);
    case "union": {
      const merged = merge(def.options);
      const variants =
        ON_NODE && def.options.filter((option) => defOf(option).type !== "null").length > 1
          ? def.options
          : merged.variants;
      return merged.kind === "object" ? { ...merged, variants, members: def.options } : { ...merged, variants };
    }
    case "intersection":
      return merge([def.left, def.right]);
    case "enum":
    case "literal":
    case "null":
      return ofValues([...(schema._zod.values ?? [])]);
    default:
      return UNKNOWN;
  }
}

function ofValues(values: readonly unknown[]): Shape {
  const [kind, other] = new Set(values.filter((each) => each != null).map((each) => typeof each));
  return {
    kind: kind === undefined || other !== undefined ? "unknown" : (kind as Shape["kind"]),
    scalar: true,
    optional: values.includes(undefined),
    nullable: values.includes(null),
  };
}

function merge(members: readonly ZodType[]): Shape {
  const all = members.map(shapeOf);
  const real = members.filter((member) => defOf(member).type !== "null").map(shapeOf);
  const flags = { optional: all.some((each) => each.optional), nullable: all.some((each) => each.nullable) };
  const [first] = real;
  if (first === undefined) return UNKNOWN;
  if (real.some((each) => each.kind !== first.kind)) {
    const structured = real.some((each) => ["object", "record", "array", "json"].includes(each.kind));
    const scalar = real.every((each) => each.kind !== "unknown" || each.scalar);
    return {
      ...flags,
      kind: structured ? "json" : "unknown",
      scalar,
      fields: real.find((each) => each.fields)?.fields,
    };
  }
  if (first.kind !== "object") return { ...first, ...flags };
  const fields = Object.assign({}, ...real.map((each) => each.fields));
  return { ...flags, kind: "object", fields, open: real.some((each) => each.open) };
}

/** Fields for another program's properties, which we only borrow. A bad value there is a warning, and counts as unset. */
export const borrowed = new WeakSet<ZodType>();
