// What a mapper inherits from MyBatis-Plus's `BaseMapper`.

import { checkFit } from "../../../mybatis/statement.js";
import { Refusal } from "../../../sql/errors.js";
import { block, doc, key } from "../../code.js";
import { type ClassType, isDeclared, placeOf, type Type, xmlName } from "../classes.js";
import { UnknownValue } from "../constants.js";
import { ADVICE } from "../notes.js";
import type { Schemas } from "../schemas/schemas.js";
import { builderAt, isXmlText, textIn } from "../statements/elements.js";
import { assigner, isComparable, plusElements } from "../statements/plus-sql.js";
import { type PlusColumn, type PlusSettings, type PlusTable, plusTable } from "../statements/plus-table.js";
import type { StatementPool } from "../statements/pool.js";
import { keyOf } from "../values.js";
import { entryCode, type Linked, refusing } from "./entries.js";

const FAILS = "It is not carried over, and fails.";
const METHODS = {
  insert: ["execute", "Inserts a row, without the fields that are null."],
  updateById: ["execute", "Changes the fields that are given, and not null."],
  deleteById: ["execute", "Deletes one row."],
  deleteByIds: ["execute", "Deletes the rows with these keys."],
  deleteBatchIds: ["execute", "The older name of `deleteByIds`."],
  selectById: ["one", "The row with this key."],
  selectByIds: ["many", "The rows with these keys."],
  selectBatchIds: ["many", "The older name of `selectByIds`."],
  selectOne: ["one", "The one row whose fields equal these."],
  selectList: ["many", "The rows whose fields equal these."],
  selectPage: ["page", "A page of the rows whose fields equal these."],
  selectCount: ["one", "How many rows have fields that equal these."],
  update: ["execute", FAILS],
  delete: ["execute", FAILS],
  deleteByMap: ["execute", FAILS],
  insertOrUpdate: ["execute", FAILS],
  exists: ["one", FAILS],
  selectByMap: ["many", FAILS],
  selectMaps: ["many", FAILS],
  selectObjs: ["many", FAILS],
  selectMapsPage: ["page", FAILS],
} as const;

type Name = keyof typeof METHODS;
export const PLUS_METHODS = Object.keys(METHODS) as Name[];

/** Gives its declarations and entries, once the statements are linked. */
export type PlusCode = (linked: Linked) => { readonly declarations: string; readonly entries: string[] };

