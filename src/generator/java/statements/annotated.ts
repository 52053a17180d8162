// MyBatis's annotations, as the XML that means the same. Everything here throws `UnknownValue`.

import { Findings } from "../../../sql/dynamic/xml/findings.js";
import { type Element, parseXml, type XmlNode } from "../../../sql/dynamic/xml/parse.js";
import { analyse } from "../../../sql/text/analysis.js";
import { type Classes, placeOf, xmlName } from "../classes.js";
import { UnknownValue, type Values, valuesOn } from "../constants.js";
import type { Place } from "../notes.js";
import { type Declaration, simpleName } from "../syntax/tree.js";
import { type Attributes, type Build, builderAt, isXmlText, movedTo } from "./elements.js";
import type { Signature } from "./signatures.js";

export const VERBS = ["Select", "Insert", "Update", "Delete"];

const className = (values: Values, key: string) => values.types(key).map(xmlName)[0];

function sqlNodes(parts: readonly string[], place: Place): (XmlNode | string)[] {
  const sql = parts.join(" ").trim();
  if (!isXmlText(sql)) throw new UnknownValue("its SQL has a control character");
  if (!sql.startsWith("<script>")) return [sql];
  const findings = new Findings();
  const script = parseXml(sql, "<script>", findings);
  if (script === undefined) throw new UnknownValue(findings.problems[0]?.message.replace(/\.$/, ""));
  return script.children.map((child) => movedTo(child, place));
}

function columnAttributes(values: Values): Attributes {
  const jdbcType = values.choice("jdbcType");
  return {
    column: values.text("column"),
    javaType: className(values, "javaType")?.replace(/^\[\]$/, "byte[]"),
    jdbcType: jdbcType === "UNDEFINED" ? undefined : jdbcType,
    typeHandler: className(values, "typeHandler"),
  };
}

const nestedAttributes = (values: Values): Attributes =>
  Object.fromEntries(["select", "resultMap", "columnPrefix"].map((key) => [key, values.text(key)]));

function mappings(args: readonly Values[], results: readonly Values[], build: Build): Element[] {
  const isId = (values: Values) => values.text("id") === "true";
  const asArguments = args.map((each) =>
    build(isId(each) ? "idArg" : "arg", {
      ...columnAttributes(each),
      ...nestedAttributes(each),
      name: each.text("name"),
    }),
  );
  const asProperties = results.map((each) => {
    const [[one], [many]] = [each.inner("one"), each.inner("many")];
    const nested = one ?? many;
    const name = nested ? (one ? "association" : "collection") : isId(each) ? "id" : "result";
    return build(name, {
      property: each.text("property"),
      ...columnAttributes(each),
      ...(nested && nestedAttributes(nested)),
    });
  });
  return [...(args.length > 0 ? [build("constructor", {}, ...asArguments)] : []), ...asProperties];
}

function discriminator(values: Values, build: Build): Element {
  const cases = values.inner("cases").map((each) => {
    const inside = mappings(each.inner("constructArgs"), each.inner("results"), build);
    return build("case", { value: each.text() ?? "", resultType: className(each, "type") }, ...inside);
  });
  return build("discriminator", columnAttributes(values), ...cases);
}

/** The elements for a method's annotations, under this id; none if it has no statement or result map. */
export function annotatedElements(signature: Signature, id: string, classes: Classes): Element[] {
  const { method, owner, row } = signature;
  const on = (name: string) => valuesOn(method, name, owner.declaration, classes);
  const place = placeOf(owner.declaration, method);
  const build = builderAt(place);
  const type = (row && xmlName(row).replace(/^\[\]$/, "byte[]")) ?? "map";

  const [results] = on("Results");
  const mapped = mappings(
    [...on("ConstructorArgs").flatMap((each) => each.inner()), ...on("Arg")],
    [...(results?.inner() ?? []), ...on("Result")],
    build,
  );
  mapped.push(...on("TypeDiscriminator").map((each) => discriminator(each, build)));
  const mapId = results?.text("id") ?? (mapped.length > 0 ? `${id}-results` : undefined);
  const resultMap = on("ResultMap")[0]?.text() ?? mapId;

  const statements = VERBS.flatMap((verb) => on(verb).map((each) => [verb.toLowerCase(), each] as const));
  const elements = statements.map(([verb, values]) => {
    const databaseId = values.text("databaseId");
    const fitting = (name: string) =>
      on(name).find((each) => each.text("databaseId") === databaseId) ??
      on(name).find((each) => !each.text("databaseId"));
    const sql = sqlNodes(values.texts(), place);
    // Java runs a write in @Select too.
    const isWrite =
      verb === "select" &&
      row === undefined &&
      analyse(
        values
          .texts()
          .join(" ")
          .replace(/<[^>]*>/g, " "),
        "other",
      ).write;
    const name = isWrite ? "update" : verb;
    const writesKeys = name === "insert" || name === "update";
    const key = writesKeys ? fitting("SelectKey") : undefined;
    const result = name !== "select" ? {} : resultMap ? { resultMap } : { resultType: type };
    const attributes = { id, databaseId, ...result, ...optionAttributes(fitting("Options"), name, writesKeys) };
    return build(name, attributes, key !== undefined && selectKey(key, build, place), ...sql);
  });
  return [...(mapId ? [build("resultMap", { id: mapId, type }, ...mapped)] : []), ...elements];
}

function optionAttributes(options: Values | undefined, verb: string, writesKeys: boolean): Attributes {
  if (options === undefined) return {};
  const some = (...keys: string[]) => Object.fromEntries(keys.map((key) => [key, options.text(key)]));
  const flushCache = options.choice("flushCache");
  return {
    statementType: options.choice("statementType"),
    timeout: Number(options.text("timeout")) > 0 ? options.text("timeout") : undefined,
    flushCache: flushCache === "DEFAULT" ? undefined : flushCache?.toLowerCase(),
    ...(verb === "select" && some("useCache", "resultSets")),
    ...(writesKeys && {
      ...some("keyProperty", "keyColumn"),
      useGeneratedKeys: options.text("useGeneratedKeys") ?? "false",
    }),
  };
}

function selectKey(values: Values, build: Build, place: Place): Element {
  const attributes = {
    keyProperty: values.text("keyProperty"),
    keyColumn: values.text("keyColumn"),
    resultType: className(values, "resultType"),
    order: values.text("before") === "true" ? "BEFORE" : "AFTER",
    statementType: values.choice("statementType"),
  };
  return build("selectKey", attributes, ...sqlNodes(values.texts("statement"), place));
}

/** For the annotations on an interface itself. */
export function interfaceElements(declaration: Declaration, classes: Classes): Element[] {
  const build = builderAt(placeOf(declaration, declaration));
  const on = (name: string) => valuesOn(declaration, name, declaration, classes);
  return [
    ...on("NamedResultMap").map((each) =>
      build(
        "resultMap",
        { id: each.text("id"), type: className(each, "javaType") },
        ...mappings(each.inner("constructorArguments"), each.inner("propertyMappings"), build),
        ...each.inner("typeDiscriminator").map((one) => discriminator(one, build)),
      ),
    ),
    ...on("CacheNamespace").map((each) => {
      const type = className(each, "implementation");
      const flushInterval = each.text("flushInterval")?.replace(/^0$/, "") || undefined;
      return build("cache", {
        size: each.text("size"),
        flushInterval,
        type: simpleName(type ?? "") === "PerpetualCache" ? undefined : type,
      });
    }),
    ...on("CacheNamespaceRef").map((each) =>
      build("cache-ref", { namespace: className(each, "value") ?? each.text("name") }),
    ),
  ];
}
