import assert from "node:assert/strict";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { plan } from "beanery";
import iconv from "iconv-lite";
import ts from "typescript";
import { ALL, freshUrl, onEach, opened } from "../support/databases.js";
import { beanery, folder } from "../support/files.js";
import { failure, ok } from "../support/results.js";
import { compile, tsconfig } from "../types/compiler.js";
import { classes, moved, PLUS, resources, xml } from "./java-support.js";

const ONE = classes({ OneMapper: 'interface OneMapper { @Select("select 1") int one(); }' });

test("what cannot be carried over is listed, blocks nothing, and fails its own call", async (t) => {
  const project = await moved(t, {
    ...resources({ "application.properties": "mybatis-plus.type-handlers-package=shop" }),
    ...classes({
      Odd: `${PLUS} interface Odd {
        @Select("select 1") int fine();
        @SelectProvider(type = Sql.class, method = "m") List<String> provided();
        default int twice() { return fine() * 2; }
        @Select("select 1 \${ew.customSqlSegment}") int wrapped(@Param(Constants.WRAPPER) QueryWrapper<Object> w);
        @Select(Elsewhere.SQL) int unknown();
        @Select("<script><iff/></script>") int misspelt();
        @Select("select #{b}") int misfit(@Param("a") int a);
        int unbound();
        int broken();
        @Select("select #{m}") String pay(@Param("m") Money m);
        @Select("select 1") int then(); }`,
      Money: "enum Money { EURO }",
      MoneyHandler: "class MoneyHandler extends BaseTypeHandler<Money> {}",
      Tenant: "@Intercepts({}) class Tenant implements Interceptor {}",
      Service:
        "class Service { // new QueryWrapper<>()\n void f() { PageHelper.startPage(1, 2);\n new LambdaQueryWrapper<Money>(); } }",
      Cut: "class Cut {\n int a(;",
    }),
    ...xml("Odd", '\n<select id="broken" resultMap="none">select 1</select>'),
    ...resources({ "mapper/Torn.xml": '<mapper namespace="shop.Torn">\n<select></mapper>' }),
  });
  const places = (kind) => project.notes(kind).map((each) => each.split(" ")[0]);
  assert.deepEqual(
    ["provider", "defaultMethod", "wrapper", "statement", "overload", "typeHandler", "plugin", "paging", "source"].map(
      places,
    ),
    [
      ["Odd.java:3"],
      ["Odd.java:4"],
      ["Odd.java:5", "Service.java:3"],
      ["Odd.java:6", "Odd.java:7", "Odd.java:8", "Odd.java:9", "Odd.xml:2"],
      ["Odd.java:12"],
      ["MoneyHandler.java:1"],
      ["Tenant.java:1"],
      ["Service.java:2"],
      ["Cut.java:2", "Torn.xml:2"],
    ],
  );
  const { odd } = await project.on("sqlite", []);
  assert.deepEqual([ok(await odd.fine()), ok(await odd.then2())], [1, 1]);
  for (const name of ["provided", "twice", "wrapped", "unknown", "misspelt", "unbound", "broken"])
    failure(await odd[name](), "InvalidStatement", /Odd\.(java|xml):\d+\)\. \w/);
  failure(await odd.misfit({ a: 1 }), "InvalidStatement", /#\{b\} is not in/);
  failure(await odd.pay({ m: "EURO" }), "InvalidStatement", /MoneyHandler is a type handler/);
  const { stdout } = await beanery(["generate", "--from-java", "java", "--out", "out"], { cwd: project.cwd });
  assert.match(
    stdout,
    /note Write its SQL in the extension file.*\n {2}src\/main\/java\/shop\/Odd\.java:3: Odd\.provided gets/,
  );
});

const NOTE = `${PLUS} class Note extends Base { @TableId(type = IdType.INPUT) Integer id; }`;
const NOTES = { Note: NOTE, NoteMapper: `${PLUS} interface NoteMapper extends BaseMapper<Note> {}` };
const BASE = `${PLUS} @TableName("memo") class Base { Integer gone; }`;
const LOGIC = "mybatis-plus.global-config.db-config.logic-delete-field: gone";

