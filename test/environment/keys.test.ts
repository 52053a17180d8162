import assert from "node:assert/strict";
import { test } from "node:test";
import { bean, config, plan, properties, property, start, when } from "beanery";
import fc from "fast-check";
import { err } from "neverthrow";
import { z } from "zod";
import { folder } from "../support/files.js";
import { failure, ok } from "../support/results.js";

async function bound(t, schema, { files = {}, prefix = "app", ...options } = {}) {
  const settings = properties("settings", { prefix, schema });
  const started = await start(config(settings), { env: {}, configDir: folder(t, files), ...options });
  return started.andThen((app) => app.resolve(settings));
}
const text = z.string();
const recordOf = (value) => z.record(text, value);

test("a record keeps any keys as written, whatever it holds", async (t) => {
  const key = fc
    .array(fc.constantFrom(..."aA01.-_/: ", "port", "[0]"), { maxLength: 6 })
    .map((pieces) => pieces.join(""))
    .filter((each) => !each.startsWith("["));
  const kinds = [
    [text, "x"],
    [z.union([z.int(), z.boolean()]), 7],
    [z.array(text), ["x", "y"]],
    [z.object({ port: z.int() }), { port: 1 }],
    [recordOf(text), { "a.b": "x" }],
    [z.unknown(), "x"],
  ];
  for (const [schema, value] of kinds) {
    for (const keys of fc.sample(fc.uniqueArray(key, { minLength: 1, maxLength: 30 }), { seed: 12, numRuns: 15 })) {
      const app = Object.fromEntries([...keys, "10.0.1.11", "10.0.11.1", ".json"].map((each) => [each, value]));
      for (const name of ["application.json", "application.yaml"])
        assert.deepEqual(ok(await bound(t, recordOf(schema), { files: { [name]: JSON.stringify({ app }) } })), app);
    }
  }
});

test("in flat keys, a record's key ends where its value begins, or at a bracket", async (t) => {
  const read = async (value, ...lines) =>
    ok(await bound(t, recordOf(value), { files: { "application.properties": lines.join("\n") } }));
  assert.deepEqual(await read(text, "app.10.0.1.11=a", "app.10.0.11.1=b", "app..json=c", "app[x.y]=d", "app.X-Y=e"), {
    ...{ "10.0.1.11": "a", "10.0.11.1": "b", ".json": "c", "x.y": "d", "X-Y": "e" },
  });
  assert.deepEqual(await read(z.array(text), "app.10.0.1.11[0]=a", "app.10.0.11.1=b,c", "app.x.0=d"), {
    ...{ "10.0.1.11": ["a"], "10.0.11.1": ["b", "c"], x: ["d"] },
  });
  assert.deepEqual(await read(z.object({ port: z.int() }), "app.a.port.b.port=1", "app[c.port].port=2"), {
    ...{ "a.port.b": { port: 1 }, "c.port": { port: 2 } },
  });
  assert.deepEqual(await read(z.unknown(), "app.a.b=1"), { a: { b: "1" } });
  const nested = { "application.yaml": "app: { org: { example: debug }, root: info }" };
  assert.deepEqual(ok(await bound(t, recordOf(text), { files: nested })), { "org.example": "debug", root: "info" });
});

test("a variable needs an underscore for each dot", async (t) => {
  const files = { "application.yaml": 'host: { name: file, peers: { "10.0.1.11": a, "10.0.11.1": b } }' };
  const schema = z.object({ name: text, peers: recordOf(text) });
  const read = async (env) => ok(await bound(t, schema, { files, env, prefix: "host" }));
  assert.deepEqual(await read({ HOSTNAME: "docker", HOST_PEERS_10_0_11_1: "c" }), {
    name: "file",
    peers: { "10.0.1.11": "a", "10.0.11.1": "c" },
  });
  assert.equal((await read({ HOST_NAME: "variable" })).name, "variable");
});

