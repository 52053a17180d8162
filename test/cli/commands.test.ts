import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { freshUrl, onEach, SERVERS } from "../support/databases.js";
import { beanery, folder, node, root } from "../support/files.js";
import { direct, PASSWORD } from "../support/servers.js";

const HEAD = `import { bean, config, profile, properties, token, value, when } from "beanery";
import { xmlMappers } from "beanery/mybatis";
import { database, execute, mapper, one, scanMappers } from "beanery/sql";
import { z } from "zod";
const never = (): never => { throw new Error("built"); };`;
const MAPPER = `<mapper namespace="m"><cache/>
  <select id="find">select 'a\n  b' from t
    <where><if test="id != null">id = #{id}</if></where> \${tail}</select>
  <select id="handled">#{v, typeHandler=com.x.Json}</select></mapper>`;

test("help and version exit with 0, and a wrong command line with 2", async () => {
  const lines = [
    ["--help"],
    ["--version"],
    ["check", "--help"],
    [],
    ["chek"],
    ["check"],
    ["check", "absent.ts"],
    ["graph", "x", "--format", "png"],
    ["render", "--nope"],
    ["generate", "--out", "x"],
  ];
  const results = await Promise.all(lines.map((args) => beanery(args)));
  assert.deepEqual(
    results.map(({ code }) => code),
    [0, 0, 0, 2, 2, 2, 2, 2, 2, 2],
  );
  assert.match(results[1].stdout, /^\d+\.\d+\.\d+\n$/);
  assert.match(results[4].stderr, /Did you mean "check"/);
  for (const { stdout, stderr } of results) assert.ok(!(stdout + stderr).includes("\u001b"));
});

test("check prints all problems and warnings, under the profile given, and builds nothing", async (t) => {
  const cwd = folder(t, {
    "m.xml": MAPPER,
    "application-good.yaml": "http.port: 80",
    "config.ts": `${HEAD}
      setInterval(() => {}, 1000);
      const db = database("db", { url: "mysql://127.0.0.1:1/never" });
      export default config(db, xmlMappers(db, { locations: "*.xml", typeHandlers: { Json: { toDatabase: String, fromDatabase: String } } }),
        bean("user", { deps: { clock: token("clock").of() }, create: never }), when(profile("good"), value("clock", 1)),
        properties("http", { prefix: "http", schema: z.object({ port: z.int() }) }),
        when(profile("!good"), scanMappers(db, [mapper("bad", { unbound: one() })])));`,
    "empty.ts": "export const nothing = 1;",
    "broken.ts": "export default (",
  });
  const [good, bad, json, empty, broken] = await Promise.all(
    [["config.ts", "--profile", "good"], ["config.ts"], ["config.ts", "--json"], ["empty.ts"], ["broken.ts"]].map(
      (args) => beanery(["check", ...args], { cwd }),
    ),
  );
  assert.deepEqual(
    [good, bad, json, empty, broken].map(({ code }) => code),
    [0, 1, 1, 1, 1],
  );
  assert.match(good.stdout, /^warning .*<cache> has no effect.*\nNo problems: \d+ beans, 2 statements, 1 warning/);
  assert.match(good.stdout, /\nnote No database has seen the SQL.*--url/);
  assert.match(
    bad.stdout,
    /^warning .*<cache>[\s\S]*has 3 problems[\s\S]*bad.unbound[\s\S]*http.port[\s\S]*needs "clock"/,
  );
  assert.deepEqual(
    JSON.parse(json.stdout).problems.map(({ kind }) => kind),
    ["ProcessorFailed", "InvalidProperty", "MissingBean"],
  );
  assert.match(empty.stderr, /no config as its default export/);
  assert.match(broken.stderr, /broken.ts could not be loaded/);
});

onEach(["sqlite", ...SERVERS], (kind) => {
  test("check --url finds a misspelt column without running anything", async (t) => {
    const cwd = folder(t, {
      "schema.sql": "create table note (id int)",
      "config.ts": `${HEAD}
        const db = database("db", { url: "sqlite::memory:", scripts: ["schema.sql"] });
        const params = z.int();
        export default config(db, scanMappers(db, [mapper("notes", {
          add: execute({ sql: "insert into note values (1)" }),
          good: one({ params, sql: "select id from note where id = #{id}" }),
          typo: one({ params, sql: "select id from note where idd = #{id}" }),
        })]));`,
    });
    const url = await freshUrl(kind);
    if (kind !== "sqlite") await direct(url, "create table note (id int)");
    const { code, stdout } = await beanery(["check", "config.ts", "--url", url, "--json"], { cwd });
    const { problems, prepared } = JSON.parse(stdout);
    assert.deepEqual([code, prepared, problems.map(({ name }) => name)], [1, 3, ["notes.typo"]]);
    assert.match(problems[0].message, /idd/);
    const unreachable = await beanery(
      ["check", "config.ts", "--url", kind === "sqlite" ? "sqlite:absent.db" : `${url}_absent`],
      { cwd },
    );
    assert.deepEqual(
      [unreachable.code, unreachable.stderr.includes(PASSWORD), existsSync(join(cwd, "absent.db"))],
      [1, false, false],
    );
    if (kind !== "sqlite") assert.deepEqual(await direct(url, "select * from note"), []);
  });
});

