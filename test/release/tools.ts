// The tarball under other test runners, bundlers, package managers and runtimes. docs/tools.md is what is held here.
import assert from "node:assert/strict";
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { SourceMap } from "node:module";
import { dirname, join } from "node:path";
import { before, describe, test } from "node:test";
import { gzipSync } from "node:zlib";
import { chromium } from "playwright-core";
import { root, run } from "../support/files.js";
import { needs, which } from "../support/needs.js";
import { direct, startServer } from "../support/servers.js";
import { compile, tsconfig } from "../types/compiler.js";
import { home, succeeds, tarball } from "./packed.js";
import { pageText, samplesOf } from "./samples.js";

const TOOLS = ["esbuild@0.28", "pnpm@12", "bun@1", "deno@2", "workerd@1"];
const PEERS = ["zod@4", "neverthrow@8", "kysely@0.28", "@types/node@20"];
const PRINTED = "Bob DuplicateKey Ada你好\n";
const IN_A_BROWSER = "ada:80,closed,InvalidScope,InvalidConfig,InvalidConfig";

const tools = join(home, "tools");
const tool = (name) => join(tools, "node_modules/.bin", name);
const node24 = join(home, "node24/node_modules/.bin/node");
const cwd = join(home, "consumer");
const fromDocs = (name) => new RegExp(`^// ${name}\\n(.*?)^\`\`\``, "ms").exec(pageText("docs/tools.md"))[1];

