// The schemas that a project's mappers ask for: each class once, under one name.

import { type ZodType, z } from "zod";
import { SCHEMAS } from "../../column-types.js";
import { type Classes, type ClassType, type Type, xmlName } from "../classes.js";
import { type Names, upperFirst } from "../names.js";
import type { Notes } from "../notes.js";
import { type Declaration, simpleName } from "../syntax/tree.js";
import { keyOf, type Scalar, type Value, valueFor } from "../values.js";
import { enumSchema } from "./enums.js";
import { foreignSuperclassOf, type Property, propertiesOf } from "./properties.js";

const SCALARS: Readonly<Record<Scalar, string>> = {
  int: SCHEMAS.int,
  long: "Long",
  decimal: "Decimal",
  float: SCHEMAS.float,
  boolean: SCHEMAS.boolean,
  text: SCHEMAS.text,
  date: SCHEMAS.date,
  utilDate: "JavaDate",
  dateTime: SCHEMAS.dateTime,
  bytes: SCHEMAS.bytes,
  json: SCHEMAS.json,
  id: "z.union([z.string(), z.int(), z.bigint()])",
};

const BOXED: Partial<Record<Scalar, string>> = { boolean: "Boolean", text: "String", int: "Integer", long: "Long" };

/** The `format` of an outline that stands for a value which an expression sees otherwise than Java would. */
export type Trap = "decimal" | "code" | "zeroCode";

export interface Entry {
  readonly name: string;
  readonly type: ClassType;
  /** An enum's schema; "" if its values are not known. Absent for a class. */
  readonly enumCode: string | undefined;
}

export interface Held {
  readonly property: Property;
  readonly value: Value;
  /** Only a subclass has it. */
  readonly isExtra: boolean;
}

interface Options {
  readonly classes: Classes;
  readonly names: Names;
  readonly notes: Notes;
  /** Every word of the project's statements. A getter that none names is left out. */
  readonly words: ReadonlySet<string>;
  storesOrdinals(type: Declaration): boolean;
}

export class Schemas {
  /** It grows as schemas are asked for. */
  readonly entries = new Map<string, Entry>();
  /** The scalars that have a type handler, and so a schema of their own for it to go by. */
  readonly handled = new Map<Scalar, { readonly javaType: string; readonly name: string; readonly code: string }>();
  readonly #subclasses = new Map<Declaration, Map<string, ClassType>>();
  readonly #learned = new Map<Property["member"], string>();
  readonly #held = new Map<string, Held[]>();
  readonly #outlines = new Map<string, ZodType>();

  constructor(readonly options: Options) {}

  valueFor(type: Type): Value {
    return valueFor(type, this.options.classes);
  }

  /** Gives the name for a handler of this type to be registered under; none if we read and write the type as it is. */
  handle(type: Type): string | undefined {
    const value = this.valueFor(type);
    if (value.kind === "enum" || value.kind === "object") return this.entryOf(value) && xmlName(type);
    const boxed = value.kind === "scalar" ? BOXED[value.scalar] : undefined;
    if (value.kind !== "scalar" || boxed === undefined || !new RegExp(`^${boxed}$`, "i").test(simpleName(type.name)))
      return undefined;
    const code = SCALARS[value.scalar];
    const javaType = `java.lang.${boxed}`;
    this.handled.set(value.scalar, { javaType, name: boxed === code ? code : `Java${boxed}`, code });
    return javaType;
  }

  /** Results of `subclass` stand where `base` is declared, so the schema of `base` takes their fields too. */
  widen(base: Declaration, subclass: ClassType): void {
    this.#subclasses.set(base, (this.#subclasses.get(base) ?? new Map()).set(subclass.name, subclass));
    this.#held.clear();
  }

  /** Gives a property the schema of its column, where its type does not tell. Columns that disagree leave it open. */
  learn({ member }: Property, code: string): void {
    this.#learned.set(member, (this.#learned.get(member) ?? code) === code ? code : SCHEMAS.unknown);
  }

  heldBy(type: ClassType): Held[] {
    const { classes, words } = this.options;
    const key = keyOf({ kind: "object", type });
    if (!this.#held.has(key)) {
      const found = new Map<string, Held>();
      for (const each of [type, ...(this.#subclasses.get(type.declaration)?.values() ?? [])]) {
        for (const property of propertiesOf(each, classes)) {
          if (found.has(property.name) || (property.origin === "getter" && !words.has(property.name))) continue;
          found.set(property.name, { property, value: this.valueFor(property.type), isExtra: each !== type });
        }
      }
      this.#held.set(key, [...found.values()]);
    }
    return this.#held.get(key) as Held[];
  }

  entryOf(value: Value & { kind: "enum" | "object" }): Entry {
    const { classes, names, notes, storesOrdinals } = this.options;
    const { type } = value;
    if (!this.entries.has(keyOf(value))) {
      const { fullName, unit } = type.declaration;
      const own = fullName.slice(unit.packageName.length).replaceAll(".", "");
      const args = type.args.map(({ name }) => upperFirst(simpleName(name).replace("[]", "Array"))).join("And");
      const name = names.take(own + (args && `Of${args}`), unit.packageName.split(".").reverse(), upperFirst);
      const enumCode =
        value.kind === "enum" ? (enumSchema(type, storesOrdinals(type.declaration), classes, notes) ?? "") : undefined;
      this.entries.set(keyOf(value), { name, type, enumCode });
    }
    return this.entries.get(keyOf(value)) as Entry;
  }

  /** The code of its schema. `property` is the one that holds it. */
  codeOf(value: Value, property?: Property): string {
    const learned = property && this.#learned.get(property.member);
    if (value.kind === "scalar") return learned ?? this.handled.get(value.scalar)?.name ?? SCALARS[value.scalar];
    if (value.kind === "unknown") return learned ?? SCHEMAS.unknown;
    if (!("item" in value)) return this.entryOf(value).name;
    const item = this.codeOf(value.item);
    if (value.kind === "list") return `z.array(${item})`;
    return `z.record(z.string(), ${item}${value.item.kind === "unknown" ? "" : ".nullable()"})`;
  }

  /** A schema of the same structure as the code's, to hold a statement's names against. */
  outlineOf(value: Value): ZodType {
    if (value.kind === "list") return z.array(this.outlineOf(value.item));
    if (value.kind === "map") return z.record(z.string(), this.outlineOf(value.item));
    if (value.kind === "unknown" || keyOf(value) === "json") return z.unknown();
    if (value.kind !== "object") {
      const code = value.kind === "enum" ? this.entryOf(value).enumCode : undefined;
      const ofEnum: Trap | undefined = code?.startsWith("z.enum({")
        ? /: 0,/.test(code)
          ? "zeroCode"
          : "code"
        : undefined;
      return z.stringFormat(keyOf(value) === "decimal" ? "decimal" : (ofEnum ?? "plain"), () => true);
    }
    if (!this.#outlines.has(keyOf(value))) {
      const fields = this.heldBy(value.type).map((held) => [
        held.property.name,
        z.lazy(() => this.outlineOf(held.value)),
      ]);
      const object = foreignSuperclassOf(value.type, this.options.classes) ? z.looseObject : z.object;
      this.#outlines.set(keyOf(value), object(Object.fromEntries(fields)));
    }
    return this.#outlines.get(keyOf(value)) as ZodType;
  }
}
