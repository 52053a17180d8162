// The table of a MyBatis-Plus entity. Throws `UnknownValue`.

import { type ClassType, placeOf, xmlName } from "../classes.js";
import { UnknownValue, type Values, valuesOn } from "../constants.js";
import { upperFirst } from "../names.js";
import { ADVICE } from "../notes.js";
import { foreignSuperclassOf, superclassesOf } from "../schemas/properties.js";
import type { Held, Schemas } from "../schemas/schemas.js";
import { annotationOf, type Member } from "../syntax/tree.js";
import { innermost, isPrimitive, keyOf, type Value } from "../values.js";

export interface PlusSettings {
  /** A key under `global-config.db-config`. */
  get(key: string): string | undefined;
  readonly camelCase: boolean;
  readonly hasOptimisticLocks: boolean;
}

export interface PlusColumn extends Held {
  readonly name: string;
  readonly column: string;
  /** What follows the name in `#{}`, and the handler to read it with. */
  readonly binding: string;
  readonly handler: string | undefined;
  readonly isSelected: boolean;
  /** When an insert and an update write it: ALWAYS, NOT_NULL, NOT_EMPTY or NEVER. */
  readonly inserted: string;
  readonly updated: string;
  /** SQL in place of its value in an update. */
  readonly update: string | undefined;
}

export interface PlusTable {
  readonly name: string;
  readonly resultMap: string | undefined;
  readonly columns: readonly PlusColumn[];
  readonly id: PlusColumn | undefined;
  readonly idType: string;
  readonly version: PlusColumn | undefined;
  /** The column of logical deletion, with the SQL of its two values. */
  readonly logic: { readonly of: PlusColumn; readonly present: string; readonly deleted: string } | undefined;
  readonly order: readonly string[];
}

export const JSON_HANDLER = /(^|\.)(Jackson3?|Fastjson2?|Gson)TypeHandler$/;

const underlined = (name: string) => name.replace(/(?<=.)\p{Lu}/gu, "_$&").toLowerCase();
const formatted = (format: string | undefined, name: string) => format?.replaceAll("%s", () => name) ?? name;

/** Whether Java's JSON for it is ours: it has no date, no enum with codes, and no annotation that renames or hides a field. */
function isPlainJson(value: Value, schemas: Schemas, seen = new Set<string>()): boolean {
  const inside = innermost(value);
  if (inside.kind === "scalar") return !/date/i.test(inside.scalar);
  if (inside.kind === "enum") return schemas.entryOf(inside).enumCode?.startsWith("z.enum([") === true;
  if (inside.kind !== "object" || seen.has(keyOf(inside))) return true;
  seen.add(keyOf(inside));
  const isBare = ({ annotations }: Member) =>
    !annotations.some(({ name }) => /(Json(?!Include|IgnoreProperties)\w+|JSONField|SerializedName)$/.test(name));
  return (
    isBare(inside.type.declaration) &&
    schemas.heldBy(inside.type).every((each) => isBare(each.property.member) && isPlainJson(each.value, schemas, seen))
  );
}

