// The module with every schema, each after those that it uses. A circle is closed by a getter.

import { BIG_DECIMAL, typeResolver, UTIL_DATE } from "../../../mybatis/results/java-types.js";
import { block, doc, key, literal } from "../../code.js";
import { SCHEMAS } from "../../column-types.js";
import { placeOf, xmlName } from "../classes.js";
import { UnknownValue } from "../constants.js";
import { javadocOf } from "../javadoc.js";
import { annotationOf, DELEGATES, type Member } from "../syntax/tree.js";
import { innermost, type Value } from "../values.js";
import { computation, type Fields, isCriterion } from "./getters.js";
import { initialOf } from "./initial.js";
import { constructorArgumentsOf, foreignSuperclassOf, plainConstructorOf } from "./properties.js";
import type { Entry, Held, Schemas } from "./schemas.js";

const HEAD = `import { z } from "zod";

/** A Java \`Long\`: a number, or a bigint beyond 2^53. */
export const Long = z.union([z.int(), z.bigint()]);

/** A \`BigDecimal\`, as text. It is bound as DECIMAL, so arithmetic with it is exact. */
export const Decimal = z.string().regex(/^[+-]?(\\d+\\.?\\d*|\\.\\d+)(e[+-]?\\d+)?$/i, "expected a decimal number");

/** A \`java.util.Date\`. Under \`jdbcType=DATE\`, only its day is bound. */
export const JavaDate = z.date();
`;

const OPERAND = `const operand = z.union([z.string(), z.number(), z.bigint(), z.boolean(), z.date(), ${SCHEMAS.bytes}]);

/** What a criterion of MyBatis Generator compares its column with: a value, or a list of them. */
export const Operand = z.union([operand, z.array(operand)]);
`;

/** Its type says nothing of the schema, since the compiler cannot infer a schema in a circle through a callback. */
const GETTERS = `/** Adds the properties that Java computes. */
function withGetters<Schema>(schema: Schema, compute: (it: Record<string, unknown>) => object): Schema {
  return (schema as z.ZodObject).overwrite((it) => ({ ...it, ...compute(it) })) as Schema;
}
`;

/** A class named like one of MyBatis's aliases, such as `Date`, must not answer to that. */
const isOwnName = (name: string) => typeResolver({}, new Map())(name)?.kind === "bean";

/** Its Javadoc, or what it tells Swagger. */
function describe(member: Member): string {
  const { values } = annotationOf(member, "Schema") ?? annotationOf(member, "ApiModelProperty") ?? {};
  const told = values?.get("description") ?? values?.get("value") ?? values?.get("title");
  return javadocOf(member.doc).summary || (told?.kind === "literal" ? String(told.value) : "");
}

/** `aliases` are the further names that XML has for a schema. */
export function schemasModule(schemas: Schemas, aliases: ReadonlyMap<string, Entry>): string {
  const declared = new Map<Entry, string>();
  const entryIn = (value: Value) => {
    const inside = innermost(value);
    return inside.kind === "enum" || inside.kind === "object" ? schemas.entryOf(inside) : undefined;
  };
  const usedBy = ({ type, enumCode }: Entry) =>
    enumCode === undefined ? schemas.heldBy(type).flatMap(({ value }) => entryIn(value) ?? []) : [];
  const reached = new Set<Entry>();
  for (const start of schemas.entries.values()) {
    for (const trail = reached.has(start) ? [] : [start]; trail.length > 0; ) {
      const entry = trail.at(-1) as Entry;
      reached.add(entry);
      const next = usedBy(entry).find((each) => !reached.has(each));
      if (next !== undefined) trail.push(next);
      else {
        const isLater = (value: Value) => [entryIn(value)].some((each) => each && !declared.has(each));
        const code =
          entry.enumCode === undefined ? objectSchema(entry, schemas, isLater) : entry.enumCode || "z.unknown()";
        declared.set(trail.pop() as Entry, code);
      }
    }
  }
  const declarations = Array.from(
    declared,
    ([{ name, type }, code]) =>
      `${doc(describe(type.declaration))}export const ${name} = ${code};\nexport type ${name} = z.infer<typeof ${name}>;\n`,
  );
  const plain = [...declared.keys()].filter(({ type }) => type.args.length === 0 && isOwnName(type.declaration.name));
  const byName = new Map([...plain.toReversed().map((each) => [xmlName(each.type), each] as const), ...aliases]);
  const handled = [...schemas.handled.values()];
  const own = handled.flatMap(({ name, code }) =>
    name === code ? [] : `/** The project has a type handler for it. */\nexport const ${name} = ${code};\n`,
  );
  const types = [
    `${key(BIG_DECIMAL)}: Decimal`,
    `${key(UTIL_DATE)}: JavaDate`,
    ...handled.map(({ javaType, name }) => `${key(javaType)}: ${name}`),
    ...Array.from(byName, ([name, entry]) => `${key(name)}: ${entry.name}`).sort(),
  ];
  const last = `/** By the names that the XML has for them. */\nexport const types: Record<string, z.ZodType> = ${block(types)};\n`;
  const ifUsed = (use: string, code: string) => (declarations.some((each) => each.includes(use)) ? [code] : []);
  return [
    HEAD,
    ...own,
    ...ifUsed(": Operand.", OPERAND),
    ...ifUsed("= withGetters(", GETTERS),
    ...declarations,
    last,
  ].join("\n");
}

