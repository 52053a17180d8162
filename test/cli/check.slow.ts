import assert from "node:assert/strict";
import { test } from "node:test";
import { ALL, freshUrl, onEach } from "../support/databases.js";
import { beanery, folder } from "../support/files.js";
import { direct } from "../support/servers.js";

const SCHEMA = `create table note (id int primary key, title varchar(20) not null, body varchar(20), made_at timestamp null);
  create table tag (note_id int not null, name varchar(20) not null)`;

const configWith = (statements) => `import { config } from "beanery";
  import { database, execute, many, mapper, one, page, scanMappers } from "beanery/sql";
  import { z } from "zod";
  const db = database("db", { url: "sqlite::memory:", scripts: ["schema.sql"], settings: { mapUnderscoreToCamelCase: true } });
  const params = z.object({ id: z.int(), title: z.string().optional(), tag: z.string().optional(), sort: z.enum(["id", "title"]),
    tags: z.array(z.object({ label: z.string() })), free: z.string(), at: z.date().optional() });
  const script = (sql) => many({ params, sql: "<script>" + sql + "</script>" });
  export default config(db, scanMappers(db, [mapper("m", { ${statements} })]));`;

const SOUND = `
  filtered: script("select id from note <where><if test='title != null'>and title = #{title}</if> <if test='at != null'>and made_at > #{at}</if></where>"),
  exclusive: script("select id from note <if test='id == 1'>order by id</if> <if test='id == 2'>order by title</if>"),
  dependent: script("select id from note <if test='tag != null or id > 0'>join tag on note_id = id</if> <if test='tag != null'>where name = #{tag}</if>"),
  opposite: script("select id from note where <if test='tag == null'>id = 1</if><if test='tag != null'>id = 2</if>"),
  certain: script("select id from note where <if test='id != null'>id = #{id}</if>"),
  sorted: script("select id from note order by \${sort}"),
  looped: script("insert into tag values <foreach collection='tags' item='t' index='i'><if test='i > 0'>,</if>(#{id}, #{t.label})</foreach>"),
  patch: script("update note <set><if test='title != null'>title = #{title},</if></set> where id = #{id}"),
  free: script("select id from note order by \${free}"),
  built: many({ params, query: (db, { tags, sort }) => db.selectFrom("note").select("id").where("title", "in", tags.map((t) => t.label)).orderBy(sort) }),
  nested: page({ groupBy: "id", row: z.object({ id: z.int(), madeAt: z.date().nullable(), tags: z.array(z.object({ name: z.string() })) }),
    sql: 'select id, made_at, name as "tags.name" from note left join tag on note_id = id' }),
  present: many({ row: z.string(), sql: "select body from note where body is not null" }),
  total: one({ row: z.int(), sql: "select max(id) from note" })`;

const FAULTY = `
  branch: script("select id from note <where><if test='id == 7'>idd = 1</if></where>"),
  otherwise: script("select id from note where <choose><when test='id == 1'>id = 1</when><otherwise>titel = 'a'</otherwise></choose>"),
  dangling: script("select id from note where <if test='title != null'>title = #{title}</if>"),
  sorted: many({ params: z.enum(["id", "titel"]), sql: "select id from note order by \${sort}" }),
  built: many({ params, query: (db, { tag }) => db.selectFrom("note").select("id").$if(tag !== undefined, (q) => q.where("note.tag", "=", tag)) }),
  counted: page({ sql: "select id from note", count: "select count(*) from notes" }),
  absent: many({ row: z.object({ id: z.int(), titel: z.string() }), sql: "select id, title, body from note" }),
  unfit: many({ row: z.object({ title: z.int() }), sql: "select title from note" }),
  nullable: many({ row: z.object({ body: z.string() }), sql: "select body from note" }),
  comma: script("update note <set><if test='title != null'>title = #{title}</if> <if test='tag != null'>body = #{tag}</if></set> where id = 1")`;

onEach(ALL, (kind) => {
  test("check --url finds the mistakes in branches, queries and row schemas, and none in sound statements", async (t) => {
    const cwd = folder(t, { "schema.sql": SCHEMA, "sound.ts": configWith(SOUND), "faulty.ts": configWith(FAULTY) });
    const url = await freshUrl(kind);
    if (kind !== "sqlite") await direct(url, SCHEMA);
    const check = async (file) => JSON.parse((await beanery(["check", file, "--url", url, "--json"], { cwd })).stdout);
    const [sound, faulty] = await Promise.all([check("sound.ts"), check("faulty.ts")]);
    assert.deepEqual([sound.problems, sound.warnings, sound.prepared], [[], [], 12]);
    assert.deepEqual(sound.unchecked, [
      { name: "m.free", reason: "its SQL has text that comes from its params", partly: false },
    ]);
    const found = Object.fromEntries(faulty.problems.map(({ name, message }) => [name.slice(2), message]));
    assert.deepEqual(Object.keys(found), [
      "branch",
      "otherwise",
      "dangling",
      "sorted",
      "built",
      "counted",
      "absent",
      "unfit",
    ]);
    assert.match(found.branch, /idd.*in the <if test="id == 7"> at <script> of m.branch:1:\d+/);
    assert.match(
      found.absent,
      /no column fills "titel". Did you mean "title"\?\n.*z.object\({ id: z.int\(\), title: z.string\(\), body: z.string\(\).nullable\(\) }\)/,
    );
    assert.deepEqual(
      faulty.warnings.map((warning) => /^m\.(\w+)/.exec(warning)[1]),
      ["nullable", "comma"],
    );
  });
});

test("a name that a loop's items lack is reported, --strict fails on a warning, and render takes a config", async (t) => {
  const loop = (body) => `loop: script("insert into tag values <foreach collection='tags' item='t'>${body}</foreach>")`;
  const cwd = folder(t, {
    "value.ts": configWith(loop("(1, #{t.lable})")),
    "test.ts": configWith(loop("<if test='t.lable != null'>(1, #{t.label})</if>")),
    "sound.ts": configWith(SOUND),
    "schema.sql": SCHEMA,
  });
  const params = JSON.stringify({ id: 1, sort: "title", tags: [{ label: "a" }], free: "", at: "2024-01-01T00:00:00Z" });
  const commands = [
    ["check", "value.ts"],
    ["check", "test.ts", "--strict"],
    ["render", "sound.ts", "built", "--params", params, "--json"],
  ];
  const [value, strict, rendered] = await Promise.all(commands.map((args) => beanery(args, { cwd })));
  assert.deepEqual([value.code, strict.code], [1, 1]);
  assert.match(value.stdout, /#\{t.lable\} is not in the `params` schema. Did you mean "label"/);
  assert.match(strict.stdout, /"t.lable" is not in the `params` schema of m.loop, so it is always null/);
  assert.deepEqual(JSON.parse(rendered.stdout), {
    sql: 'select "id" from "note" where "title" in (?) order by "title"',
    values: ["a"],
  });
});