export function plusTable(entity: ClassType, schemas: Schemas, settings: PlusSettings): PlusTable {
  const { classes, notes } = schemas.options;
  const { declaration } = entity;
  const on = ({ property }: Held, name: string): Values | undefined =>
    valuesOn(property.member, name, property.owner.declaration, classes)[0];
  const cased = (name: string) => (settings.get("capital-mode") === "true" ? name.toUpperCase() : name);
  const lineage = superclassesOf(entity, classes).map((each) => each.declaration);
  const [table] = lineage.flatMap((each) => valuesOn(each, "TableName", each, classes));
  const foreign = foreignSuperclassOf(entity, classes);
  // It may have columns, or a @TableLogic without which a delete would be for good.
  if (foreign !== undefined)
    throw new UnknownValue(`the superclass ${foreign.name} of its entity is not in the sources`);
  if (lineage.some((each) => annotationOf(each, "KeySequence")))
    notes.add(
      "plugin",
      placeOf(declaration, declaration),
      `${declaration.name} has a @KeySequence`,
      "Pass its key to insert, or make the sequence the default of its column.",
    );

  function strategy(held: Held, which: string): string {
    const own = on(held, "TableField")?.choice(`${which}Strategy`)?.replace("DEFAULT", "");
    const chosen = (own || settings.get(`${which}-strategy`) || "NOT_NULL").toUpperCase().replace("-", "_");
    if (chosen === "NEVER") return chosen;
    if (chosen === "IGNORED" || isPrimitive(held.property.type)) return "ALWAYS";
    return chosen === "NOT_EMPTY" && keyOf(held.value) !== "text" ? "NOT_NULL" : chosen;
  }

  function columnOf(held: Held): PlusColumn {
    const { name, member, owner } = held.property;
    const field = on(held, "TableField");
    const stated = on(held, "TableId")?.text() ?? field?.text();
    const plain = stated ?? cased(settings.camelCase ? underlined(name) : name);
    const keepsFormat = stated === undefined || field?.text("keepGlobalFormat") === "true";
    const column = keepsFormat ? formatted(settings.get("column-format"), plain) : plain;
    const named = field?.types("typeHandler").map(xmlName)[0];
    const isOfJson = JSON_HANDLER.test(named ?? "") && held.value.kind !== "scalar";
    const isJson = isOfJson && isPlainJson(held.value, schemas);
    const handler = isJson ? undefined : isOfJson ? `JsonOf${declaration.name}${upperFirst(name)}` : named;
    if (!/^DEFAULT$|^$/.test(field?.choice("fill") ?? ""))
      notes.add(
        "plugin",
        placeOf(owner.declaration, member),
        `${owner.declaration.name}.${name} has a \`fill\``,
        ADVICE.fill,
      );
    const update = field?.text("update");
    return {
      ...held,
      name,
      column,
      binding: isJson ? ", jdbcType=JSON" : handler ? `, typeHandler=${handler}` : "",
      handler,
      isSelected: field?.text("select") !== "false",
      inserted: strategy(held, "insert"),
      updated: strategy(held, "update"),
      update: update && formatted(update, column),
    };
  }

  const excluded = table?.texts("excludeProperty") ?? [];
  const columns = schemas
    .heldBy(entity)
    .filter(({ property, isExtra }) => property.origin === "field" && !isExtra && !excluded.includes(property.name))
    .filter(
      (each) =>
        !each.property.member.modifiers.includes("transient") && on(each, "TableField")?.text("exist") !== "false",
    )
    .map(columnOf);
  const marked = (name: string) => columns.find((each) => on(each, name));
  const id = marked("TableId") ?? columns.find(({ name }) => name.toLowerCase() === "id");
  const ownIdType = id && on(id, "TableId")?.choice("type")?.replace("NONE", "");

  const flag = marked("TableLogic") ?? columns.find(({ name }) => name === settings.get("logic-delete-field"));
  const logicValue = (of: PlusColumn, key: string, setting: string, preset: string) => {
    const value = on(of, "TableLogic")?.text(key) ?? settings.get(setting) ?? preset;
    if (value.toLowerCase() === "null") return "null";
    return keyOf(of.value) === "text" ? `'${value.replaceAll("'", "''")}'` : value;
  };

  const stated = table?.text();
  const derived =
    settings.get("table-underline") === "false"
      ? declaration.name.replace(/^./, (first) => first.toLowerCase())
      : underlined(declaration.name);
  const prefix =
    stated === undefined || table?.text("keepGlobalPrefix") === "true" ? (settings.get("table-prefix") ?? "") : "";
  const name = formatted(settings.get("table-format"), prefix + (stated ?? cased(derived)));
  const rank = (each: PlusColumn) => Number(on(each, "OrderBy")?.text("sort") ?? 32_767);
  return {
    name: [table?.text("schema") ?? settings.get("schema"), name].filter(Boolean).join("."),
    resultMap: table?.text("resultMap"),
    columns,
    id,
    idType: (ownIdType || settings.get("id-type") || "ASSIGN_ID").toUpperCase().replace("-", "_"),
    version: settings.hasOptimisticLocks ? marked("Version") : undefined,
    logic: flag && {
      of: flag,
      present: logicValue(flag, "value", "logic-not-delete-value", "0"),
      deleted: logicValue(flag, "delval", "logic-delete-value", "1"),
    },
    order: columns
      .filter((each) => on(each, "OrderBy"))
      .sort((a, b) => rank(a) - rank(b))
      .map((each) => `${each.column} ${on(each, "OrderBy")?.text("asc") === "true" ? "asc" : "desc"}`),
  };
}