/** Adds its statements to the pool. `declared` are the methods that the interface has itself. */
export function planPlus(
  mapper: ClassType,
  entity: Type | undefined,
  declared: readonly string[],
  pool: StatementPool,
  schemas: Schemas,
  settings: PlusSettings,
): PlusCode {
  const { declaration } = mapper;
  const place = placeOf(declaration, declaration);
  const namespace = xmlName(mapper);
  const names = PLUS_METHODS.filter((name) => !declared.includes(name));
  const note = (what: string, advice: string, kind: "statement" | "wrapper" = "statement") =>
    schemas.options.notes.add(kind, place, `${declaration.name} ${what}`, advice);
  const isInXml = (name: string) => pool.inXml(`${namespace}.${name}`).length > 0;

  let table: PlusTable;
  try {
    if (!isDeclared(entity) || schemas.valueFor(entity).kind !== "object")
      throw new UnknownValue(`its entity ${entity?.name ?? ""} is not in the sources`);
    table = plusTable(entity, schemas, settings);
    const elements = plusElements(table, xmlName(entity), builderAt(place));
    if (!elements.map(textIn).every(isXmlText)) throw new UnknownValue("a name of its table has a control character");
    const isWanted = (id = "") => !PLUS_METHODS.includes(id as Name) || (names.includes(id as Name) && !isInXml(id));
    pool.add(
      namespace,
      elements.filter(({ attributes }) => isWanted(attributes.id)),
    );
  } catch (thrown) {
    if (!(thrown instanceof UnknownValue)) throw thrown;
    const query = refusing(note(`lacks the methods of BaseMapper: ${thrown.message}`, ADVICE.statement));
    return () => ({ declarations: "", entries: names.map((name) => entryCode(name, METHODS[name][0], { query })) });
  }
  const { id, idType, columns } = table;
  const assign = assigner(table);
  if (id !== undefined && assign === undefined && !/^(AUTO|INPUT|NONE)$/.test(idType))
    note(
      `has the id type ${idType}, which makes no key of its entity's type`,
      "Pass the key to insert, unless the database generates it.",
    );
  const wrapper = note("inherits methods that take or build a Wrapper", ADVICE.wrapper, "wrapper");

  return ({ statements }) => {
    const value = schemas.valueFor(entity);
    const Entity = schemas.codeOf(value);
    const Id = id && schemas.codeOf(id.value, id.property);
    const withId = (ending: string) => id && `z.object({ ...${Entity}.shape, ${key(id.name)}: ${Id}${ending} })`;
    const fieldOf = (each: PlusColumn) => `${key(each.name)}: ${schemas.codeOf(each.value, each.property)}`;
    // Without the initial values of the entity, which would overwrite what is stored.
    const changes = `z.object(${block(columns.map((each) => fieldOf(each) + (each === id ? "" : ".nullish()")))})`;
    const fields = columns.filter(isComparable).map((each) => `${fieldOf(each)}.nullish()`);

    function optionsOf(name: Name) {
      if (METHODS[name][1] === FAILS) return {};
      const row = name.startsWith("select") && Entity;
      if (name === "selectCount") return { params: "filter", row: "z.int()", required: "true" };
      if (/^select(One|List|Page)$/.test(name)) return { params: "filter", row };
      if (name.endsWith("Ids")) return { params: Id && `z.array(${Id})`, row };
      if (name === "updateById") return { params: isInXml(name) ? `${Entity}.transform((et) => ({ et }))` : changes };
      if (name !== "insert") return { params: name.endsWith("ById") && Id, row };
      const keys = id && !isInXml(name) && `z.object({ ${key(id.name)}: ${Id} })${assign ? "" : ".optional()"}`;
      return { params: assign ? withId(`.nullish().transform((id) => id ?? ${assign})`) : Entity, keys };
    }

    function refusalOf(name: Name): string | undefined {
      const statement = statements.get(`${namespace}.${name}`);
      if (METHODS[name][1] === FAILS || (isInXml(name) && !/^insert$|ById$/.test(name))) return wrapper;
      if (name === "updateById" && !isInXml(name) && table.version && !/^(int|long)$/.test(keyOf(table.version.value)))
        return note("has no updateById, as its entity's @Version is no whole number", ADVICE.statement);
      if (statement === undefined)
        return (
          pool.dropped.get(`${namespace}.${name}`) ??
          note("has no by-id methods, as its entity has no @TableId", ADVICE.statement)
        );
      try {
        checkFit(statement, {
          kind: METHODS[name][0],
          params: name === "insert" ? schemas.outlineOf(value) : undefined,
        });
        return undefined;
      } catch (thrown) {
        if (!(thrown instanceof Refusal)) throw thrown;
        return note(
          `has a statement ${name} that does not fit BaseMapper: ${thrown.reason.replace(/[.?]$/, "")}`,
          ADVICE.statement,
        );
      }
    }

    const queryOf = (reason: string | undefined) => (reason === wrapper ? "takesWrapper" : refusing(reason));
    const entries = names.map(
      (name) =>
        doc(METHODS[name][1]) +
        entryCode(name, METHODS[name][0], { ...optionsOf(name), query: queryOf(refusalOf(name)) }),
    );
    const hasFilter = names.some((name) => /^select(One|List|Page|Count)$/.test(name));
    const filter = `${doc("In place of a `Wrapper`: `undefined` leaves a field out, and `null` is NULL.")}const filter = z.strictObject(${block(fields)}).nullish();\n\n`;
    const shared = entries.some((each) => each.includes("query: takesWrapper"))
      ? `const takesWrapper = ${refusing(wrapper)};\n\n`
      : "";
    return { declarations: (hasFilter ? filter : "") + shared, entries };
  };
}
