import assert from "node:assert/strict";
import { test } from "node:test";
import { bean, config, inner, plan, processor, properties, start } from "beanery";
import iconv from "iconv-lite";
import { z } from "zod";
import { folder } from "../support/files.js";
import { failure, ok } from "../support/results.js";

async function bound(t, schema, { files = {}, ...options } = {}) {
  const settings = properties("settings", { prefix: "app", schema: z.object(schema) });
  return (await start(config(settings), { env: {}, configDir: folder(t, files), ...options })).andThen((app) =>
    app.resolve(settings),
  );
}
const text = z.string();

test("a stronger source wins: options, variables, .env, later profile, earlier profile, application", async (t) => {
  const keys = ["a", "b", "c", "d", "e", "f"];
  const upTo = (count, format) => keys.slice(0, count).map(format).join("\n");
  const files = {
    ".env": upTo(3, (key) => `APP_${key.toUpperCase()}=dotenv`),
    "application-late.json": JSON.stringify({ app: { a: "late", b: "late", c: "late", d: "late" } }),
    "application-early.properties": upTo(5, (key) => `app.${key}=early`),
    "application.yml": `beanery.profiles.active: early, late\napp:\n${upTo(6, (key) => `  ${key}: base`)}`,
  };
  const options = { files, properties: { app: { a: "option" } }, env: { APP_A: "variable", APP_B: "variable" } };
  const found = ok(await bound(t, Object.fromEntries(keys.map((key) => [key, text])), options));
  assert.deepEqual(Object.values(found), ["option", "variable", "dotenv", "late", "early", "base"]);
});

test("kebab, snake and camel case match, in files and in variables", async (t) => {
  const schema = {
    pool: z.object({ maxSize: z.int(), min_size: z.int(), idleMs: z.int(), acquireTimeoutMs: z.int() }),
  };
  const options = {
    files: { "application.yaml": "app.pool: { max-size: 1, minSize: 2 }" },
    env: { APP_POOL_IDLEMS: "3", APP_POOL_ACQUIRE_TIMEOUT_MS: "4" },
  };
  assert.deepEqual(ok(await bound(t, schema, options)), {
    pool: { maxSize: 1, min_size: 2, idleMs: 3, acquireTimeoutMs: 4 },
  });
});

test("text becomes what the schema asks for, and otherwise stays as it was written", async (t) => {
  const yaml = `app:
  password: 007
  version: 1.10
  off: "false"
  id: 9223372036854775807
  ports: 80, 443
  empty: []
  either: 5
  servers: [{ host: a, port: 1 }, { host: b }]
  labels: { Team-Name: x }`;
  const schema = {
    password: text,
    version: text,
    off: z.boolean(),
    id: z.bigint(),
    ports: z.array(z.int()),
    empty: z.array(text),
    either: z.union([z.literal("auto"), z.int()]),
    servers: z.array(z.object({ host: text, port: z.int().default(9) })),
    labels: z.record(text, text),
    nested: z.object({ retries: z.int().default(3) }),
    absent: z.object({ needed: text }).optional(),
  };
  assert.deepEqual(ok(await bound(t, schema, { files: { "application.yaml": yaml } })), {
    ...{ password: "007", version: "1.10", off: false, id: 2n ** 63n - 1n, ports: [80, 443], empty: [], either: 5 },
    ...{
      servers: [
        { host: "a", port: 1 },
        { host: "b", port: 9 },
      ],
      labels: { "Team-Name": "x" },
      nested: { retries: 3 },
    },
  });
});

test("a list comes whole from the strongest source that has one", async (t) => {
  const files = { "application.properties": "app.hosts[0]=a\napp.hosts[1]=b\napp.hosts[2]=c" };
  assert.deepEqual(ok(await bound(t, { hosts: z.array(text) }, { files })).hosts, ["a", "b", "c"]);
  assert.deepEqual(ok(await bound(t, { hosts: z.array(text) }, { files, env: { APP_HOSTS_0: "x" } })).hosts, ["x"]);
});

test("placeholders nest, have defaults, read variables, and can be escaped", async (t) => {
  const given = {
    stage: "dev",
    "host.dev": "local",
    "app.a": "${host.${stage}}:${PORT}",
    "app.b": "${no:${nor:x:y}}",
    "app.c": "\\${stage}${no:}",
  };
  assert.deepEqual(ok(await bound(t, { a: text, b: text, c: text }, { properties: given, env: { PORT: "1" } })), {
    a: "local:1",
    b: "x:y",
    c: "${stage}",
  });
});

