import { didYouMean } from "../../support/wording.js";
import type { Findings } from "./findings.js";
import { type Element, isElement, type XmlNode } from "./parse.js";

interface Rule {
  readonly children: readonly string[];
  readonly attributes: readonly string[];
  readonly required: readonly string[];
}

const words = (text: string) => text.match(/[\w#-]+/g) ?? [];
/** An attribute that ends in "!" is required. */
const rule = (children: string, attributes: string): Rule => ({
  children: words(children),
  attributes: words(attributes),
  required: attributes.match(/[\w-]+(?=!)/g) ?? [],
});

const DYNAMIC = "#text include trim where set foreach choose if bind";
const MAPPINGS = "constructor id result association collection discriminator";
const STATEMENT = "id! parameterMap parameterType timeout flushCache statementType databaseId lang";
const WRITE = rule(`${DYNAMIC} selectKey`, `${STATEMENT} keyProperty keyColumn useGeneratedKeys`);
const COLUMN = "column javaType jdbcType typeHandler";
const NESTED = `${COLUMN} property! select resultMap notNullColumn columnPrefix resultSet foreignColumn autoMapping fetchType`;
const ARGUMENT = rule("", `${COLUMN} select resultMap name columnPrefix`);

/** The mapper DTD of MyBatis 3, and the `<script>` of an inline statement. */
const RULES = new Map<string, Rule>(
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
    script: rule(DYNAMIC, ""),
    include: rule("property", "refid!"),
    property: rule("", "name! value!"),
    bind: rule("", "name! value!"),
    trim: rule(DYNAMIC, "prefix prefixOverrides suffix suffixOverrides"),
    where: rule(DYNAMIC, ""),
    set: rule(DYNAMIC, ""),
    foreach: rule(DYNAMIC, "collection! nullable item index open close separator"),
    choose: rule("when otherwise", ""),
    when: rule(DYNAMIC, "test!"),
    otherwise: rule(DYNAMIC, ""),
    if: rule(DYNAMIC, "test!"),
  }),
).set("constructor", rule("idArg arg", ""));

const VALUES = new Map([
  ["statementType", /^(STATEMENT|PREPARED|CALLABLE)$/],
  ["order", /^(BEFORE|AFTER)$/],
  ["timeout", /^\d{1,6}$/],
  ...["useGeneratedKeys", "autoMapping", "nullable"].map((name) => [name, /^(true|false)$/] as const),
]);

const NO_CACHE = "there is no cache, so every call reaches the database";
const NO_EFFECT = new Map([
  ["cache", NO_CACHE],
  ["cache-ref", NO_CACHE],
  ["useCache", NO_CACHE],
  ["flushCache", NO_CACHE],
  ["parameterMap", "write #{name} in the statement"],
  ["fetchSize", "bind the statement to stream() to read its rows in batches"],
  ["resultSetType", "rows are always read forwards"],
  ["resultOrdered", "joined rows are folded in any order"],
  ["affectData", "a transaction always commits"],
  ["lang", "statements are always read as XML"],
  ["fetchType", "nested selects always run at once"],
]);

/** Checks names, nesting and attributes. Gives a copy without what is wrong, so that later steps can trust it. */
export function checkGrammar(element: Element, findings: Findings): Element | undefined {
  const { name, attributes } = element;
  const { children, attributes: allowed, required } = RULES.get(name) as Rule;
  if (NO_EFFECT.has(name)) findings.warn(element, `<${name}> has no effect: ${NO_EFFECT.get(name)}`);
  for (const [key, value = ""] of Object.entries(attributes)) {
    if (/^(xmlns|xsi)\b/.test(key)) continue;
    if (!allowed.includes(key))
      findings.problem(element, `<${name}> has no attribute "${key}".${didYouMean(key, allowed)}`);
    else if (NO_EFFECT.has(key)) findings.warn(element, `${key} has no effect: ${NO_EFFECT.get(key)}`);
    else if (key === "resultSet" || key === "resultSets")
      findings.problem(element, `${key} is not supported. Use a join or a nested select`);
    else if (VALUES.get(key)?.test(value) === false && !value.includes("${"))
      findings.problem(element, `${key}="${value}" is not a valid value`);
  }
  const kept = element.children.flatMap((child): XmlNode | XmlNode[] => {
    if (!isElement(child)) {
      if (children.includes("#text")) return [child];
      // Java passes over stray text too, where it does not validate.
      return (
        (child.text.trim() === "" ? undefined : findings.warn(child, `text directly inside <${name}> has no effect`)) ??
        []
      );
    }
    if (children.includes(child.name)) return checkGrammar(child, findings) ?? [];
    const reason = RULES.has(child.name)
      ? `<${child.name}> cannot stand inside <${name}>.`
      : `the element <${child.name}> is unknown.`;
    return findings.problem(child, reason + didYouMean(child.name, children)) ?? [];
  });
  const absent = required.find((key) => (key === "value" ? attributes[key] === undefined : !attributes[key]));
  return absent === undefined
    ? { ...element, children: kept }
    : findings.problem(element, `<${name}> needs the attribute "${absent}"`);
}