for (const [where, files] of Object.entries({
  "another profile": {
    ...classes({ Base: BASE }),
    ...resources({ "application.yml": "a: 1", "application-prod.yml": LOGIC }),
  },
  "bootstrap.yml": { ...classes({ Base: BASE }), ...resources({ "bootstrap.yml": LOGIC }) },
  code: classes({ Base: BASE, Setup: `${PLUS} class Setup { void f() { config.setLogicDeleteField("gone"); } }` }),
  "an annotation of the project's": classes({
    Base: BASE.replace("Integer", "@Soft Integer"),
    Soft: `${PLUS} @TableLogic @interface Soft {}`,
  }),
})) {
  test(`a delete is logical where ${where} says so`, async (t) => {
    const project = await moved(t, { ...classes(NOTES), ...files });
    const { noteMapper, query } = await project.on("sqlite", [
      "create table memo (id int, gone int)",
      "insert into memo values (1, 0)",
    ]);
    ok(await noteMapper.deleteById(1));
    assert.deepEqual([ok(await noteMapper.selectList()), await query("select gone from memo")], [[], [{ gone: 1 }]]);
  });
}

test("a call that could not give Java's answer is an Err, and the others give it", async (t) => {
  const project = await moved(t, {
    ...resources({
      "mybatis-config.xml": `<configuration><typeHandlers><typeHandler handler="shop.YesNo"/>
        <typeHandler handler="org.apache.ibatis.type.EnumOrdinalTypeHandler" javaType="shop.Size"/></typeHandlers></configuration>`,
    }),
    ...classes({
      ...NOTES,
      Size: "enum Size { S, M }",
      YesNo: "class YesNo extends BaseTypeHandler<Boolean> {}",
      Draft:
        "class Draft { Integer a, b, c = 1; long last; List<Long> ids; { a = 5; } Draft() { setB(4); if (odd()) c = 9; } long getNext() { return last + 1; } }",
      Values: `interface Values { double RATE = 100.0;
        @Select("select #{on}") String flag(@Param("on") boolean on);
        @Select("select #{size}") int size(Size size);
        @Select("<script>select 1 <if test='min lt max'>+ 1</if></script>") int compare(BigDecimal min, BigDecimal max);
        @Select("<script>select 1 <if test='min != null and min gt 9'>+ 1</if></script>") int above(@Param("min") BigDecimal min);
        @Select("<script>select 1 <if test='size.name() == \\"M\\"'>+ 1</if></script>") int named(@Param("size") Size size);
        @Select("select #{day,jdbcType=DATE}") String day(Date day);
        @Select("select 1 / " + RATE) double rate();
        @Select("select #{a} || #{b} || coalesce(#{c}, '-') || #{next}") String initial(Draft draft);
        @Select("select #{ids} as ids") Draft json(Draft draft); }`,
    }),
  });
  const { values, noteMapper } = await project.on("sqlite", []);
  failure(await noteMapper.deleteById(1), "InvalidStatement", /superclass Base of its entity is not in the sources/);
  failure(await values.flag({ on: true }), "InvalidStatement", /YesNo is a type handler/);
  failure(await values.compare({ min: "9", max: "10" }), "InvalidStatement", /BigDecimal, which is text/);
  failure(await values.named({ size: 1 }), "InvalidStatement", /an enum, which is its stored code/);
  failure(await values.initial({ last: 2n ** 60n }), "InvalidParams");
  const { Size } = await project.load("index.ts");
  const calls = [
    values.size(Size.enum.M),
    values.above({ min: "10" }),
    values.day(new Date("2020-01-02T03:04:05Z")),
    values.rate(),
    values.initial({ last: 1 }),
  ];
  assert.deepEqual((await Promise.all(calls)).map(ok), [1, 2, "2020-01-02", 0.01, "54-2"]);
  assert.deepEqual(ok(await values.json({ ids: [1, 2n ** 60n + 1n] })).ids, [1, 2n ** 60n + 1n]);
  assert.deepEqual(project.notes("type"), ["Draft.java:1 Draft.c starts with a value that Java computes"]);
});