test("a YAML document counts only under its profile", async (t) => {
  const files = { "application.yaml": "app.a: base\n---\nspring.config.activate.on-profile: x & y\napp.a: both" };
  assert.equal(ok(await bound(t, { a: text }, { files, profiles: ["x"] })).a, "base");
  assert.equal(ok(await bound(t, { a: text }, { files, env: { SPRING_PROFILES_ACTIVE: "x,y" } })).a, "both");
});

test("all bad keys are reported at once, with their file and what was expected, and no value", async (t) => {
  const files = { "application.yaml": "app: { port: hunter2, password: hunter2, token: 'a${hunter2}' }" };
  const schema = { port: z.int(), password: text.min(12), token: text, mode: z.enum(["a", "b"]), host: text };
  const error = failure(await bound(t, schema, { files, env: { APP_MODE: "hunter2" } }), "InvalidConfig");
  assert.deepEqual(error.problems.map(({ name }) => name).sort(), [
    "app.host",
    "app.mode",
    "app.password",
    "app.port",
    "app.token",
  ]);
  assert.match(error.message, /"app.port", from .*application.yaml, is invalid: expected number/);
  assert.match(error.message, /"app.mode", from the environment variable APP_MODE/);
  assert.match(error.message, /"app.host" is not set.*\n.*APP_HOST/);
  assert.doesNotMatch(JSON.stringify(error), /hunter2/);
});

test("a malformed file is refused by name and line, without its content", async (t) => {
  const cases = {
    "application.yaml": ["a: 1\npassword: 'hunter2\nb: [", /not valid YAML at line/],
    "application.yml": ["password: *hunter2", /quote a value that starts with \*/],
    "application.json": ['{\n"password": hunter2}', /not valid JSON/],
    "application-default.yaml": ["a: 1\na: hunter2", /line 2 repeats the key "a"/],
    "application-default.yml": ["hunter2", /not a mapping/],
  };
  for (const [name, [content, message]] of Object.entries(cases)) {
    const error = failure(await bound(t, {}, { files: { [name]: content } }), "InvalidConfig", message);
    assert.ok(error.problems[0].file.endsWith(name));
    assert.doesNotMatch(JSON.stringify(error), /hunter2/);
  }
  failure(await start(config(), { configDir: "./no/such/folder" }), "InvalidConfig", /Cannot read/);
});

test("a file reads the same with a BOM, in UTF-16 or Latin-1, with CRLF, or with escapes", async (t) => {
  const clean = {
    "application.properties": "app.name=Café\napp.n=1\n",
    "application.yaml": "app:\n  name: Café\n  n: 1\n",
    "application.json": '{\n\t"app": {"name": "Café", "n": 1}\n}',
    ".env": "APP_NAME=Café\nAPP_N=1\n",
  };
  const savings = [
    (content) => `\uFEFF${content}`,
    (content) => content.replaceAll("\n", "\r\n"),
    (content) => Buffer.from(`\uFEFF${content}`, "utf16le"),
    (content) => Buffer.from(`\uFEFF${content}`, "utf16le").swap16(),
    (content) => Buffer.from(content, "utf16le"),
    (content) => Buffer.from(content, "latin1"),
  ];
  const all = Object.entries(clean).flatMap(([name, content]) => savings.map((save) => ({ [name]: save(content) })));
  for (const files of [...all, { "application.properties": "app.name=Caf\\u00e9\napp.n : \\\n  1" }]) {
    assert.deepEqual(
      ok(await bound(t, { name: text, n: z.int() }, { files })),
      { name: "Café", n: 1 },
      Object.keys(files)[0],
    );
  }
});

test("a placeholder cycle or bomb, an alias explosion and an oversized file are refused", async (t) => {
  const refused = async (options, message) =>
    failure(await bound(t, { a: text.optional() }, options), "InvalidConfig", message);
  await refused({ properties: { "app.a": "${b}", b: "${app.a}" } }, /cycle: app.a -> b -> app.a/);
  const doubling = Object.fromEntries(
    Array.from({ length: 40 }, (_, level) => [`k${level}`, `\${k${level + 1}}\${k${level + 1}}`]),
  );
  await refused({ properties: { ...doubling, k40: "x", "app.a": "${k0}" } }, /more than 1 MiB/);
  const levels = Array.from(
    { length: 12 },
    (_, level) => `l${level + 1}: &l${level + 1} [${`*l${level}, `.repeat(9)}]`,
  );
  await refused({ files: { "application.yaml": ["l0: &l0 [x]", ...levels].join("\n") } }, /expand too far/);
  await refused({ files: { "application.yaml": "a: &a [*a]" } }, /contains itself/);
  await refused({ files: { "application.properties": "#".repeat(2 ** 20 + 1) } }, /over the limit of 1 MiB/);
});