test("render prints the SQL and the values", async (t) => {
  const cwd = folder(t, { "m.xml": MAPPER });
  const render = (...args) => beanery(["render", "*.xml", ...args], { cwd });
  const [plain, json, unsafe, raw, badJson, unknown, handled] = await Promise.all([
    render("find", "--params", '{"id": 7}'),
    render("m.find", "--params", '{"id": "x"}', "--json"),
    render("find", "--params", '{"tail": "limit 1"}'),
    render("find", "--params", '{"tail": "limit 1"}', "--raw"),
    render("find", "--params", "{id}"),
    render("fnd"),
    render("handled", "--params", "1"),
  ]);
  assert.equal(plain.stdout, "select 'a\n  b' from t\nWHERE id = ?\n-- values: [7]\n");
  assert.deepEqual(JSON.parse(json.stdout).values, ["x"]);
  assert.deepEqual(
    [unsafe, raw, badJson, unknown, handled].map(({ code }) => code),
    [1, 0, 2, 1, 1],
  );
  assert.match(handled.stderr, /"com.x.Json" is part of the application/);
});

test("graph gives a tree, Mermaid, DOT and JSON, in which names stay text", async (t) => {
  const cwd = folder(t, {
    "config.ts": `${HEAD}
      const odd = value('a"]; b', 1);
      export default config(odd, bean("top", { scope: "prototype", deps: { odd }, create: never }), when(profile("x"), value("left", 1)));`,
  });
  const [text, mermaid, dot, json] = (
    await Promise.all(
      ["text", "mermaid", "dot", "json"].map((format) => beanery(["graph", "config.ts", "--format", format], { cwd })),
    )
  ).map(({ stdout }) => stdout);
  assert.equal(
    text,
    'top  (prototype)\n└─ a"]; b\n\nConditions that did not match:\n  profile "x" (active: "default"): left\n',
  );
  assert.match(mermaid, /^flowchart LR\n {2}n0\["a#34;#93;#59; b"\]\n.*top \(prototype\)[\s\S]*n1 --> n0/);
  assert.match(dot, /n0 \[label="a\\"\]; b"\];[\s\S]*not matched[\s\S]*n1 -> n0;/);
  assert.deepEqual(
    JSON.parse(json).beans.map(({ name }) => name),
    ['a"]; b', "top"],
  );
});

for (const example of readdirSync(join(root, "examples"))) {
  test(`check and graph work on the ${example} example`, async () => {
    const path = `examples/${example === "java" ? "java/moved" : example}/config.ts`;
    const [check, graph] = await Promise.all([
      beanery(["check", path, "--url", "sqlite::memory:"]),
      beanery(["graph", path]),
    ]);
    assert.match(check.stdout, /^No problems: .* 0 warnings/m, check.stderr);
    assert.match(graph.stdout, /db\.session/);
  });
}

test("check finds a wrong path to migrations or scripts", async (t) => {
  const source = `${HEAD} export default database("db", { url: "sqlite::memory:", migrations: "migratons", scripts: ["a.sql"] });`;
  const { code, stdout } = await beanery(["check", "config.ts"], { cwd: folder(t, { "config.ts": source }) });
  assert.equal(code, 1);
  assert.match(stdout, /migrations of "db" cannot be read[\s\S]*scripts of "db" cannot be read/);
});

test("a config's aliases come from the tsconfig that the nearest one refers to", async (t) => {
  const cwd = folder(t, {
    "tsconfig.json": '{ "files": [], "references": [{ "path": "./tsconfig.app.json" }] }',
    "tsconfig.app.json": '{ "include": ["src"], "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
    "src/name.ts": 'export const name = "aliased";',
    "src/config.ts": 'import { value } from "beanery"; import { name } from "@/name"; export default value(name, 1);',
  });
  assert.match((await beanery(["graph", "src/config.ts"], { cwd })).stdout, /aliased/);
});

test("a SQL migration that will not run fails check --strict, and is named before the start fails for it", async (t) => {
  const cwd = folder(t, {
    "migrations/V1__seats.sql": "create table seat (id int)",
    "migrations/V2__index.mjs":
      "export const up = (db) => db.schema.createIndex('i').on('seat').column('id').execute();",
    "config.mjs": `import { database } from "beanery/sql";
      export default database("db", { url: "sqlite::memory:", migrations: "migrations" });`,
    "main.mjs": `import { orThrow, start } from "beanery"; import db from "./config.mjs"; await orThrow(start(db));`,
  });
  const [checked, started] = await Promise.all([
    beanery(["check", "config.mjs", "--strict"], { cwd }),
    node(["main.mjs"], { cwd }),
  ]);
  assert.deepEqual([checked.code, started.code], [1, 1]);
  assert.match(checked.stdout, /not run as migrations: "V1__seats.sql". Use one kind/);
  assert.match(started.stderr, /not run as migrations.*no such table/s);
});