test("a property may read the variable of its own name, and an unset placeholder is named", async (t) => {
  const read = (given, env = {}) =>
    bound(t, z.object({ port: z.int(), password: text.optional() }), { prefix: "", properties: given, env });
  assert.equal(ok(await read({ port: "${PORT:3000}" })).port, 3000);
  assert.equal(ok(await read({ port: "${HTTP_PORT:${PORT:3000}}" }, { PORT: "1" })).port, 1);
  failure(await read({ port: "${PORT}" }), "InvalidConfig", /\$\{PORT\} has no value/);
  failure(await read({ port: "${port:1}" }), "InvalidConfig", /cycle: port -> port/);
  failure(await read({ port: 1, password: "${DB_PASS}" }), "InvalidConfig", /\$\{DB_PASS\} has no value/);
});

test("a bean that fails with a variable whose value was expanded says so, without the value", async () => {
  const settings = properties("settings", { prefix: "db", schema: z.object({ password: text }) });
  const login = bean("login", { deps: { settings }, create: () => err("Access denied") });
  const given = { "db.password": "${SECRET}" };
  const error = failure(await start(config(settings, login), { properties: given, env: { SECRET: "hun${x:ter}2" } }));
  assert.match(error.message, /Access denied\n.*variable SECRET has a placeholder/);
  assert.doesNotMatch(JSON.stringify(error), /hun/);
  const plain = failure(await start(config(settings, login), { properties: given, env: { SECRET: "hunter2" } }));
  assert.doesNotMatch(plain.message, /placeholder/);
});

test("every mistake in JSON has its line", async (t) => {
  for (const mistake of ["hunter2", "'a'", '"a', '"\\q"', "01", "1,", "[1 2]", '{"b" 1}', "1}}", "// c"]) {
    const files = { "application.json": `{\n"app": {},\n"a": ${mistake} }` };
    failure(await bound(t, z.object({}), { files }), "InvalidConfig", /not valid JSON at line 3/);
  }
});

test("YAML merges, anchors, tags and nulls read as they should, beside a folder named .env", async (t) => {
  const yaml = `one: &one { a: 1, b: 1 }
two: &two { b: 2, c: 2, d: 2 }
app:
  a: !!str 010
  <<: [*one, *two]
  d: ~
  e: "null"
  f: |
    x
    y`;
  const files = { "application.yaml": yaml, ".env/pyvenv.cfg": "" };
  assert.deepEqual(ok(await bound(t, recordOf(text), { files })), { a: "010", b: "1", c: "2", e: "null", f: "x\ny\n" });
  for (const value of [
    "!hunter2",
    "!hunter2!x y",
    "!hunter2%zz x",
    '"\\xhunter2"',
    "@hunter2",
    "&hunter2 *x",
    "|hunter2",
  ]) {
    const error = failure(
      await bound(t, recordOf(text), { files: { "application.yaml": `a: 1\npassword: ${value}` } }),
    );
    assert.match(error.message, /not valid YAML at line 2/);
    assert.doesNotMatch(JSON.stringify(error), /hunter2/);
  }
});

test("a closing bracket may stand below its key, and stays where it is inside a text", async (t) => {
  const yaml = 'app:\n  list: [\n    "a",\n  ]\n  doc: |\n    {\n    }\n  items:\n  - {\n    a: b\n  }\nother: {\n}';
  const schema = z.object({ list: z.array(text), doc: text, items: z.array(recordOf(text)) });
  assert.deepEqual(ok(await bound(t, schema, { files: { "application.yaml": yaml } })), {
    list: ["a"],
    doc: "{\n}\n",
    items: [{ a: "b" }],
  });
  const merges = "a: &a {x: 1, y: 1}\nb: &b {x: ~, w: 2}\napp: { <<: [*b, *a], z: 3, y: 4 }";
  assert.equal(
    JSON.stringify(ok(await bound(t, recordOf(text), { files: { "application.yaml": merges } }))),
    '{"w":"2","y":"4","z":"3"}',
  );
});