function objectSchema({ type }: Entry, schemas: Schemas, isLater: (value: Value) => boolean): string {
  const { classes, notes, words } = schemas.options;
  const held = schemas.heldBy(type);
  const fields: Fields = {
    get: (name) => held.find(({ property }) => property.name === name),
    enumName: (value) =>
      value.kind === "enum" && schemas.entryOf(value).enumCode ? schemas.entryOf(value).name : undefined,
  };
  const note = ({ property: { owner, name, member } }: Held, what: string, advice: string, at: Member = member) =>
    notes.add("type", placeOf(owner.declaration, at), `${owner.declaration.name}.${name} ${what}`, advice);

  function initialCode(each: Held): string | undefined {
    try {
      return each.isExtra ? undefined : initialOf(each.property, each.value, fields.enumName(each.value), classes);
    } catch (thrown) {
      if (!(thrown instanceof UnknownValue)) throw thrown;
      note(each, "starts with a value that Java computes", "Pass that value yourself.");
      return undefined;
    }
  }

  const computed: string[] = [];
  const entries = held.map((each) => {
    const { property, value } = each;
    const { name, getter, origin, member } = property;
    const code = words.has(name) || isCriterion(fields) ? computation(property, value, fields) : undefined;
    const isPlainGetter =
      (getter?.returned?.kind === "name" && getter.returned.name === name) ||
      getter?.assigned.has(name) ||
      !getter?.hasBody;
    if (code !== undefined) computed.push(`${key(name)}: ${code}`);
    else if (words.has(name) && (origin === "getter" ? getter?.hasBody : !isPlainGetter))
      note(each, `is computed by ${getter?.name}()`, "Where a statement reads it, pass what that method would give.");

    const stored = property.setter?.assigned.get(name);
    if (origin === "field" && stored !== undefined && stored.kind !== "name" && stored.kind !== "trim")
      note(
        each,
        `is changed by ${property.setter?.name}() as it is set`,
        "Pass the value that the setter would store.",
      );

    const initial = initialCode(each);
    const isNullable = initial === undefined || !/^[a-z]+$/.test(property.type.name);
    const ending = initial === undefined ? ".nullish()" : `${isNullable ? ".nullable()" : ""}.default(${initial})`;
    const schema =
      (value.kind === "unknown" && isCriterion(fields) ? "Operand" : schemas.codeOf(value, property)) + ending;
    if (!isLater(value)) return `${doc(describe(member))}${key(name)}: ${schema}`;
    const whole = `z.Zod${initial === undefined ? "Optional" : "Default"}<z.ZodNullable<${typeCode(value, schemas)}>>`;
    return `${doc(describe(member))}get ${key(name)}(): ${whole} {\n  return ${schema};\n}`;
  });

  if (plainConstructorOf(type.declaration)?.assigned.has(DELEGATES))
    notes.add(
      "type",
      placeOf(type.declaration, type.declaration),
      `${type.declaration.name} gets initial values from another constructor`,
      "Pass that value yourself.",
    );
  const foreign = foreignSuperclassOf(type, classes);
  if (foreign !== undefined) {
    const message = `${type.declaration.name} extends ${foreign.name}, whose source is not here`;
    notes.add("type", placeOf(type.declaration, type.declaration), message, "Its further fields pass unchecked.");
  }
  const taken = constructorArgumentsOf(type);
  const object = `z.${foreign ? "looseObject" : "object"}(${block(entries)})`;
  const whole = computed.length > 0 ? `withGetters(${object}, (it) => (${block(computed)}))` : object;
  return taken ? `${whole}.meta({ constructorArguments: [${taken.map(literal).join(", ")}] })` : whole;
}

function typeCode(value: Value, schemas: Schemas): string {
  if (value.kind === "list") return `z.ZodArray<${typeCode(value.item, schemas)}>`;
  if (value.kind === "map") return `z.ZodRecord<z.ZodString, z.ZodNullable<${typeCode(value.item, schemas)}>>`;
  return `typeof ${schemas.codeOf(value)}`;
}
