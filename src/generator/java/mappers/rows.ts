// The `row` of a select: what its method returns, with what its XML and the database add to that.

import { PLAIN, typeResolver } from "../../../mybatis/results/java-types.js";
import type { ResultMap } from "../../../mybatis/results/result-map.js";
import type { XmlStatement } from "../../../mybatis/statement.js";
import type { Described } from "../../../sql/drivers/driver.js";
import { appendTo } from "../../../support/lists.js";
import { type Columns, columnNamed, openObject, schemaOfColumn } from "../../columns.js";
import { type ClassType, nearest, type Type, typeFor } from "../classes.js";
import { valuesOn } from "../constants.js";
import type { Schemas } from "../schemas/schemas.js";
import type { Declaration } from "../syntax/tree.js";
import { innermost, isPrimitive, keyOf, type Value } from "../values.js";

const squashed = (name: string) => name.replaceAll("_", "").toLowerCase();

export class Rows {
  readonly #byAlias = new Map<string, Declaration[]>();
  readonly #resolve: ReturnType<typeof typeResolver>;

  constructor(
    private readonly schemas: Schemas,
    private readonly statements: ReadonlyMap<string, XmlStatement>,
    private readonly columns: Columns,
    aliases: ReadonlyMap<string, string>,
  ) {
    const { classes } = schemas.options;
    this.#resolve = typeResolver({}, aliases);
    for (const each of classes.all.filter(({ kind }) => kind !== "interface")) {
      const stated = valuesOn(each, "Alias", each, classes)[0]?.annotation?.values.get("value");
      appendTo(this.#byAlias, (stated?.kind === "literal" ? String(stated.value) : each.name).toLowerCase(), each);
    }
  }

  /** The class of the project that XML in `file` means by this name. */
  classNamed(written: string, file: string): ClassType | undefined {
    const { name, kind } = this.#resolve(written) ?? PLAIN;
    const byAlias = this.#byAlias.get(name.toLowerCase()) ?? [];
    const topLevel = byAlias.filter(({ outer }) => outer === undefined);
    const found =
      this.schemas.options.classes.named(name, file) ?? nearest(topLevel.length > 0 ? topLevel : byAlias, file);
    return kind === "bean" && found ? typeFor(found) : undefined;
  }

  #inherits(type: Type, from: Type): boolean {
    return this.schemas.options.classes.ancestry(type).some(({ name }) => name === from.name);
  }

  /** Generics are erased, so a method may give whatever its XML makes. */
  #valueOf(declared: Type, { map, element }: XmlStatement): Value {
    const value = this.schemas.valueFor(declared);
    if (value.kind !== "object" && value.kind !== "map" && value.kind !== "unknown") return value;
    const made = this.classNamed(map.type.name, element.file);
    if (made !== undefined) return this.#inherits(declared, made) ? value : this.schemas.valueFor(made);
    if (map.type.kind === "map" && value.kind !== "map") return this.schemas.valueFor({ name: "Map", args: [] });
    const spelled = map.type.name.replace(/^_?./, (first) => first.slice(-1).toUpperCase());
    return map.type.kind === "scalar" && value.kind === "unknown"
      ? this.schemas.valueFor({ name: spelled, args: [] })
      : value;
  }

  /** Follows a statement's result map, to see which subclasses it makes, and which columns fill what is open. */
  study(statement: XmlStatement, declared: Type | undefined): void {
    const { schemas } = this;
    const columns = this.columns.get(statement.id) ?? [];
    const seen = new Set<ResultMap>();
    const visit = (map: ResultMap, expected: Value | undefined, prefix: string) => {
      const base = expected?.kind === "object" ? expected.type : undefined;
      const made = this.classNamed(map.type.name, statement.element.file);
      const isSubclass = base && made && made.name !== base.name && this.#inherits(made, base);
      if (isSubclass) schemas.widen(base.declaration, made);
      const type = isSubclass ? made : (base ?? made);
      if (type === undefined || seen.has(map)) return;
      seen.add(map);
      for (const each of map.discriminator?.cases.values() ?? [])
        visit(each, { kind: "object", type: base ?? type }, prefix);
      for (const { property, value } of schemas.heldBy(type)) {
        const mapping = map.mappings.find((each) => each.property === property.name);
        if (mapping?.nested) visit(mapping.nested, innermost(value), prefix + (mapping.prefix ?? ""));
        const selected = this.statements.get(mapping?.select ?? "");
        if (selected) visit(selected.map, innermost(value), "\0");
        if (mapping?.nested || mapping?.select || mapping?.handler) continue;
        const isNamesake = ({ name }: Described) => squashed(name) === squashed(prefix + property.name);
        const column = mapping ? columnNamed(columns, prefix + mapping.column) : columns.find(isNamesake);
        // A `Date` may hold a time of day, which is text here.
        const isTime = keyOf(value) === "utilDate" && /^time\b/i.test(column?.type || mapping?.jdbcType || "");
        if (isTime) schemas.learn(property, "z.string()");
        else if (value.kind === "unknown" && column !== undefined) schemas.learn(property, schemaOfColumn(column));
      }
    };
    visit(statement.map, declared && this.#valueOf(declared, statement), "");
  }

  codeOf(declared: Type, statement: XmlStatement | undefined): string {
    const value = statement ? this.#valueOf(declared, statement) : this.schemas.valueFor(declared);
    const columns = statement?.map.mappings.length === 0 ? this.columns.get(statement.id) : undefined;
    if (columns && value.kind === "map" && value.item.kind === "unknown") return openObject(columns, false);
    if (columns?.[0] && value.kind === "unknown" && statement?.map.type.kind === "scalar")
      return `${schemaOfColumn(columns[0])}.nullable()`;
    const mayBeNull = (value.kind === "scalar" || value.kind === "enum") && !isPrimitive(declared);
    return this.schemas.codeOf(value) + (mayBeNull ? ".nullable()" : "");
  }
}