function write(folder, files) {
  for (const [name, content] of Object.entries<string | Buffer>(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

function consumer(folder, manifest) {
  cpSync(join(root, "test/release/consumer"), folder, { recursive: true });
  const xml = `<?xml version="1.0" encoding="GBK"?><mapper namespace="notes">
    <select id="all">select concat(text, '\xc4\xe3\xba\xc3') from note</select></mapper>`;
  return write(folder, {
    "package.json": JSON.stringify(manifest),
    ".env": "NAMES_A=Ada",
    "application.properties": "names.b=Bob",
    "application.yaml": "datasource:\n  url: 'sqlite::memory:'",
    "notes.xml": Buffer.from(xml, "latin1"),
  });
}

const esbuild = (entry, ...flags) => succeeds(cwd, tool("esbuild"), entry, "--bundle", "--log-level=warning", ...flags);

/** For Node, with nothing but libsql beside it. */
async function bundled(entry, format, ...flags) {
  const file = join(home, "deployed", `out.${format === "esm" ? "mjs" : "cjs"}`);
  await esbuild(entry, "--platform=node", `--format=${format}`, `--outfile=${file}`, ...flags);
  return file;
}

describe("with other tools", () => {
  before(async () => {
    await succeeds(write(tools, { "package.json": "{}" }), "npm", "install", ...TOOLS);
    await succeeds(home, "npm", "install", "--prefix", "node24", "node@24");
    await succeeds(home, "npm", "install", "--prefix", "deployed", "libsql@0.5");
    await succeeds(consumer(cwd, { type: "module" }), tool("pnpm"), "add", tarball, ...PEERS, "vitest@4", "vite@8");
  });

  test("without tsx, the command loads aliases, enums, JSX and JSON, as a module and as CommonJS", async () => {
    assert.ok(!existsSync(join(cwd, "node_modules/.pnpm/node_modules/tsx")));
    for (const type of ["module", "commonjs"]) {
      const folder = write(join(cwd, type), {
        "package.json": JSON.stringify({ type }),
        "tsconfig.json": '{ "compilerOptions": { "paths": { "@/*": ["./parts/*"] }, "jsxFactory": "h" } }',
        "parts/name.json": '{ "name": "fromJson" }',
        "parts/index.tsx": "const h = (tag) => tag; export enum Kind { A } export const tag = <fromJsx />;",
        "config.ts": `import { config, scan, value } from "beanery"; import { Kind, tag } from "@/index"; import { name } from "./parts/name.json";
          export default config(value(tag, Kind.A), value(name, 1), scan("../beans/*.ts"));`,
      });
      const graph = await succeeds(folder, join(cwd, "node_modules/.bin/beanery"), "graph", "config.ts");
      for (const name of ["fromJsx", "fromJson", "greeting"]) assert.ok(graph.includes(name), graph);
    }
  });

  test("Vitest's context type-checks and stops the container, and the one line that paths need is in the error", async () => {
    const options = JSON.parse(tsconfig());
    write(cwd, { "tsconfig.json": JSON.stringify({ ...options, files: ["vitest.spec.ts"] }) });
    assert.equal((await compile(cwd)).stdout, "");
    rmSync(join(cwd, "tsconfig.json"));
    const vitest = () => run("node_modules/.bin/vitest", ["run", "vitest.spec"], { cwd, env: { NO_COLOR: "1" } });
    const { stdout, stderr } = await vitest();
    assert.match(stdout, /1 failed \| 2 passed/, stderr);
    assert.ok(fromDocs("vitest.config.js").includes(/in its config: (server: .*\})/.exec(stderr)[1]), stderr);
    write(cwd, { "vitest.config.js": fromDocs("vitest.config.js") });
    const inlined = await vitest();
    assert.match(inlined.stdout, /Tests +3 passed/, inlined.stderr);
  });

  test("the tutorial works as it is written", async () => {
    const page = pageText("docs/tutorial.md");
    const samples = samplesOf("docs/tutorial.md");
    const folder = write(join(home, "tutorial"), {
      "package.json": '{ "type": "module" }',
      "tsconfig.json": /```json\n(.*?)```/s.exec(page)[1],
      "migrations/V1__seats.sql": /```sql\n(.*?)```/s.exec(page)[1],
      ...Object.fromEntries(samples.map(({ name, code }) => [name, code])),
    });
    const packages = [...page.matchAll(/^npm install (?:--save-dev )?(.*)/gm)].flatMap(([, list]) => list.split(" "));
    await succeeds(folder, "npm", "install", ...packages.map((name) => (name.endsWith(".tgz") ? tarball : name)));
    const commands = [...page.matchAll(/^npx (.*)\n```\n(?:\n```text\n([^`]*)```)?/gm)];
    assert.equal(commands.length, 4);
    for (const [, command, output] of commands) {
      const printed = await succeeds(folder, "npx", ...command.split(" "));
      if (output !== undefined) assert.equal(printed, output);
    }
  });

  test("Jest runs it in a CommonJS project", async () => {
    const folder = write(consumer(join(home, "jest"), {}), { "jest.config.js": fromDocs("jest.config.js") });
    await succeeds(folder, "npm", "install", tarball, "jest@30", "@swc/jest");
    assert.match(await succeeds(folder, "npx", "jest", "--json", "app.spec"), /"numPassedTests":2/);
  });

  test("Bun and Deno run it", async () => {
    assert.equal(await succeeds(cwd, tool("bun"), "--no-install", "main.ts"), PRINTED);
    const deno = { cwd, env: { DENO_NO_UPDATE_CHECK: "1" } };
    assert.equal(await succeeds(deno, tool("deno"), "run", "-A", "--sloppy-imports", "main.ts"), PRINTED);
  });

  test("Node's type stripping runs what the generator writes for such a project", async () => {
    write(cwd, {
      "stripped/tsconfig.base.json": '{ "compilerOptions": { "rewriteRelativeImportExtensions": true } }',
      "stripped/tsconfig.json": '{ /* inherited */ "extends": "./tsconfig.base.json" }',
    });
    const generate = (...args) => succeeds(cwd, "node_modules/.bin/beanery", "generate", ...args);
    await generate("--url", "sqlite::memory:", "--migrations", "migrations", "--out", "stripped/tables");
    await generate("--from-xml", "notes.xml", "--out", "stripped/xml");
    await generate("--from-java", join(root, "examples/java/project"), "--out", "stripped/java");
    for (const file of ["tables/index.ts", "xml/index.ts", "java/config.ts"])
      await succeeds(cwd, node24, `stripped/${file}`);
  });

  test("a bundle says what to do about libsql, a glob and a folder", async () => {
    const alone = await run("node", [await bundled("main.ts", "esm")], { cwd });
    assert.match(alone.stderr, /mark it as external/);
    const lines = (await succeeds(cwd, "node", await bundled("paths.ts", "esm", "--external:libsql"))).split("\n");
    for (const [at, advice] of [/import \* as beans/, /import the modules yourself/, /pass them by name/].entries())
      assert.match(lines[at], advice);
  });

  test(
    "esbuild and Vite bundle it without pg, and with it, for each database",
    needs("mysql", "postgres"),
    async (t) => {
      async function eachBundleRuns(kinds) {
        const files = [];
        for (const format of ["esm", "cjs"]) {
          files.push(await bundled("main.ts", format, "--external:libsql"));
          const output = { format, entryFileNames: `main.${format === "esm" ? "mjs" : "cjs"}` };
          const build = { outDir: join(home, "deployed", format), rolldownOptions: { output } };
          write(cwd, {
            "documented.js": fromDocs("vite.config.js"),
            "vite.config.js": `import config from "./documented.js"; export default { ...config, build: ${JSON.stringify(build)} };`,
          });
          await succeeds(cwd, "node_modules/.bin/vite", "build", "--ssr", "main.ts");
          files.push(join(build.outDir, output.entryFileNames));
        }
        for (const kind of kinds) {
          const server = kind === "sqlite" ? undefined : await startServer(kind);
          if (server) t.after(server.stop);
          for (const [at, file] of files.entries()) {
            if (server) await direct(server.url, `create database b${at}`);
            const env = server && { DATASOURCE_URL: server.url.replace(/\w+$/, `b${at}`) };
            assert.equal(await succeeds({ cwd, env }, "node", file), PRINTED, `${kind} ${file}`);
          }
        }
      }
      await eachBundleRuns(["sqlite", "mysql"]);
      await succeeds(cwd, tool("pnpm"), "add", "pg@8");
      await eachBundleRuns(["postgres"]);
    },
  );

  test("the container runs in Chromium and workerd, in at most 20 kB", needs("chromium"), async (t) => {
    const size = gzipSync(await esbuild("web.ts", "--format=esm", "--minify"), { level: 9 }).length;
    t.diagnostic(`${size} bytes gzipped`);
    assert.ok(size <= 20_000);

    const head = `import { z } from "zod"; import { run } from "./web.js"; import { refusals } from "./web-refusals.js";
      const go = async () => [await run(z.object({ port: z.int() })), await refusals()].join();`;
    write(cwd, {
      "page.ts": `${head} globalThis.answer = go();`,
      "worker.ts": `${head} export default { test: async () => console.log(await go()) };`,
      "worker.capnp": `using W = import "/workerd/workerd.capnp";
        const config :W.Config = (services = [(name = "main", worker = (
          modules = [(name = "main", esModule = embed "worker.js")], compatibilityDate = "2025-01-01"))]);`,
    });
    const browser = await chromium.launch({ executablePath: which("chromium") });
    t.after(() => browser.close());
    const page = await browser.newPage();
    await page.addScriptTag({ content: await esbuild("page.ts", "--minify") });
    assert.equal(await page.evaluate("answer"), IN_A_BROWSER);

    await esbuild(
      "worker.ts",
      "--format=esm",
      "--platform=neutral",
      "--conditions=workerd",
      "--main-fields=module,main",
      "--outfile=worker.js",
    );
    const { stdout, stderr } = await run(tool("workerd"), ["test", "worker.capnp"], { cwd });
    assert.ok((stdout + stderr).includes(IN_A_BROWSER), stdout + stderr);
  });

  test("an import loads little, and a source map leads to the source", async () => {
    const hook = `export const load = (url, context, next) => (process._rawDebug(url), next(url, context));`;
    write(cwd, { "hook.js": hook });
    const loadedBy = async (entry) => {
      const program = `(await import("node:module")).register("./hook.js", "file://${cwd}/"); await import("${entry}")`;
      const { stderr } = await run("node", ["--input-type=module", "-e", program], { cwd });
      return stderr.split("\n").filter((url) => url.includes("node_modules") && !url.includes("/zod/"));
    };
    const [container, data] = [await loadedBy("beanery"), await loadedBy("beanery/sql")];
    assert.ok(container.length > 1 && container.length <= 4, container.join("\n"));
    assert.ok(data.length <= 10 && !data.some((url) => url.includes("node_modules/kysely/")), data.join("\n"));

    const file = join(cwd, "node_modules/beanery/dist/chunks/container.js");
    const line = readFileSync(file, "utf8")
      .split("\n")
      .findIndex((text) => text.startsWith("function bean("));
    const map = JSON.parse(readFileSync(`${file}.map`, "utf8"));
    const { originalSource, originalLine } = new SourceMap(map).findEntry(line, 9);
    assert.match(
      map.sourcesContent[map.sources.indexOf(originalSource)].split("\n")[originalLine],
      /^export function bean</,
    );
  });
});
