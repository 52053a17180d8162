import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import ts from "typescript";
import { folder } from "../support/files.js";

const SOURCE = `import { bean } from "beanery";
import { execute, mapper, one } from "beanery/sql";
import { z } from "zod";
const Id = z.object({ id: z.int() });
const notes = mapper("notes", { find: one({ params: z.int(), row: Id }), add: execute({ params: z.string(), keys: Id }) });
const desk = bean("desk", { deps: { notes }, create: ({ notes }) => ({ add: (text: string) => notes.add(text) }) });`;

test("an editor shows a mapper and a service as little more than the user's own types", (t) => {
  const file = join(folder(t, { "config.ts": SOURCE }), "config.ts");
  const service = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => true,
    getScriptFileNames: () => [file],
    getScriptVersion: () => "1",
    getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(ts.sys.readFile(name) ?? ""),
    getCompilationSettings: () => ({ strict: true, module: ts.ModuleKind.NodeNext, types: [] }),
    getDefaultLibFileName: ts.getDefaultLibFilePath,
  });
  const hover = (name) =>
    ts
      .displayPartsToString(service.getQuickInfoAtPosition(file, SOURCE.indexOf(`${name} =`)).displayParts)
      .replace(/\s+/g, " ");
  const add = "DataResult<WithKeys<{ id: number; }>>";
  assert.equal(
    hover("notes"),
    `const notes: Mapper<"notes", { readonly find: (params: number) => DataResult<{ id: number; } | undefined>; readonly add: (params: string) => ${add}; }>`,
  );
  assert.equal(hover("desk"), `const desk: Bean<"desk", { add: (text: string) => ${add}; }, "mapper:notes", never>`);
});
