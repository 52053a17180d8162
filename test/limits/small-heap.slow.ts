import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { folder, node } from "../support/files.js";

const times = (count, piece, glue = "") => Array.from({ length: count }, (_, at) => piece(at.toString(36))).join(glue);

async function outcomeOf(t, files, parts) {
  const program = `
    import { config, properties, start } from "beanery";
    import { xmlMappers } from "beanery/mybatis";
    import { database } from "beanery/sql";
    import { z } from "zod";
    const [configDir, db] = [process.argv[1], database("db", { url: "sqlite::memory:" })];
    const started = await start(config(${parts}), { configDir, env: {} });
    console.log(started.isOk() ? "loaded" : started.error.message.slice(0, 500));`;
  const flags = ["--max-old-space-size=256", "--input-type=module"];
  const { code, stdout, stderr } = await node([...flags, "-e", program, folder(t, files)]);
  assert.equal(code, 0, stderr?.slice(0, 500));
  return stdout;
}

const keys = (count) => times(count, (key) => `"${key}":1`, ",");
const PROPERTY_FILES = [
  ["many deep keys", "json", () => `${'{"a":'.repeat(62)}{${keys(100_000)}}${"}".repeat(62)}`, /loaded/],
  ["many keys under a long one", "yaml", () => `{"${"k".repeat(100_000)}":{${keys(100_000)}}}`, /loaded/],
  ["many nested lists", "yaml", () => `a: [${"[[[[1]]]],".repeat(100_000)}]`, /loaded/],
  ["many nulls", "yaml", () => `a: [${"{a},".repeat(260_000)}]`, /loaded/],
  ["many long paths", "properties", () => times(7800, (key) => `${key}${".a".repeat(63)}=1\n`), /loaded/],
  ["many placeholders", "properties", () => `_a=1\n${times(99_000, (key) => `${key}=\${_a}\n`)}a=1`, /loaded/],
  ["many blank lines", "properties", () => "\n".repeat(2 ** 20), /loaded/],
  ["many empty documents", "yaml", () => "---\n".repeat(2 ** 18), /loaded/],
  ["many variables", ".env", () => times(100_000, (key) => `A_${key}=1\n`), /loaded/],
  ["too many variables", ".env", () => times(120_000, (key) => `A${key}=1\n`), /more than 100000 keys/],
  ["too many items", "json", () => `{"a":[${"1,".repeat(500_000)}1]}`, /more than 100000 keys/],
  ["too many items", "yaml", () => `a: [${"1,".repeat(500_000)}1]`, /more than 100000 keys/],
  ["too many keys", "properties", () => times(150_000, (key) => `${key}=\n`), /more than 100000 keys/],
  ["too many documents", "yaml", () => "a: 1\n---\n".repeat(100_000), /more than 1000 documents/],
  ["too many levels", "yaml", () => `a: ${"[".repeat(1_000_000)}`, /deeper than 64/],
  ["too many levels", "json", () => `{"a":${"[".repeat(1_000_000)}`, /deeper than 64/],
  ["too many aliases", "yaml", () => `a: &a ${"x".repeat(500_000)}\nb: [${"*a,".repeat(99_000)}]`, /expand too far/],
  [
    "too much expansion",
    "properties",
    () => `_=${"x".repeat(500_000)}\n${times(40_000, (key) => `${key}=.\${_}\n`)}`,
    /8 MiB/,
  ],
];

const selects = (count, body) => times(count, (id) => `<select id="s${id}">${body}</select>`);
const included = (count, body) => `<sql id="f">${body}</sql>${selects(count, '<include refid="f"/>')}`;
const mappings = times(50_000, (id) => `<id column="c" property="p${id}"/>`);
const TOO_LARGE = /would take more than 160 MB/;
const MAPPER_FILES = [
  ["the longest statement", () => selects(1, "a,b ".repeat(4_190_000)), /loaded/],
  ["the most nodes in a statement", () => selects(1, '<if test="a">x</if>'.repeat(49_999)), /loaded/],
  ["many statements", () => selects(30_000, "select #{a}"), /loaded/],
  ["too many statements", () => selects(500_000, "x"), TOO_LARGE],
  ["nearly too many statements to parse", () => selects(150_000, "x"), TOO_LARGE],
  ["too many elements", () => "<a/>".repeat(4_000_000), TOO_LARGE],
  ["too many attributes", () => `<sql ${times(1_700_000, (id) => `a${id}="" `)}/>`, TOO_LARGE],
  ["too many placeholders", () => selects(1, "#{a}".repeat(4_000_000)), TOO_LARGE],
  ["too many substitutions", () => selects(1, "${a}".repeat(4_000_000)), TOO_LARGE],
  ["too many entities", () => selects(1, "&lt;".repeat(4_000_000)), TOO_LARGE],
  ["too many brackets", () => selects(1, `<![CDATA[${"]x".repeat(8_000_000)}]]>`), TOO_LARGE],
  ["too many expressions", () => selects(9000, `<if test="{${"a+a,".repeat(400)}1}"/>`), TOO_LARGE],
  ["too many included conditions", () => included(2900, '<if test="a"/>'.repeat(1000)), TOO_LARGE],
  [
    "too many included loops",
    () => included(2900, '<foreach collection="a" open="(" separator=","/>'.repeat(1000)),
    TOO_LARGE,
  ],
  ["too many included trims", () => included(2900, "<where/>".repeat(1000)), TOO_LARGE],
  ["too many included texts", () => included(2900, "a<!---->".repeat(1000)), TOO_LARGE],
  ["too much included text", () => included(2900, "a, b ".repeat(1_000_000)), TOO_LARGE],
  [
    "too many inherited mappings",
    () =>
      `<resultMap id="base" type="x">${mappings}</resultMap>${times(5000, (id) => `<resultMap id="m${id}" type="x" extends="base"/>`)}`,
    TOO_LARGE,
  ],
  ["a flood of mistakes", () => "<a/>".repeat(300_000), /<a> is unknown/],
];

describe("in a heap of 256 MB", { concurrency: 2 }, () => {
  for (const [what, format, content, expected] of PROPERTY_FILES) {
    test(`${what} in ${format}: ${expected.source}`, async (t) => {
      const files = { [format === ".env" ? format : `application.${format}`]: content() };
      const all = 'properties("all", { prefix: "", schema: z.record(z.string(), z.unknown()) })';
      assert.match(await outcomeOf(t, files, all), expected);
    });
  }
  for (const [what, content, expected] of MAPPER_FILES) {
    test(`${what} in XML: ${expected.source}`, async (t) => {
      const files = { "mapper.xml": `<mapper namespace="n">${content()}</mapper>` };
      assert.match(await outcomeOf(t, files, 'db, xmlMappers(db, { locations: configDir + "/mapper.xml" })'), expected);
    });
  }
});
