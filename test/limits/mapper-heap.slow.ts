import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { outcomeOf, times } from "./support.js";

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
  for (const [what, content, expected] of MAPPER_FILES) {
    test(`${what} in XML: ${expected.source}`, async (t) => {
      const files = { "mapper.xml": `<mapper namespace="n">${content()}</mapper>` };
      assert.match(await outcomeOf(t, files, 'db, xmlMappers(db, { locations: configDir + "/mapper.xml" })'), expected);
    });
  }
});
