// Run by `npm run test:package`, apart from `npm test`: it needs the registry, and packing rebuilds dist/.
import assert from "node:assert/strict";
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { root } from "../support/files.js";
import { COMPILERS, compile, tsconfig } from "../types/compiler.js";
import { home, succeeds, tarball } from "./packed.js";
import { samplesOf } from "./samples.js";
import "./tools.js";

const { devDependencies, peerDependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const [config, main] = samplesOf("README.md");

/** A new project outside the checkout, in which the README's example and the shop must run. */
async function project(name, manifest, ...packages) {
  const cwd = join(home, name);
  mkdirSync(cwd);
  writeFileSync(join(cwd, "package.json"), JSON.stringify(manifest));
  await succeeds(cwd, "npm", "install", "tsx", ...packages);
  for (const { name, code } of [config, main]) writeFileSync(join(cwd, name), code);
  if (manifest.type === "module") assert.equal(await succeeds(cwd, "npx", "tsx", main.name), main.output);
  cpSync(join(root, "examples"), join(cwd, "examples"), { recursive: true });
  writeFileSync(join(cwd, "examples/package.json"), '{ "type": "module" }');
  assert.match(await succeeds(cwd, "npx", "tsx", "examples/shop/main.ts"), /A-2 rolled back/);
  return cwd;
}

test("publint, attw and knip find nothing", async () => {
  await succeeds(root, "npx", "publint", "--strict", tarball);
  await succeeds(root, "npx", "attw", "--profile", "esm-only", tarball);
  await succeeds(root, "npx", "knip");
});

test("from the tarball, it runs, its command works on every example, and a consumer emits declarations", async () => {
  const cwd = await project(
    "module",
    { type: "module" },
    tarball,
    ...["@types/node", "kysely", "fastify"].map((name) => `${name}@${devDependencies[name]}`),
  );
  assert.ok(existsSync(join(cwd, "node_modules/beanery/LICENSE")));
  for (const example of ["shop", "web", "xml"]) {
    assert.match(await succeeds(cwd, "npx", "beanery", "check", `examples/${example}/config.ts`), /^No problems/);
    assert.match(
      await succeeds(cwd, "npx", "beanery", "graph", `examples/${example}/config.ts`, "--format", "html"),
      /db\.session/,
    );
  }
  cpSync(join(root, "test/types/fixtures/inference.ts"), join(cwd, "consumer/inference.ts"));
  writeFileSync(
    join(cwd, "consumer/tsconfig.json"),
    tsconfig({
      noEmit: false,
      declaration: true,
      skipLibCheck: false,
      exactOptionalPropertyTypes: true,
      outDir: "../built",
    }),
  );
  for (const compiler of Object.values(COMPILERS))
    assert.equal((await compile(join(cwd, "consumer"), compiler)).stdout, "");
});

test("in a CommonJS project with the oldest peers, require() and the command work", async () => {
  const oldest = ["zod", "neverthrow", "kysely"].map((name) => `${name}@${/[\d.]+/.exec(peerDependencies[name])[0]}`);
  const cwd = await project("commonjs", {}, tarball, ...oldest);
  const program =
    'console.log(["", "/sql", "/mybatis", "/testing", "/schemas"].every((entry) => Object.keys(require("beanery" + entry)).length > 0))';
  assert.equal(await succeeds(cwd, "node", "-e", program), "true\n");
  assert.match(await succeeds(cwd, "npx", "beanery", "check", config.name), /No problems: \d+ beans, 2 statements/);
  assert.match(await succeeds(cwd, "npx", "tsx", "examples/xml/main.ts"), /Frankenstein/);
});

test("from a git URL, it builds itself and runs", async () => {
  const repository = join(home, "repository");
  const files = (await succeeds(root, "git", "ls-files", "--cached", "--others", "--exclude-standard"))
    .trim()
    .split("\n");
  for (const file of files.filter((each) => existsSync(join(root, each))))
    cpSync(join(root, file), join(repository, file));
  for (const args of [["init"], ["add", "."], ["commit", "-m", "Snapshot"]]) {
    await succeeds(repository, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", ...args);
  }
  await project("git", { type: "module" }, `git+${pathToFileURL(repository)}`);
});