test("text from Java stays text, and its Javadoc shows on the method", async (t) => {
  const hostile = String.raw`\"; throw 1; // ]]> </select> \u2028 ${"`"} */ \\`;
  const project = await moved(
    t,
    classes({
      Date: `/** \\u002a/ @ts-expect-error */ class Date { String __proto__, constructor, 名字; String text = "${hostile}"; }`,
      Config: `interface Config {
        /**
         * Finds <b>one</b> {@link Date}.
         * @param to where it goes
         * @deprecated use another
         */
        @Select("select '${hostile}' as 名字, #{a-b} as constructor") Date delete(@Param("a-b") Map<String, List<String>> to); }`,
    }),
  );
  const { shopConfig } = await project.on("sqlite", []);
  const text = '"; throw 1; // ]]> </select> \u2028 ` */ \\';
  const row = ok(await shopConfig.delete({}));
  assert.deepEqual([row.名字, row.text], [text, text]);

  const use = join(project.cwd, "use.ts");
  const code =
    'import type { InstanceOf } from "beanery"; import type { shopConfig } from "./out/index.js"; declare const m: InstanceOf<typeof shopConfig>; m.delete';
  writeFileSync(use, code);
  const program = ts.createProgram([use], { strict: true, module: ts.ModuleKind.NodeNext, skipLibCheck: true });
  const checker = program.getTypeChecker();
  const method = checker.getSymbolAtLocation(program.getSourceFile(use).statements.at(-1).expression);
  assert.equal(ts.displayPartsToString(method.getDocumentationComment(checker)), "Finds one `Date`.");
  assert.deepEqual(
    method.getJsDocTags(checker).map(({ name }) => name),
    ["deprecated"],
  );
});

test("the config has the project's settings, zones and profiles, and none of its passwords", async (t) => {
  const project = await moved(t, {
    ...ONE,
    ...resources({
      "application.yml": "spring.profiles.active: dev\nmybatis.config-location: classpath:mybatis-config.xml",
      "application-dev.yml":
        "host: dev\nspring.datasource.druid.master:\n  url: jdbc:mysql://${host}/a?serverTimezone=GMT%2B8&password=hunter2\n  password: hunter2",
      "application-prod.yml":
        "spring.datasource.druid.master:\n  url: jdbc:mysql://u:hunter2@prod/a?serverTimezone=Europe/Paris\n  password: ${PW:hunter2}",
      "application-a.yml":
        "spring.datasource.druid.master.url: jdbc:mysql://${U:root}:${PW:hunter2}@a/a?pwd=${db.pw}&b=1\ndb.pw: hunter2",
      "application-b.yml": "spring.datasource.druid.master.url: ${URL:jdbc:oracle:thin:scott/hunter2@b}",
      "mybatis-config.xml": `<configuration><properties><property name="password" value="hunter2"/></properties>
        <settings><setting name="callSettersOnNulls" value="true"/></settings></configuration>`,
    }),
  });
  for (const name of project.report.written) assert.doesNotMatch(project.read(name), /hunter2/);
  assert.match(project.read("application-a.yml"), /\/\/\$\{U:root\}:\$\{PW:\}@a\/a\?pwd=\$\{db\.pw:\}&b=1/);
  assert.doesNotMatch(JSON.stringify(project.report), /hunter2/);
  const { default: config, startOptions } = await project.load("config.ts");
  for (const [profiles, zone] of [
    [undefined, "+08:00"],
    [["prod"], "Europe/Paris"],
  ]) {
    const planned = ok(await plan(config, { ...startOptions, profiles }));
    const { context } = planned.definitions.get("db.statements").meta.compiled.catalog;
    assert.deepEqual([planned.profiles, planned.warnings], [profiles ?? ["dev"], []]);
    assert.deepEqual([context.family, context.zone.name, context.settings.callSettersOnNulls], ["mysql", zone, true]);
  }
  assert.equal((await beanery(["check", "--strict", "out/config.ts"], { cwd: project.cwd })).code, 0);
});

test("modules are read as they are saved, without their tests and what their builds made", async (t) => {
  const source = (name) =>
    `package ${name};\r\nimport org.apache.ibatis.annotations.Select;\r\npublic interface UserMapper { @Select("""\r\n select '键'""") String key(); }`;
  const project = await moved(t, {
    "java/build.gradle": "compileJava.options.encoding = 'GBK'",
    "java/a/src/main/java/a/build/UserMapper.java": `\uFEFF${source("a.build")}`,
    "java/b/src/main/java/b/UserMapper.java": iconv.encode(source("b"), "gbk"),
    "java/b/src/test/java/c/UserMapper.java": source("c"),
    "java/b/build/generated/d/UserMapper.java": source("d"),
    "java/b/src/main/java/b/Convert.java":
      "package b; import org.mapstruct.Mapper; @Mapper(uses = {}) interface Convert { int f(); }",
    "java/b/src/main/java/b/Odd.java":
      "package b; @interface Odd { enum In { A } } class Shift { int f(int a, int b) { return a < b ? a >> 1 : b >>> 2; } }",
  });
  assert.deepEqual(project.notes("source"), []);
  const { query: _, ...mappers } = await project.on("sqlite", []);
  assert.deepEqual(Object.keys(mappers), ["bUserMapper", "userMapper"]);
  for (const each of Object.values(mappers)) assert.equal(ok(await each.key()), "键");
});

