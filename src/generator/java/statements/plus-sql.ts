// The statements that MyBatis-Plus gives a `BaseMapper`. A filter of equal fields takes the place of its `Wrapper`.

import type { Element } from "../../../sql/dynamic/xml/parse.js";
import { keyOf } from "../values.js";
import type { Build } from "./elements.js";
import type { PlusColumn, PlusTable } from "./plus-table.js";

const MAP_ID = "BaseMapper-results";
const FILTER_ID = "BaseMapper-filter";

const given = ({ name }: PlusColumn) => `_parameter["${name}"]`;
const bound = ({ name, binding }: PlusColumn) => `#{${name}${binding}}`;
const bareName = ({ column }: PlusColumn) => /^[`"]?([\p{L}\p{N}_$ ]+?)[`"]?$/u.exec(column)?.[1];

export const isComparable = ({ value, binding }: PlusColumn): boolean =>
  binding === "" && (value.kind === "enum" || (value.kind === "scalar" && value.scalar !== "json"));

/** What makes the key of an insert that has none, if the database does not. */
export function assigner({ id, idType }: PlusTable): string | undefined {
  const sort = id && keyOf(id.value);
  if (/^(ASSIGN_ID|ID_WORKER(_STR)?)$/.test(idType)) return { long: "nextId()", text: "String(nextId())" }[sort ?? ""];
  return /^(ASSIGN_)?UUID$/.test(idType) && sort === "text" ? "nextUuid()" : undefined;
}

/** By id, with the result map that they use. `type` is the entity's name. */
export function plusElements(table: PlusTable, type: string, build: Build): Element[] {
  const { name, columns, id, logic, order } = table;
  const selected = columns.filter(({ isSelected }) => isSelected);
  const select = `select ${selected.map((each) => (bareName(each) ? each.column : `${each.column} as ${each.name}`)).join(", ")} from ${name}`;
  const isPresent = logic && `${logic.of.column} ${logic.present === "null" ? "is" : "="} ${logic.present}`;
  const andPresent = isPresent ? ` and ${isPresent}` : "";
  const conditions = build(
    "where",
    {},
    isPresent ?? false,
    ...columns.filter(isComparable).map((each) => {
      const isNull = build("when", { test: `${given(each)} == null` }, "is null");
      const test = build("choose", {}, isNull, build("otherwise", {}, `= ${bound(each)}`));
      return build(
        "if",
        { test: `_parameter != null and _parameter.containsKey("${each.name}")` },
        ` and ${each.column} `,
        test,
      );
    }),
  );
  const filter = build("include", { refid: FILTER_ID });
  const reading = (method: string, ...sql: Parameters<Build>[2][]) =>
    build("select", { id: method, resultMap: table.resultMap ?? MAP_ID }, ...sql);
  const orderBy = (terms: readonly string[]) => terms.length > 0 && `order by ${terms.join(", ")}`;
  const results = selected.map((each) =>
    build(each === id ? "id" : "result", {
      property: each.name,
      column: bareName(each) ?? each.name,
      typeHandler: each.handler,
    }),
  );
  const unkeyed = [
    build("resultMap", { id: MAP_ID, type }, ...results),
    build("sql", { id: FILTER_ID }, conditions),
    insert(table, build),
    reading("selectList", select, filter, orderBy(order)),
    reading("selectOne", select, filter),
    // The key comes last in the order, so that pages never overlap.
    reading("selectPage", select, filter, orderBy([...order, ...(id ? [id.column] : [])])),
    build("select", { id: "selectCount", resultType: "long" }, `select count(*) from ${name}`, filter),
  ];
  if (id === undefined) return unkeyed;

  const byId = `where ${id.column} = ${bound(id)}${andPresent}`;
  const byIds = `where ${id.column} in (#{list})${andPresent}`;
  const deleting = (method: string, where: string) =>
    logic
      ? build("update", { id: method }, `update ${name} set ${logic.of.column} = ${logic.deleted} ${where}`)
      : build("delete", { id: method }, `delete from ${name} ${where}`);
  return [
    ...unkeyed,
    reading("selectById", `${select} ${byId}`),
    ...["selectByIds", "selectBatchIds"].map((method) => reading(method, `${select} ${byIds}`)),
    update(table, byId, build),
    deleting("deleteById", byId),
    ...["deleteByIds", "deleteBatchIds"].map((method) => deleting(method, byIds)),
  ];
}

function when(strategy: string, column: PlusColumn, sql: string, build: Build): Element | string | false {
  if (strategy === "NEVER" || strategy === "ALWAYS") return strategy === "ALWAYS" && sql;
  return build(
    "if",
    { test: `${given(column)} != null${strategy === "NOT_EMPTY" ? ` and ${given(column)} != ""` : ""}` },
    sql,
  );
}

function insert(table: PlusTable, build: Build): Element {
  const { name, columns, id } = table;
  const list = (prefix: string, sql: (column: PlusColumn) => string) =>
    build(
      "trim",
      { prefix, suffix: ")", suffixOverrides: "," },
      ...columns.map((each) => when(each === id ? "NOT_NULL" : each.inserted, each, `${sql(each)},`, build)),
    );
  const sql = [`insert into ${name}`, list("(", ({ column }) => column), list("values (", bound)];
  if (id === undefined) return build("insert", { id: "insert" }, ...sql);
  if (assigner(table) === undefined)
    return build(
      "insert",
      { id: "insert", useGeneratedKeys: "true", keyProperty: id.name, keyColumn: bareName(id) },
      ...sql,
    );
  // The params have made the key. This hands it back.
  const resultType = keyOf(id.value) === "text" ? "string" : "long";
  const key = build("selectKey", { keyProperty: id.name, resultType, order: "AFTER" }, `select #{${id.name}}`);
  return build("insert", { id: "insert" }, key, ...sql);
}

function update({ name, columns, id, logic, version }: PlusTable, byId: string, build: Build): Element {
  const counter = version && /^(int|long)$/.test(keyOf(version.value)) ? version : undefined;
  const assignments = columns
    .filter((each) => each !== id && each !== logic?.of)
    .map((each) => {
      const value = each === counter ? `${each.column} + 1` : (each.update ?? bound(each));
      const sql = `${each.column} = ${value},`;
      // An object here may be a part of a row, so a field that it lacks is never made NULL.
      const isOptional = each.updated === "ALWAYS" && each.update === undefined;
      return isOptional
        ? build("if", { test: `_parameter.containsKey("${each.name}")` }, sql)
        : when(each.updated, each, sql, build);
    });
  const isCurrent =
    counter !== undefined && when("NOT_NULL", counter, `and ${counter.column} = ${bound(counter)}`, build);
  return build("update", { id: "updateById" }, `update ${name}`, build("set", {}, ...assignments), byId, isCurrent);
}
