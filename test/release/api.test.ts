import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import ts from "typescript";
import { root } from "../support/files.js";

const ENTRIES = {
  beanery: "index",
  "beanery/sql": "sql",
  "beanery/mybatis": "mybatis",
  "beanery/schemas": "schemas",
  "beanery/testing": "testing",
  "beanery/otel": "otel",
};
const SNAPSHOT = new URL("./api.txt", import.meta.url);

/** Every export of each entry point, and then the declarations of ours that those refer to. */
function publicApi() {
  const fileOf = (name) => join(root, `dist/${name}.d.ts`);
  const program = ts.createProgram(Object.values(ENTRIES).map(fileOf), { module: ts.ModuleKind.NodeNext, types: [] });
  const checker = program.getTypeChecker();
  const printer = ts.createPrinter({ removeComments: true });
  const real = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const isOurs = (node) => ts.isSourceFile(node.parent?.parent?.parent ?? node) || ts.isSourceFile(node.parent ?? node);
  const declarationsOf = (symbol) =>
    (symbol.declarations ?? []).filter(
      (node) =>
        !node.getSourceFile().fileName.includes("node_modules") &&
        isOurs(node) &&
        !ts.isTypeParameterDeclaration(node) &&
        !ts.isParameter(node) &&
        !ts.isTypeElement(node),
    );
  const reached = new Set();
  const print = (symbol) =>
    declarationsOf(symbol).map((declaration) => {
      const note = (node) => {
        const named = ts.isTypeReferenceNode(node)
          ? node.typeName
          : ts.isExpressionWithTypeArguments(node)
            ? node.expression
            : undefined;
        if (named) reached.add(real(checker.getSymbolAtLocation(named)));
        ts.forEachChild(node, note);
      };
      note(declaration);
      return printer
        .printNode(ts.EmitHint.Unspecified, declaration, declaration.getSourceFile())
        .replace(/^(export )?(declare )?/, "");
    });
  const byName = (a, b) => (a.name < b.name ? -1 : 1);

  const exported = new Set();
  const sections = Object.entries(ENTRIES).map(([entry, name]) => {
    const symbols = checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(fileOf(name))))
      .sort(byName)
      .map(real);
    for (const symbol of symbols) exported.add(symbol);
    return [`# ${entry}`, ...symbols.flatMap(print)];
  });
  for (const symbol of reached) print(symbol);
  const others = [...reached]
    .filter((symbol) => !exported.has(symbol))
    .sort(byName)
    .flatMap(print);
  return `${[...sections.flat(), "# Referred to, and not exported", ...others].join("\n\n")}\n`;
}

test("the public API is as recorded, and has no `any`", () => {
  const api = publicApi();
  if (process.env.UPDATE_API) writeFileSync(SNAPSHOT, api);
  assert.equal(api, readFileSync(SNAPSHOT, "utf8"));
  assert.doesNotMatch(api, /\bany\b/);
});
