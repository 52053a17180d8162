import type { Family } from "../sql/text/family.js";
import { block, doc, importsFor, key, literal } from "./code.js";
import type { ColumnInfo, TableInfo, ValueKind } from "./schema.js";

export const SCHEMAS: Readonly<Record<ValueKind, string>> = {
  int: "z.int()",
  bigint: "z.bigint()",
  decimal: "z.string()",
  float: "z.number()",
  boolean: "z.boolean()",
  text: "z.string()",
  date: "z.iso.date()",
  dateTime: "z.date()",
  bytes: "z.instanceof(Uint8Array<ArrayBufferLike>)",
  json: "z.json()",
  enum: "z.string()",
  unknown: "z.unknown()",
};

export function schemaOf({ kind, values = [], unsigned, isArray, nullable }: ColumnInfo): string {
  let schema = kind === "enum" ? `z.enum([${values.map(literal).join(", ")}])` : SCHEMAS[kind];
  if (unsigned && (kind === "int" || kind === "bigint")) schema += ".nonnegative()";
  if (isArray) schema = `z.array(${schema}.nullable())`;
  return nullable ? `${schema}.nullable()` : schema;
}

/** What `db.kysely`, which has no schema to convert by, reads from a column, and what it may write. */
function kyselyTypes({ kind, values = [] }: ColumnInfo, family: Family): [read: string, write?: string] {
  if (kind === "int" || kind === "float") return ["number"];
  if (kind === "bigint") return ["number | bigint"];
  if (kind === "boolean") return family === "postgres" ? ["boolean"] : ["number", "number | boolean"];
  if (kind === "dateTime") return ["string", "string | Date"];
  if (kind === "decimal") return ["string", "string | number"];
  if (kind === "enum") return [values.map(literal).join(" | ") || "never"];
  return [kind === "bytes" ? "Uint8Array" : kind === "json" || kind === "unknown" ? "unknown" : "string"];
}

function kyselyType(column: ColumnInfo, family: Family): string {
  const whole = (type: string) => (column.isArray ? `(${type} | null)[]` : type) + (column.nullable ? " | null" : "");
  const [plainRead, plainWrite = plainRead] = kyselyTypes(column, family);
  const [read, write] = [whole(plainRead), whole(plainWrite)];
  const optional = column.hasDefault || column.autoIncrement;
  if (column.computed) return `GeneratedAlways<${read}>`;
  if (read === write) return optional ? `Generated<${read}>` : read;
  return `ColumnType<${read}, ${write}${optional ? " | undefined" : ""}, ${write}>`;
}

/** The module with Kysely's table types. */
export function tablesModule(tables: readonly TableInfo[], family: Family): string {
  const entries = tables.map(({ name, comment, columns }) => {
    const fields = columns.map((column) => `${doc(column.comment)}${key(column.name)}: ${kyselyType(column, family)}`);
    return `${doc(comment)}${key(name)}: ${block(fields, ";")}`;
  });
  const code = `/** For \`db.kysely.of<Tables>()\` and \`query\` callbacks. */\nexport interface Tables ${block(entries, ";")}\n`;
  return `${importsFor(code, "kysely", ["ColumnType", "Generated", "GeneratedAlways"], "import type")}\n${code}`;
}
