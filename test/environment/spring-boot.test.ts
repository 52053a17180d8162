import assert from "node:assert/strict";
import { test } from "node:test";
import { config, plan, properties, start } from "beanery";
import { xmlMappers } from "beanery/mybatis";
import { dataSize, duration } from "beanery/schemas";
import { database } from "beanery/sql";
import { z } from "zod";
import { folder } from "../support/files.js";
import { failure, ok } from "../support/results.js";

const mine = properties("mine", { prefix: "mine", schema: z.record(z.string(), z.string()) });
const options = (t, files, more) => ({ configDir: folder(t, files), env: {}, ...more });
const read = async (...given) => (await start(config(mine), options(...given))).andThen((app) => app.resolve(mine));

test("profiles are included and grouped in Spring's order, and the older key chooses documents", async (t) => {
  const files = {
    "application.yml": `spring.profiles: { active: dev, include: [common], group: { dev: "local, dev" } }\nmine: { a: base, e: base }
---\nspring.profiles: dev\nmine.e: dev\n---\nspring:\n  profiles: prod\nmine.e: prod`,
    "application-common.yml": "mine: { a: common, b: common, c: common }",
    "application-dev.yml": "spring.profiles.include: late\nmine: { b: dev, c: dev }",
    "application-local.yml": "mine.c: local",
    "application-late.yml": "mine.d: late",
  };
  assert.deepEqual(ok(await plan(config(mine), options(t, files))).profiles, ["common", "dev", "local", "late"]);
  assert.deepEqual(ok(await read(t, files)), { a: "common", b: "dev", c: "local", d: "late", e: "dev" });
  assert.equal(ok(await read(t, files, { profiles: ["prod"] })).e, "prod");
});

test("an import is stronger than its importer, may import more, and must be there unless it is optional", async (t) => {
  const files = {
    "application.yml":
      "spring.config.import: [classpath:sub/one.yml, 'optional:file:absent.yml', 'two[.properties]', 'nacos:x']\nmine: { a: base, b: base, z: base }",
    "sub/one.yml":
      "spring.config.import: three.yml, ../application.yml\nspring.profiles.active: dev\nmine: { a: one, b: one, c: one, d: one }",
    "sub/one-dev.yml": "mine.d: one-dev",
    "sub/three.yml": "mine.c: three",
    two: "mine.b=two",
  };
  assert.deepEqual(ok(await read(t, files, { env: { MINE_Z: "env" } })), {
    a: "one",
    b: "two",
    c: "three",
    d: "one-dev",
    z: "env",
  });
  assert.match(ok(await plan(config(mine), options(t, files))).warnings.join(), /imports from "nacos:"/);
  failure(
    await read(t, { "application.yml": "spring.config.import: gone.yml" }),
    "InvalidConfig",
    /1 problem[\s\S]*gone.yml: there is no such file/,
  );
});

test("a Maven placeholder parses, and is named if it is read", async (t) => {
  const files = {
    "application.yml": "name: @project.name@\nmine:\n  v: @project.version@ # x\n  text: |\n    a: @b@\n",
  };
  assert.deepEqual(ok(await read(t, files)), { v: "@project.version@", text: "a: @b@\n" });
  const { warnings } = ok(await plan(config(mine), options(t, files)));
  assert.deepEqual(
    warnings.map((warning) => /"(.*?)".*Maven/.exec(warning)[1]),
    ["mine.v"],
  );
});