test("a second run keeps what is the user's, which wins, and names what is gone", async (t) => {
  const project = await moved(t, { ...ONE, ...classes({ Two: 'interface Two { @Select("select 2") int two(); }' }) });
  const own = 'import { one } from "beanery/sql";\nimport { z } from "zod";\n';
  project.write(
    "one-mapper.ts",
    own + project.read("one-mapper.ts").replace("{},", '{ one: one({ row: z.int(), sql: "select 11" }) },'),
  );
  rmSync(join(project.cwd, "java/src/main/java/shop/Two.java"));
  const { kept, stale } = JSON.parse(
    (await beanery(["generate", "--from-java", "java", "--out", "out", "--json"], { cwd: project.cwd })).stdout,
  );
  assert.deepEqual(
    [kept, stale],
    [
      ["one-mapper.ts", "config.ts", "application.yml"],
      ["two.base.ts", "xml/shop.Two.java.xml"],
    ],
  );
  assert.equal(ok(await (await project.on("sqlite", [])).oneMapper.one()), 11);
});

test("a folder with no mapper is an error, and nothing is written", async (t) => {
  const cwd = folder(t, classes({ Cut: "interface Cut {" }));
  const { code, stderr } = await beanery(["generate", "--from-java", "java", "--out", "out"], { cwd });
  assert.match(stderr, /has no MyBatis mapper interface[\s\S]*Cut\.java:1: .*does not parse/);
  assert.deepEqual([code, readdirSync(cwd)], [1, ["java"]]);
});

const OPEN = {
  ...classes({
    Row: "class Row { Long id; Object amount; }",
    RowMapper: "interface RowMapper { List<Row> rows(); List<Map<String, Object>> maps(); List<Row> absent(); }",
  }),
  ...xml(
    "RowMapper",
    `<resultMap id="m" type="Row"><id column="id" property="id" jdbcType="BIGINT"/><result column="n" property="amount"/></resultMap>
     <select id="rows" resultMap="m">select * from r <where><if test="a != null">id = #{a}</if></where></select>
     <select id="maps" resultType="map">select name from r</select>
     <select id="absent" resultType="Row">select * from nowhere</select>`,
  ),
};
const XML = "java/src/main/resources/mapper/RowMapper.xml";

onEach(ALL, (kind) => {
  test("with --url, the database types what Java and XML leave open", async (t) => {
    const url = kind === "sqlite" ? `sqlite:${folder(t)}/file.db` : await freshUrl(kind);
    await opened(t, kind, { url, ddl: ["create table r (id bigint, n int, name varchar(5))"] });
    const project = await moved(t, OPEN, "--url", url);
    assert.deepEqual(
      project.report.unprepared.map(({ statement }) => statement),
      ["shop.RowMapper.absent"],
    );
    assert.match(project.read("types.ts"), /amount: z\.int\(\)/);
    assert.match(project.read("row-mapper.base.ts"), /name: z\.string\(\)/);

    await beanery(["generate", "--from-xml", XML, "--url", url, "--out", "out/more"], { cwd: project.cwd });
    assert.match(project.read("more/rows.ts"), /id: z\.union\(\[z\.int\(\), z\.bigint\(\)\]\).*\n.*amount: z\.int\(\)/);
    assert.match(project.read("more/row-mapper.base.ts"), /name: z\.string\(\)/);
    assert.equal((await compile(project.cwd)).stdout, "");
  });
});

test("from XML alone, a BIGINT is read beyond 2^53, and code that takes it for a number compiles", async (t) => {
  const use =
    'import type { RowMRow } from "./out/index.js";\nexport const next = (row: RowMRow): number => (row.id ?? 0) + 1;';
  const cwd = folder(t, { ...OPEN, "tsconfig.json": tsconfig(), "use.ts": use });
  await beanery(["generate", "--from-xml", XML, "--out", "out"], { cwd });
  assert.equal((await compile(cwd)).stdout, "", readFileSync(join(cwd, "out/rows.ts"), "utf8"));
  const { RowMRow } = await import(join(cwd, "out/index.ts"));
  assert.deepEqual(
    [1, 2n ** 60n].map((id) => RowMRow.parse({ id }).id),
    [1, 2n ** 60n],
  );
});
