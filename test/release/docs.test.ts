import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import ts from "typescript";
import { folder, node, root } from "../support/files.js";
import { compile, tsconfig } from "../types/compiler.js";
import { filesOf, PAGES, pageText, samplesOf } from "./samples.js";

test("every sample compiles", async (t) => {
  const files = Object.assign({}, ...PAGES.map(filesOf));
  assert.ok(Object.keys(files).length > 20);
  assert.equal((await compile(folder(t, { ...files, "tsconfig.json": tsconfig() }))).stdout, "");
});

const asScript = (name) => name.replace(/\.ts$/, ".js");
/** Compiled here, since starting tsx for each sample would take most of the time. */
function scriptsOf(page) {
  const compilerOptions = { module: ts.ModuleKind.ESNext, target: ts.ScriptTarget.ES2023 };
  const entries = Object.entries<string>(filesOf(page));
  return Object.fromEntries(entries.map(([name, code]) => [asScript(name), ts.transpile(code, compilerOptions)]));
}

for (const page of PAGES) {
  for (const { name, output } of samplesOf(page).filter(
    (each) => each.output !== undefined || each.name.endsWith(".test.ts"),
  )) {
    test(`${name} of ${page} runs as shown`, async (t) => {
      const { code, stdout, stderr } = await node([asScript(name)], { cwd: join(folder(t, scriptsOf(page)), page) });
      assert.equal(code, 0, stdout + stderr);
      if (output === undefined) assert.match(stdout, /pass 1/);
      else assert.equal(stdout, output);
    });
  }
}

test("every link leads to a file, and to a heading if it names one", () => {
  for (const page of PAGES) {
    for (const [, path, anchor] of pageText(page).matchAll(/\]\((?!https:)([^)#]+)(?:#([^)]+))?\)/g)) {
      const target = join(dirname(page), path);
      assert.ok(existsSync(join(root, target)), `${page} links to ${path}`);
      if (anchor === undefined) continue;
      const headings = pageText(target)
        .match(/^#+ .*/gm)
        .map((heading) =>
          heading
            .toLowerCase()
            .replace(/^#+ |[^\w -]/g, "")
            .replaceAll(" ", "-"),
        );
      assert.ok(headings.includes(anchor), `${page} links to ${path}#${anchor}`);
    }
  }
});

test("the errors page has every kind", () => {
  const sources = ["descriptors/errors", "descriptors/events", "container/errors", "sql/errors", "mybatis/catalog"];
  const kinds = sources.flatMap((name) =>
    readFileSync(join(root, `dist/${name}.d.ts`), "utf8").match(/(?<=")[A-Z]\w+(?=")/g),
  );
  assert.ok(kinds.length > 50);
  assert.deepEqual(
    kinds.filter((kind) => !pageText("docs/errors.md").includes(`\`${kind}\``)),
    [],
  );
});
