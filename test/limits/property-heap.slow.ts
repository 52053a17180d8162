import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { outcomeOf, times } from "./support.js";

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

describe("in a heap of 256 MB", { concurrency: 2 }, () => {
  for (const [what, format, content, expected] of PROPERTY_FILES) {
    test(`${what} in ${format}: ${expected.source}`, async (t) => {
      const files = { [format === ".env" ? format : `application.${format}`]: content() };
      const all = 'properties("all", { prefix: "", schema: z.record(z.string(), z.unknown()) })';
      assert.match(await outcomeOf(t, files, all), expected);
    });
  }
});
