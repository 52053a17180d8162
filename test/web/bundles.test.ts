import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import * as onNode from "beanery";
import { build } from "rolldown";
import { folder, root } from "../support/files.js";
import { programs } from "./programs.js";

const load = (file) => import(pathToFileURL(file).href);

/** The program's default export as Node runs it, and as it is in a bundle for a browser. */
async function bothWays(t, code) {
  const cwd = folder(t, { "main.js": code });
  const [input, file] = [join(cwd, "main.js"), join(cwd, "bundle.js")];
  await build({ input, platform: "browser", external: ["zod"], output: { file, minify: true } });
  return { plain: (await load(input)).default, bundled: (await load(file)).default, text: readFileSync(file, "utf8") };
}

for (const { name, code } of programs) {
  test(`a bundle that uses \`${name}\` alone does what Node does, and has no other feature`, async (t) => {
    const { plain, bundled, text } = await bothWays(t, code);
    assert.deepEqual(await bundled(), await plain());
    assert.equal(text.includes("wait on each other"), ["when", "processor"].includes(name));
    assert.equal(text.includes("ListenerFailed"), name === "publisher");
    assert.equal(text.includes("cannot be bound"), name === "properties");
  });
}

test("a part from another copy, whose feature the bundle lacks, is an error", async (t) => {
  const { bundled: start } = await bothWays(t, 'export { start as default } from "beanery";');
  const { bean, config, value } = onNode;
  const one = value("one", 1);
  const using = (dependency) => config(one, bean("user", { deps: { dependency }, create: () => 1 }));
  for (const part of [
    onNode.when(onNode.profile("a"), one),
    onNode.override(one, value("one", 2)),
    onNode.processor("same", (definitions) => definitions),
    onNode.loader("late", () => one),
    onNode.runner("job", { run() {} }),
    onNode.properties("app", { prefix: "app", schema: (await import("zod")).z.object({}) }),
    using(onNode.provider(one)),
    using(onNode.scopedProxy(one)),
    using(onNode.all(onNode.group("none").of())),
  ])
    assert.match((await start(part)).error.message, /made by another copy of Beanery/);
  assert.match((await start(using(onNode.health))).error.message, /"beanery.health", which is not registered/);
});

test("a bundle for Node of the container alone has no data layer", async (t) => {
  const input = join(folder(t, { "main.js": 'export * from "beanery";' }), "main.js");
  const { output } = await build({ input, platform: "node", write: false });
  const modules = output.flatMap((chunk) => chunk.moduleIds ?? []).join("\n");
  assert.match(modules, /hosts.node\.js/);
  assert.doesNotMatch(modules, /chunks.data\.js|mysql2|kysely/);
});

test("a browser has every export, and refuses what needs files", async () => {
  const web = await load(join(root, "dist/web.js"));
  assert.deepEqual(Object.keys(web), Object.keys(onNode));
  await assert.rejects(web.runApplication(web.config()), /needs Node/);
  for (const options of [{ configDir: "." }, { properties: { spring: { config: { import: ["a.yml"] } } } }])
    assert.match((await web.start(web.config(), options)).error.message, /`config(Dir|.import)` needs Node/);
});

test("no name that the browser's build shortens is a public property", () => {
  const names = readFileSync(join(root, ".ci/web-names.txt"), "utf8").replace(/#.*/g, "").match(/\w+/g);
  const api = readFileSync(join(root, "test/release/api.txt"), "utf8");
  const properties = new Set(Array.from(api.matchAll(/readonly (\w+)|^ +(\w+)[<(]/gm), ([, a, b]) => a ?? b));
  assert.ok(properties.has("timeoutMs") && properties.has("openScope"));
  assert.deepEqual(
    names.filter((name) => properties.has(name)),
    [],
  );
});