test("a Boot project's data source and mybatis keys are read, and a missing URL names the nested one", async (t) => {
  const files = {
    "application.yml": `spring.datasource: { type: x, druid: { url: "jdbc:sqlite::memory:", max-active: 3, max-wait: -1 } }
mybatis:
  mapper-locations: classpath*:/maps/**/*.xml
  type-aliases-package: com.example
  configuration: { map-underscore-to-camel-case: true, lazy-loading-enabled: true }
  configuration-properties: { what: 7 }`,
    "maps/deep/a.xml":
      '<mapper namespace="m"><select id="s" resultType="Row">select ${what} as my_value</select></mapper>',
  };
  const db = database("db", { prefix: "spring.datasource" });
  const [parts, said] = [config(db, xmlMappers(db, { prefix: "mybatis" })), []];
  const app = ok(await start(parts, options(t, files, { onEvent: ({ message }) => message && said.push(message) })));
  t.after(() => app.stop());
  assert.deepEqual(ok(await ok(app.resolve(db.session)).selectOne("s")), { myValue: 7 });
  assert.deepEqual(
    [ok(app.resolve("db.properties")).pool, said],
    [{ max: 3 }, ["The property mybatis.configuration.lazy-loading-enabled has no effect."]],
  );
  const nested = { "application.yml": "spring.datasource.druid: { master: { url: 'jdbc:mysql://127.0.0.1:1/x' } }" };
  failure(await plan(db, options(t, nested)), "InvalidConfig", /set prefix: "spring.datasource.druid.master"/);
});

test("durations give milliseconds and sizes bytes, and anything else is refused with its file", async (t) => {
  assert.deepEqual(
    ["30s", "1.1s", "PT5M", "P1DT0.5S", "250", "2H", 7].map((each) => duration.parse(each)),
    [30_000, 1100, 300_000, 86_400_500, 250, 7_200_000, 7],
  );
  assert.deepEqual(
    ["10MB", "1kb", "512", "-1"].map((each) => dataSize.parse(each)),
    [10 * 2 ** 20, 1024, 512, -1],
  );
  for (const bad of ["", "P", "PT", "5 weeks", "s", "P1Y"]) assert.equal(duration.safeParse(bad).success, false, bad);
  const limits = properties("limits", {
    prefix: "",
    schema: z.object({ wait: duration, size: dataSize.default(1), other: dataSize }),
  });
  const error = failure(
    await plan(config(limits), options(t, { "application.yml": "wait: 30s\nother: 1.5B" })),
    "InvalidConfig",
  );
  assert.match(error.message, /1 problem[\s\S]*"other", from .*application.yml.*a size such as/);
});

test("imports may be grouped and name Java's folders, and one that cannot be followed is a warning", async (t) => {
  const files = {
    "application.yml": `spring.config.import: ["classpath:a.yml;classpath:b.yml", "optional:file:\${user.home}/none-such.yml",
      "optional:nacos:\${unset}.yml", "optional:file:conf/*/"]`,
    "a.yml": "mine: { a: a, b: a }",
    "b.yml": "mine.b: b",
  };
  assert.deepEqual(ok(await read(t, files)), { a: "a", b: "b" });
  const { warnings } = ok(await plan(config(mine), options(t, files)));
  assert.equal(warnings.length, 2);
  assert.match(warnings.join(), /\$\{unset\}.*not imported.*wildcards/s);
});

test("a bad value among a pool's keys, or a pattern that matches nothing, is a warning", async (t) => {
  const files = {
    "application.yml": `spring.datasource: { url: "sqlite::memory:", druid.password: "\${UNSET}", hikari.connection-timeout: 30s }
mybatis: { mapper-locations: "classpath*:*.xml,classpath*:other/*.xml", configuration.map-underscore-to-camel-case: on }`,
    "a.xml": '<mapper namespace="m"/>',
  };
  const db = database("db", { prefix: "spring.datasource" });
  const parts = config(db, xmlMappers(db, { prefix: "mybatis" }));
  const said = ok(await plan(parts, options(t, files))).warnings.join("\n");
  for (const each of [/druid.password.*no effect/, /connectionTimeout.*no effect/, /No file matches.*other/])
    assert.match(said, each);
  const alone = { "application.yml": files["application.yml"] };
  failure(await plan(parts, options(t, alone)), "InvalidConfig", /mybatis.mapper-locations. Name the mappers/);
});
