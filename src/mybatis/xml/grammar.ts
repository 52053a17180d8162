import { DYNAMIC, type Grammar, rule, SCRIPT } from "../../sql/dynamic/xml/grammar.js";

const MAPPINGS = "constructor id result association collection discriminator";
const STATEMENT = "id! parameterMap parameterType timeout flushCache statementType databaseId lang";
const WRITE = rule(`${DYNAMIC} selectKey`, `${STATEMENT} keyProperty keyColumn useGeneratedKeys`);
const COLUMN = "column javaType jdbcType typeHandler";
const NESTED = `${COLUMN} property! select resultMap notNullColumn columnPrefix resultSet foreignColumn autoMapping fetchType`;
const ARGUMENT = rule("", `${COLUMN} select resultMap name columnPrefix`);

const RULES = new Map(
  Object.entries({
    mapper: rule("cache cache-ref resultMap parameterMap sql insert update delete select", "namespace!"),
    cache: rule("property", "type eviction flushInterval size readOnly blocking"),
    "cache-ref": rule("", "namespace!"),
    parameterMap: rule("parameter", "id! type!"),
    parameter: rule("", "property! javaType jdbcType mode resultMap scale typeHandler"),
    resultMap: rule(MAPPINGS, "id! type! extends autoMapping"),
    id: rule("", `${COLUMN} property`),
    result: rule("", `${COLUMN} property`),
    idArg: ARGUMENT,
    arg: ARGUMENT,
    association: rule(MAPPINGS, NESTED),
    collection: rule(MAPPINGS, `${NESTED} ofType`),
    discriminator: rule("case", "column! javaType jdbcType typeHandler"),
    case: rule(MAPPINGS, "value! resultMap resultType"),
    select: rule(
      DYNAMIC,
      `${STATEMENT} resultMap resultType resultSetType fetchSize useCache resultOrdered resultSets affectData`,
    ),
    insert: WRITE,
    update: WRITE,
    delete: rule(DYNAMIC, STATEMENT),
    selectKey: rule(DYNAMIC, "resultType statementType keyProperty! keyColumn order databaseId"),
    sql: rule(DYNAMIC, "id! lang databaseId"),
  }),
).set("constructor", rule("idArg arg", ""));

const VALUES = new Map([
  ["statementType", /^(STATEMENT|PREPARED|CALLABLE)$/],
  ["order", /^(BEFORE|AFTER)$/],
  ["timeout", /^\d{1,6}$/],
  ...["useGeneratedKeys", "autoMapping"].map((name) => [name, /^(true|false)$/] as const),
]);

export const NO_CACHE = "every call reaches the database, unless the database has settings.cacheEnabled";
const NO_EFFECT = new Map([
  ...["cache", "cache-ref", "useCache", "flushCache"].map((name) => [name, NO_CACHE] as const),
  ["fetchSize", "bind the statement to stream() to read its rows in batches"],
  ["resultSetType", "rows are always read forwards"],
  ["affectData", "a transaction always commits"],
  ["lang", "statements are always read as XML"],
  ["fetchType", "nested selects always run at once"],
]);

/** The mapper DTD of MyBatis 3. */
export const MAPPER: Grammar = {
  rules: new Map([...SCRIPT.rules, ...RULES]),
  values: new Map([...SCRIPT.values, ...VALUES]),
  noEffect: NO_EFFECT,
};