test("a flat key or a variable reaches the key of a record that a file has, whatever the record holds", async (t) => {
  const files = { "application.yaml": "app: { connectTimeout: 1, session.timeout.ms: 1, 'a[0]': x }" };
  const stronger = { env: { APP_CONNECT_TIMEOUT: "2" }, properties: { "app.session.timeout.ms": 3 } };
  assert.deepEqual(ok(await bound(t, recordOf(z.unknown()), { files, ...stronger })), {
    connectTimeout: "2",
    "session.timeout.ms": "3",
    "a[0]": "x",
  });
  const lists = { files: { "application.yaml": "app:\n  a[0]: x\n  a[1]: y" }, properties: { "app.5.0": "k" } };
  assert.deepEqual(ok(await bound(t, recordOf(z.array(text)), lists)), { a: ["x", "y"], 5: ["k"] });
  const extra = { properties: { "app.main.driver": "x", "app.main.url": "u" }, env: { APP_MAIN_PASSWORD: "x" } };
  assert.deepEqual(ok(await bound(t, recordOf(z.object({ url: text })), extra)), { main: { url: "u" } });
  assert.equal(
    ok(
      await bound(t, z.object({ port: z.int() }), { properties: { port: "${PORT:3000}", "app.port": "${PORT:4000}" } }),
    ).port,
    4000,
  );
});

test("a key that is nearly a field is a warning, unless something reads it", async (t) => {
  const schema = z.object({
    maxSeats: z.int().default(10),
    host: text.optional(),
    pool: z.object({ size: z.int() }).optional(),
  });
  const office = properties("office", { prefix: "office", schema });
  const warnings = async (yaml, ...more) => {
    const configDir = folder(t, { "application.yaml": yaml });
    const planned = await plan(config(office, ...more), { configDir, env: { OFFICE_MAX_SEAT: "1" } });
    return (planned.isOk() ? planned.value : planned.error).warnings.map((each) => each.replace(/, from .*yaml/, ""));
  };
  assert.deepEqual(await warnings("office:\n  max-seat: 4\n  pool.sise: 2\noffice.pol.size: 1"), [
    'Nothing reads the property "office.max-seat". Did you mean "office.maxSeats"?',
    'Nothing reads the property "office.pol". Did you mean "office.pool"?',
    'Nothing reads the property "office.pool.sise". Did you mean "office.pool.size"?',
  ]);
  assert.deepEqual(await warnings("office: { port: 1, MAX_SEATS: 2, colour: red }"), []);
  assert.deepEqual(await warnings("office: { hosts: a, host: '${office.hosts}' }"), []);
  assert.deepEqual(await warnings("office.hosts: a", when(property("office.hosts"), config())), []);
  for (const [prefix, other] of [
    ["office", z.object({ hosts: z.object({ eu: text }) })],
    ["office.hosts", recordOf(text)],
  ])
    assert.deepEqual(await warnings("office.hosts.eu: a", properties("other", { prefix, schema: other })), []);
});

test("a profile's short name is a warning, unless a document or its own group has a use for it", async (t) => {
  const warnings = async (yaml, name) => {
    const configDir = folder(t, { "application.yaml": yaml, [`application-${name}.yaml`]: "a: 1" });
    return ok(await plan(config(), { configDir, profiles: ["prod"] })).warnings.join();
  };
  assert.match(await warnings("a: 0", "production"), /"prod". Did you mean "production"/);
  assert.equal(await warnings("a: 0\n---\nspring.config.activate.on-profile: prod", "production"), "");
  assert.equal(await warnings("spring.profiles.group.prod: proddb", "proddb"), "");
});

test("a YAML value with a bare colon is told to be quoted", async (t) => {
  const files = { "application.yaml": "app:\n  url: sqlite::memory:\n" };
  failure(await bound(t, z.object({}), { files }), "InvalidConfig", /line 2 \(quote a value that ends in ":"/);
});