test("processors and inner beans read the same environment", async () => {
  const settings = properties("settings", { prefix: "", schema: z.object({ port: z.int() }) });
  const owner = bean("owner", { deps: { settings: inner(settings) }, create: ({ settings }) => settings.port });
  assert.equal(ok(ok(await start(config(owner), { env: { PORT: "1" } })).resolve(owner)), 1);
  const reader = processor("reader", (definitions, environment) => environment.get("broken") ?? definitions);
  failure(
    await plan(config(reader), { properties: { broken: "${nothing}" } }),
    "InvalidConfig",
    /\$\{nothing\} has no value/,
  );
});

test("text where an object belongs is refused, unless the schema takes either", async (t) => {
  const tls = z.object({ strict: z.boolean() });
  failure(
    await bound(t, { tls: tls.optional() }, { env: { APP_TLS: "true" } }),
    "InvalidConfig",
    /APP_TLS.*expected object/,
  );
  const either = async (env) => ok(await bound(t, { tls: z.union([z.boolean(), tls]) }, { env })).tls;
  assert.deepEqual(
    [await either({ APP: "x", APP_TLS: "true" }), await either({ APP_TLS_STRICT: "no" })],
    [true, { strict: false }],
  );
});

test("a file in another code page is refused, and its keys are not reported as unset too", async (t) => {
  for (const [name, encoding] of Object.entries({ 数据库: "gbk", Привет: "cp1251", データ: "cp932" })) {
    const files = { "application.properties": iconv.encode(`app.name=${name}`, encoding) };
    failure(await bound(t, { name: text }, { files }), "InvalidConfig", /has 1 problem[\s\S]*Save it as UTF-8/);
  }
});

test("a document under a list of profiles counts under any of them, in YAML and in .properties", async (t) => {
  const yaml = { "application.yaml": "app.a: base\n---\nspring.config.activate.on-profile: [x, y]\napp.a: other" };
  const plain = { "application.properties": "app.a=base\n#---\nspring.config.activate.on-profile=x, y\napp.a=other" };
  for (const files of [yaml, plain]) {
    assert.deepEqual(
      [ok(await bound(t, { a: text }, { files })).a, ok(await bound(t, { a: text }, { files, profiles: ["y"] })).a],
      ["base", "other"],
    );
  }
});

test("a record's keys may have dots, and a variable overrides one whatever its spelling", async (t) => {
  const files = {
    "application.yaml":
      "app:\n  level: { root: 1, com.example: 2, maxUsers: 3 }\n  hosts: { api.example.com: { port: 1 } }",
  };
  const schema = { level: z.record(text, z.int()), hosts: z.record(text, z.object({ port: z.int().default(80) })) };
  assert.deepEqual(ok(await bound(t, schema, { files, env: { APP_LEVEL_MAX_USERS: "4", APP_LEVEL_ORG_OTHER: "5" } })), {
    level: { root: 1, "com.example": 2, maxUsers: 4, "org.other": 5 },
    hosts: { "api.example.com": { port: 1 } },
  });
});

test("unions and tuples convert by the member that fits, and a misshapen value is not taken for an absent one", async (t) => {
  const link = z.discriminatedUnion("kind", [
    z.object({ kind: z.literal("serial"), port: text }),
    z.object({ kind: z.literal("tcp"), port: z.int() }),
  ]);
  const schema = {
    links: z.array(link),
    pair: z.tuple([z.int(), text]),
    sizes: z.array(z.union([z.int(), z.literal("auto")])),
  };
  const given = {
    links: [
      { kind: "serial", port: "007" },
      { kind: "tcp", port: 7 },
    ],
    pair: [1, "2"],
  };
  assert.deepEqual(ok(await bound(t, schema, { properties: { app: given }, env: { APP_SIZES: "1,auto" } })), {
    ...given,
    sizes: [1, "auto"],
  });
  const wrong = await bound(
    t,
    { port: z.int().default(1), day: z.date() },
    { properties: { "app.port": [2], "app.day": "2024-02-30" } },
  );
  assert.deepEqual(
    failure(wrong).problems.map(({ name }) => name),
    ["app.port", "app.day"],
  );
});
