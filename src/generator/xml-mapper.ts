import type { XmlStatement } from "../mybatis/statement.js";
import { isElement } from "../sql/dynamic/xml/parse.js";
import { block, identifiers, importsFor, key, literal } from "./code.js";
import { type GeneratedFile, mapperFiles, rewritten } from "./files.js";
import { paramsSchema } from "./xml-params.js";
import { type Asked, rowSchemas } from "./xml-rows.js";

/** XML does not say whether Java returned one row or a list, so `one` is chosen only where the statement shows it. */
function kindOf({ id, element }: XmlStatement): string {
  if (element.name !== "select") return "execute";
  const sql = element.children
    .map((child) => (isElement(child) ? " <> " : child.text))
    .join(" ")
    .trim();
  const aggregates =
    /^select\s+(count|sum|min|max|avg)\s*\(/i.test(sql) &&
    !/group\s+by|union|\bover\b/i.test(JSON.stringify(element.children));
  return aggregates || id.endsWith("ByPrimaryKey") || /\blimit\s+1$/i.test(sql) ? "one" : "many";
}

/** The files of typed mappers for loaded XML statements: one mapper for each namespace. */
export function xmlFiles(statements: ReadonlyMap<string, XmlStatement>, asked?: Asked): GeneratedFile[] {
  const rows = rowSchemas(statements, asked);
  const namespaces = [...new Set([...statements.values()].map(({ namespace }) => namespace))].sort();
  const stems = identifiers(
    namespaces.map((namespace) => namespace.slice(namespace.lastIndexOf(".") + 1).replace(/(?<=.)Mapper$/, "")),
    "unnamed",
  );
  const mappers = namespaces.map((namespace, index) => {
    const name = `${stems[index]}Mapper`;
    const own = [...statements.values()].filter((statement) => statement.namespace === namespace);
    const methods = own.map((statement) => {
      const { id, element, map } = statement;
      const params = paramsSchema(element);
      const row = element.name === "select" ? rows.schemaOf(map, id) : undefined;
      const options = [
        ...(params ? [`params: ${params}`] : []),
        ...(row ? [`row: ${row}${map.type.kind === "scalar" ? ".nullable()" : ""}`] : []),
      ];
      return `${key(id.slice(namespace.length + 1))}: ${kindOf(statement)}(${options.length === 0 ? "" : block(options)})`;
    });
    const code = `export const ${name}Base = mapper(${literal(`${name}Base`)}, ${block(methods)}, { namespace: ${literal(namespace)} });\n`;
    return { name, namespace, code, imports: importsFor(code, "./rows.js", rows.names), schemas: [] };
  });
  const schemas = rows.code();
  if (schemas === "") return mapperFiles(mappers, "");
  return [
    ...mapperFiles(mappers, 'export * from "./rows.js";\n'),
    rewritten("rows.ts", `import { z } from "zod";\n\n${schemas}`),
  ];
}
