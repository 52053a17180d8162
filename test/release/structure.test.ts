import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { test } from "node:test";
import { globSync } from "tinyglobby";
import ts from "typescript";
import { root } from "../support/files.js";

const ORDER = [
  "support",
  "descriptors",
  "environment",
  "registry",
  "plan",
  "container",
  "index.ts",
  "web.ts",
  "schemas.ts",
  "sql/errors.ts",
  "sql/text",
  "sql/values.ts",
  "sql/caching.ts",
  "sql/observer.ts",
  "sql/dynamic",
  "sql/drivers",
  "sql/connections",
  "sql/cache",
  "sql/transactions",
  "sql/rows",
  "sql",
  "sql.ts",
  "mybatis",
  "mybatis.ts",
  "testing",
  "testing.ts",
  "otel",
  "otel.ts",
  "generator",
  "cli",
];
const layerOf = (file) => ORDER.findIndex((layer) => file === layer || file.startsWith(`${layer}/`));

/** Each source file, with the source files that it imports, for types too. */
const imports = new Map(
  globSync("**/*.ts", { cwd: join(root, "src") }).map((file) => {
    const names = ts
      .preProcessFile(readFileSync(join(root, "src", file), "utf8"))
      .importedFiles.map(({ fileName }) => fileName);
    return [
      file,
      names
        .filter((name) => name.startsWith("."))
        .map((name) => posix.join(posix.dirname(file), name).replace(/\.js$/, ".ts")),
    ];
  }),
);
const edges = [...imports].flatMap(([file, targets]) => targets.map((target) => [file, target]));

test("a folder imports only from those above it", () => {
  assert.ok(edges.length > 100);
  assert.deepEqual(
    edges.filter(([file, target]) => layerOf(target) < 0 || layerOf(target) > layerOf(file)),
    [],
  );
});

test("the data layer reaches the container only through its public exports", () => {
  assert.deepEqual(
    edges.filter(
      ([file, target]) => /^(sql|mybatis)\//.test(file) && !/^(sql\/|mybatis\/|support\/|index\.ts)/.test(target),
    ),
    [],
  );
});

test("SQL is read in one folder alone", () => {
  const readers = edges.filter(([, target]) => target === "sql/text/lexer.ts").map(([file]) => posix.dirname(file));
  assert.deepEqual([...new Set(readers)], ["sql/text"]);
});

test("there is no import cycle", () => {
  const cleared = new Set();
  function visit(file, trail) {
    assert.ok(!trail.includes(file), [...trail, file].join(" -> "));
    if (cleared.has(file)) return;
    for (const target of imports.get(file)) visit(target, [...trail, file]);
    cleared.add(file);
  }
  for (const file of imports.keys()) visit(file, []);
});
