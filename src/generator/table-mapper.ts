import type { Family } from "../sql/text/family.js";
import { block, capitalized, doc, identifiers, key, literal } from "./code.js";
import { schemaOf, tablesModule } from "./column-types.js";
import { type GeneratedFile, type GeneratedMapper, mapperFiles, rewritten } from "./files.js";
import type { ColumnInfo, TableInfo } from "./schema.js";

type Column = ColumnInfo & { readonly field: string };

/** The files for a database's tables and views. */
export function tableFiles(tables: readonly TableInfo[], family: Family): GeneratedFile[] {
  const stems = identifiers(
    tables.map(({ name }) => name),
    "table",
  );
  const mappers = tables.map((table, index) => tableMapper(table, stems[index] as string, family));
  return [
    ...mapperFiles(mappers, 'export type { Tables } from "./tables.js";\n'),
    rewritten("tables.ts", tablesModule(tables, family)),
  ];
}

/** Writes names into plain SQL, or into the XML of a `<script>`. */
function quoting(family: Family) {
  // SQLite takes backticks too, so code generated from either of the two runs on both.
  const quote = family === "postgres" ? '"' : "`";
  const plain = (name: string) => (quote + name.replaceAll(quote, quote + quote) + quote).replace(/[#$]\{/g, "\\$&");
  // MyBatis has no dependable escape for `${`, so an empty substitution keeps the two characters apart.
  const xml = (name: string) =>
    plain(name)
      .replaceAll("\\${", () => '$${""}{')
      .replace(/[&<>\r]/g, (char) => `&#${char.charCodeAt(0)};`);
  return { plain, xml };
}

const lines = (...all: string[]) => `[\n${all.map((line) => `  ${literal(line)},\n`).join("")}].join("\\n")`;
const script = (...all: string[]) => lines("<script>", ...all, "</script>");
const JDBC_TYPES: Partial<Record<ColumnInfo["kind"], string>> = {
  json: ", jdbcType=JSON",
  decimal: ", jdbcType=DECIMAL",
};
const bound = ({ field, kind, isArray }: Column) => `#{${field}${(isArray ? undefined : JDBC_TYPES[kind]) ?? ""}}`;
const mask = (columns: readonly Column[]) => `{ ${columns.map(({ field }) => `${key(field)}: true`).join(", ")} }`;
const ifGiven = ({ field }: Column, sql: string, holder = "_parameter") =>
  `<if test='${holder}.containsKey("${field}")'>${sql}</if>`;
const statement = (kind: string, options: Record<string, string | undefined>) =>
  `${kind}(${block(Object.entries(options).flatMap(([name, code]) => (code === undefined ? [] : `${name}: ${code}`)))})`;

const KEY_SCHEMAS: Partial<Record<ColumnInfo["kind"], string>> = {
  int: "z.int()",
  bigint: "z.union([z.int(), z.bigint()])",
};

/** A key is as `insertId` is: a `bigint` only beyond 2^53. The object is loose, as `keys` is without a schema. */
function keysOf(column: Column): string {
  const schema = KEY_SCHEMAS[column.kind] ?? "z.unknown()";
  return `z.looseObject({ ${key(column.field)}: ${schema} })`;
}

function tableMapper(table: TableInfo, stem: string, family: Family): GeneratedMapper {
  const fields = identifiers(
    table.columns.map(({ name }) => name),
    "column",
  );
  const columns = table.columns.map((column, index) => ({ ...column, field: fields[index] as string }));
  const keys = columns.filter(({ keyPosition }) => keyPosition > 0).sort((a, b) => a.keyPosition - b.keyPosition);
  const comparable = columns.filter(({ kind, isArray }) => kind !== "json" && kind !== "unknown" && !isArray);
  const { plain, xml } = quoting(family);
  const Row = `${capitalized(stem)}Row`;
  const selected = (quote: typeof plain) =>
    `select ${columns.map(({ name, field }) => (name === field ? quote(name) : `${quote(name)} as ${quote(field)}`)).join(", ")}`;

  const entries = columns.map((column) => `${doc(column.comment)}${key(column.field)}: ${schemaOf(column)}`);
  const declarations = [
    `${doc(table.comment)}export const ${Row} = z.object(${block(entries)});\nexport type ${Row} = z.infer<typeof ${Row}>;`,
    `const Filter = ${Row}.pick(${mask(comparable)}).partial().strict().default({});`,
    `const Sort = z.strictObject({ field: z.enum([${comparable.map(({ field }) => literal(field)).join(", ")}]), descending: z.boolean().default(false) });`,
    `const where = ${lines(
      "<where>",
      ...comparable.map((column) => {
        const equals = `= ${bound({ ...column, field: `filter.${column.field}` })}`;
        const test = column.nullable
          ? `<choose><when test='filter["${column.field}"] == null'>is null</when><otherwise>${equals}</otherwise></choose>`
          : equals;
        return ifGiven(column, `and ${xml(column.name)} ${test}`, "filter");
      }),
      "</where>",
    )};`,
  ];
  const from = `from ${xml(table.name)}`;
  const withWhere = (code: string) => code.replace('"<where/>",', "where,");
  const statements: Record<string, string> = {
    selectList: statement("many", {
      params: `z.strictObject(${block(["filter: Filter", "orderBy: z.array(Sort).default([])", "limit: z.int().nonnegative().default(Number.MAX_SAFE_INTEGER)", "offset: z.int().nonnegative().default(0)"])}).prefault({})`,
      row: Row,
      // The key comes last in the order, so that pages never overlap.
      sql: withWhere(
        script(
          `${selected(xml)} ${from}`,
          "<where/>",
          "<trim prefix='order by' suffixOverrides=','>",
          `<foreach collection='orderBy' item='sort'>${xml("_").replace("_", () => "${sort.field}")}<if test='sort.descending'> desc</if>, </foreach>`,
          `${keys.map(({ name }) => `${xml(table.name)}.${xml(name)}`).join(", ")}</trim>`,
          "limit #{limit} offset #{offset}",
        ),
      ),
    }),
    count: statement("one", {
      params: "z.strictObject({ filter: Filter }).prefault({})",
      row: "z.int()",
      required: "true",
      sql: withWhere(script(`select count(*) ${from}`, "<where/>")),
    }),
  };

  const byKey = (quote: typeof plain) =>
    `where ${keys.map((column) => `${quote(column.name)} = ${bound(column)}`).join(" and ")}`;
  const writable = table.isView ? [] : columns.filter(({ computed }) => !computed);
  const changeable = writable.filter(({ keyPosition }) => keyPosition === 0);
  if (keys.length > 0) {
    declarations.push(`const Key = ${Row}.pick(${mask(keys)});`);
    statements.selectByPrimaryKey = statement("one", {
      params: "Key",
      row: Row,
      sql: lines(`${selected(plain)} from ${plain(table.name)}`, byKey(plain)),
    });
    statements.deleteByPrimaryKey = statement("execute", {
      params: "Key",
      sql: literal(`delete from ${plain(table.name)} ${byKey(plain)}`),
    });
  }
  if (keys.length > 0 && changeable.length > 0) {
    const assignment = (quote: typeof plain) => (column: Column) => `${quote(column.name)} = ${bound(column)}`;
    declarations.push(`const Changes = ${Row}.pick(${mask(changeable)});`);
    statements.updateByPrimaryKey = statement("execute", {
      params: "Key.extend(Changes.shape)",
      sql: lines(`update ${plain(table.name)} set ${changeable.map(assignment(plain)).join(", ")}`, byKey(plain)),
    });
    statements.updateByPrimaryKeySelective = statement("execute", {
      params: "Key.extend(Changes.partial().shape).strict()",
      sql: script(
        `update ${xml(table.name)} <set>`,
        ...changeable.map((column) => ifGiven(column, `${assignment(xml)(column)},`)),
        `</set> ${byKey(xml)}`,
      ),
    });
  }
  if (writable.length > 0) {
    const optional = writable.filter(
      ({ nullable, hasDefault, autoIncrement }) => nullable || hasDefault || autoIncrement,
    );
    const each = (sql: (column: Column) => string) =>
      writable.map((column) => (optional.includes(column) ? ifGiven(column, `${sql(column)},`) : `${sql(column)},`));
    const generated = columns.find(({ autoIncrement }) => autoIncrement);
    const insert = script(
      `insert into ${xml(table.name)} <trim prefix='(' suffix=')' suffixOverrides=','>`,
      ...each(({ name }) => xml(name)),
      "</trim> <trim prefix='values (' suffix=')' suffixOverrides=','>",
      ...each(bound),
      "</trim>",
      ...(optional.length < writable.length
        ? []
        : [`<if test='_parameter.isEmpty()'>${family === "mysql" ? "() values ()" : "default values"}</if>`]),
    );
    const params = `${Row}.pick(${mask(writable)})${optional.length > 0 ? `.partial(${mask(optional)})` : ""}.strict()`;
    declarations.push(
      `const insertion = ${statement("", { params, keyProperty: generated && literal(generated.field), keys: generated && keysOf(generated), sql: insert }).slice(1, -1)};`,
    );
    statements.insertSelective = "execute(insertion)";
    statements.insertBatch = "batch(insertion)";
  }

  const name = `${stem}Mapper`;
  const body = block(Object.entries(statements).map(([method, code]) => `${method}: ${code}`));
  return {
    name,
    schemas: [Row],
    code: `${declarations.join("\n\n")}\n\nexport const ${name}Base = mapper(${literal(`${name}Base`)}, ${body});\n`,
  };
}
