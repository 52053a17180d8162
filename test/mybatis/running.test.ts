import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { config, plan } from "beanery";
import { xmlMappers } from "beanery/mybatis";
import { database, execute, many, mapper, one, scanMappers, stream } from "beanery/sql";
import { z } from "zod";
import { ALL, ID, onEach, opened, SERVERS } from "../support/databases.js";
import { folder } from "../support/files.js";
import { failure, ok } from "../support/results.js";
import { written, xml } from "./support.js";

const ddlFor = (kind) => [
  "create table author (id int primary key, full_name varchar(20), mentor_id int, active int)",
  `create table book (id ${ID[kind]}, author_id int, title varchar(20), kind varchar(9))`,
  "insert into author values (1, 'Ada', 2, 1), (2, 'Bo', 1, 0), (3, null, null, null)",
  "insert into book (author_id, title, kind) values (1, 'Ice', 'paper'), (2, 'Sky', 'audio'), (1, 'Snow', 'other')",
];
const JOIN =
  "select a.*, b.id as b_id, b.title as b_title from author a left join book b on b.author_id = a.id order by coalesce(b.id, 9)";

onEach(ALL, (kind) => {
  const setUp = (t, body, { xmlOptions, ...options } = {}) =>
    opened(t, kind, {
      ddl: ddlFor(kind),
      parts: (db) => [xmlMappers(db, { locations: written(t, body), ...xmlOptions })],
      ...options,
    });

  test("resultType gives scalars, maps with their labels, and objects shaped by a schema or camel-cased", async (t) => {
    const select = (id, type) =>
      `<select id="${id}" resultType="${type}">select full_name, active, id as "home.number" from author order by id</select>`;
    const types = { Author: z.object({ fullName: z.string().nullable(), active: z.boolean().optional() }) };
    const body =
      select("scalar", "string") + select("map", "map") + select("plain", "x.Other") + select("typed", "com.x.Author");
    const { session } = await setUp(t, body, { settings: { mapUnderscoreToCamelCase: true }, xmlOptions: { types } });
    assert.deepEqual(ok(await session.selectList("scalar")), ["Ada", "Bo", null]);
    assert.deepEqual(ok(await session.selectList("map")).slice(1), [
      { full_name: "Bo", active: 0, home: { number: 2 } },
      { home: { number: 3 } },
    ]);
    assert.deepEqual(ok(await session.selectList("plain"))[0], { fullName: "Ada", active: 1, home: { number: 1 } });
    assert.deepEqual(ok(await session.selectList("typed")), [
      { fullName: "Ada", active: true },
      { fullName: "Bo", active: false },
      null,
    ]);
  });

  test("joined rows fold into collections, in any order, with extends, a constructor and a prefix", async (t) => {
    const body = `<resultMap id="base" type="A"><constructor><idArg column="id"/><arg column="full_name" name="name"/></constructor></resultMap>
      <resultMap id="whole" type="A" extends="base">
        <collection property="books" ofType="B" columnPrefix="b_" notNullColumn="id" autoMapping="true"><id property="id" column="id"/></collection>
      </resultMap><select id="all" resultMap="whole">${JOIN}</select>`;
    const Row = z.object({
      id: z.int(),
      name: z.string().nullable(),
      books: z.array(z.object({ title: z.string().transform((title) => `"${title}"`) })),
    });
    const typed = mapper("typed", { all: many({ row: Row }) }, { namespace: "m" });
    const context = await setUp(t, body, { mappers: [typed] });
    assert.deepEqual(ok(await context.typed.all()), [
      { id: 1, name: "Ada", books: [{ title: '"Ice"' }, { title: '"Snow"' }] },
      { id: 2, name: "Bo", books: [{ title: '"Sky"' }] },
      { id: 3, name: null, books: [] },
    ]);
    const strict = ok(context.session.getMapper(mapper("m", { all: many({ row: Row.extend({ name: z.string() }) }) })));
    failure(await strict.all(), "InvalidRow", /row 3 .*column "full_name"/);
  });

  test("a discriminator chooses the map, and a type handler reads a column", async (t) => {
    const body = `<resultMap id="book" type="map" autoMapping="false"><id property="id" column="id"/>
      <discriminator column="kind" javaType="string"><case value="paper" resultMap="loud"/><case value="audio" resultType="Audio"/></discriminator></resultMap>
      <resultMap id="loud" type="map" autoMapping="false"><result property="title" column="title" typeHandler="upper"/></resultMap>
      <select id="all" resultMap="book">select * from book order by id</select>`;
    const xmlOptions = {
      typeHandlers: { upper: { toDatabase: String, fromDatabase: (text) => text.toUpperCase() } },
      types: { Audio: z.object({ id: z.string(), kind: z.literal("audio") }) },
    };
    assert.deepEqual(ok(await (await setUp(t, body, { xmlOptions })).session.selectList("all")), [
      { title: "ICE" },
      { id: "2", kind: "audio" },
      { id: 3 },
    ]);
  });

  test("nested selects take composite columns, run once for each param, and end where the data goes round", async (t) => {
    const body = `<resultMap id="author" type="Author" autoMapping="false"><id property="id" column="id"/>
        <association property="mentor" column="mentor_id" select="author"/>
        <collection property="titles" column="{who=id}" select="titles"/></resultMap>
      <select id="author" resultMap="author">select * from author where id = #{id}</select>
      <select id="titles" resultType="string">select title from book where author_id = #{who} order by id</select>
      <resultMap id="wrong" type="map"><association property="title" column="{who=id}" select="titles"/></resultMap>
      <select id="wrong" resultMap="wrong">select id from author</select>`;
    const ids = [];
    const { session } = await setUp(t, body, { interceptors: [({ id }, next) => ids.push(id) && next()] });
    const ada = ok(await session.selectOne("m.author", 1));
    assert.deepEqual([ada.titles, ada.mentor.titles, ada.mentor.mentor.id], [["Ice", "Snow"], ["Sky"], 1]);
    assert.equal(ada.mentor.mentor.mentor, ada.mentor);
    assert.equal(ids.filter((id) => id === "m.titles").length, 2);
    failure(await session.selectList("wrong"), "TooManyRows", /nested select "m.titles"/);
    const Short = z.object({ id: z.int(), mentor: z.object({ id: z.string() }).optional() });
    assert.deepEqual(
      ok(await ok(session.getMapper(mapper("m", { author: one({ params: z.int(), row: Short }) }))).author(1)),
      { id: 1, mentor: { id: "2" } },
    );
  });

  test("a schema from types is applied once to an association, wherever and however often it is reached", async (t) => {
    const body = `<resultMap id="joined" type="map"><id property="id" column="id"/><association property="who" javaType="Name"><result property="name" column="full_name"/></association>
        <collection property="titles" ofType="string"><result column="b_title"/></collection></resultMap><select id="joined" resultMap="joined">${JOIN}</select>
      <resultMap id="book" type="map" autoMapping="false"><association property="who" column="author_id" select="name"/></resultMap>
      <resultMap id="top" type="map" autoMapping="false"><association property="who" column="id" select="name"/><collection property="books" column="id" select="books"/></resultMap>
      <select id="name" resultType="Name">select full_name as name from author where id = #{id}</select>
      <select id="books" resultMap="book">select author_id from book where author_id = #{id}</select><select id="top" resultMap="top">select id from author where id = 2</select>`;
    const { session } = await setUp(t, body, {
      xmlOptions: { types: { Name: z.object({ name: z.string().transform((name) => `${name}!`) }) } },
    });
    assert.deepEqual(ok(await session.selectList("joined"))[0].who, { name: "Ada!" });
    assert.deepEqual(ok(await session.selectOne("top")), { who: { name: "Bo!" }, books: [{ who: { name: "Bo!" } }] });
  });

  test("a misspelt notNullColumn or discriminator column is an error", async (t) => {
    const body = `<resultMap id="a" type="map"><collection property="books" columnPrefix="b_" notNullColumn="idd"><id property="id" column="id"/></collection></resultMap>
      <resultMap id="b" type="map"><discriminator column="knd"><case value="x" resultType="map"/></discriminator></resultMap>
      <select id="a" resultMap="a">${JOIN}</select><select id="b" resultMap="b">select * from book</select>`;
    const { session } = await setUp(t, body);
    assert.deepEqual(
      [
        failure(await session.selectList("a"), "InvalidRow").column,
        failure(await session.selectList("b"), "InvalidRow").column,
      ],
      ["idd", "knd"],
    );
  });

  test("a hundred thousand joined rows fold into one parent", async (t) => {
    const digits = `(${Array.from({ length: 10 }, (_, n) => `select ${n} as n`).join(" union all ")})`;
    const body = `<resultMap id="r" type="map"><id property="id" column="id"/><collection property="all" ofType="int"><id column="n"/></collection></resultMap>
      <select id="s" resultMap="r">select 1 as id, a.n + 10 * b.n + 100 * c.n + 1000 * d.n + 10000 * e.n as n from ${[..."abcde"].map((name) => `${digits} ${name}`)}</select>`;
    assert.equal(ok(await (await setUp(t, body)).session.selectOne("s")).all.length, 100_000);
  });

  test("generated and selected keys come back in keys, and the caller's object stays as it was", async (t) => {
    const last = { sqlite: "last_insert_rowid()", mysql: "last_insert_id()", postgres: "lastval()" }[kind];
    const body = `<insert id="one" useGeneratedKeys="true" keyProperty="id">insert into book (title) values (#{title});</insert>
      <insert id="several" useGeneratedKeys="true" keyProperty="bookId" keyColumn="id">insert into book (title) values <foreach collection="list" item="b" separator=",">(#{b.title})</foreach></insert>
      <insert id="before"><selectKey keyProperty="who.id" resultType="int" order="BEFORE">select max(id) + 10 from author</selectKey>insert into author (id) values (#{who.id})</insert>
      <insert id="after"><selectKey keyProperty="id" resultType="long">select ${last}</selectKey>insert into book (title) values (#{title})</insert>
      <insert id="broken"><selectKey keyProperty="id">select nothing</selectKey>insert into book (title) values ('lost')</insert>`;
    const { session, transactions, query } = await setUp(t, body);
    const book = Object.freeze({ title: "New" });
    assert.deepEqual(ok(await session.execute("one", book)), { affected: 1, insertId: 4, keys: { id: 4 } });
    assert.deepEqual(ok(await session.execute("several", [book, book])).keys, { bookId: [5, 6] });
    assert.deepEqual(ok(await session.execute("several", [book])).keys, { bookId: [7] });
    assert.deepEqual(ok(await session.execute("before", Object.freeze({ who: Object.freeze({}) }))).keys, {
      "who.id": 13,
    });
    const together = ok(await transactions.run(() => Promise.all([1, 2, 3].map(() => session.execute("after", book)))));
    assert.deepEqual(
      together.map((each) => ok(each).keys.id),
      [8, 9, 10],
    );
    failure(await session.execute("broken", {}), "BadSql");
    assert.deepEqual(
      await query("select id from book where title = 'lost' union all select id from author where id > 9"),
      [{ id: 13 }],
    );
  });

  test("an UPDATE or DELETE whose where came out empty is refused, unless a setting allows it", async (t) => {
    const ids = '<foreach collection="list" item="id" open="id in (" separator="," close=")">#{id}</foreach>';
    const body = `<delete id="drop">/* all? */ delete from book <where>${ids}</where></delete><update id="blank">update book set title = '' ${ids.replace("id in", "where id in")}</update>
      <select id="find">select id from book <where>${ids}</where></select>`;
    const { session } = await setUp(t, body);
    for (const id of ["drop", "blank"]) failure(await session.execute(id, []), "UnsafeStatement", /allowEmptyWhere/);
    assert.equal(ok(await session.execute("drop", [1])).affected, 1);
    assert.equal(ok(await session.selectList("find", [])).length, 2);
    assert.equal(
      ok(await (await setUp(t, body, { settings: { allowEmptyWhere: true } })).session.execute("drop", [])).affected,
      3,
    );
  });

  test("dynamic SQL works in an inline <script>, with no XML file", async (t) => {
    const sql = `<script>select title, author_id from book <where><if test="title != null">title = #{title}</if>
      <if test="ids != null">or id in <foreach collection="ids" item="id" open="(" separator="," close=")">#{id}</foreach></if></where> order by id</script>`;
    const books = mapper("books", {
      find: many({ params: z.object({ title: z.string(), ids: z.array(z.int()) }).partial(), row: z.string(), sql }),
    });
    const context = await opened(t, kind, { ddl: ddlFor(kind), mappers: [books] });
    assert.deepEqual(
      [ok(await context.books.find({ title: "Ice", ids: [2, 9] })), ok(await context.books.find({})).length],
      [["Ice", "Sky"], 3],
    );
  });

  test("a typed mapper binds to XML, and inherits from a base in another namespace", async (t) => {
    const locations = written(
      t,
      '<select id="count" resultType="int">select 1</select><select id="titles">select title from book order by id</select>',
      '<select id="count">select count(*) from book</select>',
    );
    const base = mapper(
      "base",
      { count: one({ row: z.int() }), titles: stream({ row: z.string() }) },
      { namespace: "m" },
    );
    const heir = mapper("heir", { own: one({ row: z.int(), sql: "select 7" }) }, { namespace: "m1", extends: base });
    const context = await opened(t, kind, {
      ddl: ddlFor(kind),
      mappers: [base, heir],
      parts: (db) => [xmlMappers(db, { locations })],
    });
    assert.deepEqual(
      [await context.base.count(), await context.heir.count(), await context.heir.own()].map(ok),
      [1, 3, 7],
    );
    const titles = [];
    for await (const title of context.heir.titles()) titles.push(title);
    assert.deepEqual(titles, ["Ice", "Sky", "Snow"]);
  });

  test("a typed statement with no params schema passes on what it is given", async (t) => {
    const loose = mapper("loose", { title: one({ row: z.string() }) }, { namespace: "m" });
    const context = await setUp(t, '<select id="title">select title from book where id = #{id}</select>', {
      mappers: [loose],
    });
    assert.equal(ok(await context.loose.title(2)), "Sky");
  });

  test("mybatis-config.xml gives settings, properties, aliases, the database id and mappers", async (t) => {
    const path = folder(t, {
      "db.properties": "table=author",
      "mybatis/config.xml": `<configuration><properties resource="db.properties"><property name="table" value="overridden"/></properties>
        <settings><setting name="mapUnderscoreToCamelCase" value="true"/><setting name="cacheEnabled" value="true"/></settings>
        <typeAliases><typeAlias alias="Writer" type="com.x.Author"/></typeAliases><plugins/>
        <databaseIdProvider type="DB_VENDOR"><property name="MySQL" value="mysql"/><property name="PostgreSQL" value="postgres"/><property name="SQLite" value="sqlite"/></databaseIdProvider>
        <mappers><mapper resource="com/x/A.xml"/><package name="com.y"/></mappers></configuration>`,
      "com/x/A.xml": xml('<select id="a" resultType="writer">select * from ${table} where id = 1</select>'),
      "com/y/B.xml": xml('<select id="b" resultType="string">select \'${_databaseId}\'</select>', "n"),
    });
    const options = {
      configLocation: join(path, "mybatis/config.xml"),
      types: { Author: z.object({ fullName: z.string() }) },
    };
    const { session, db } = await opened(t, kind, { ddl: ddlFor(kind), parts: (db) => [xmlMappers(db, options)] });
    assert.deepEqual([ok(await session.selectOne("a")), ok(await session.selectOne("b"))], [{ fullName: "Ada" }, kind]);
    assert.match(
      ok(await plan(config(db, xmlMappers(db, options)))).warnings.join(),
      /<plugins> has no effect.*"cacheEnabled" has no effect/,
    );
  });
});

onEach(SERVERS, (kind) => {
  const mysql = kind === "mysql";
  test("a callable statement gives its OUT parameters in keys, and timeout cancels a statement", async (t) => {
    const ddl = mysql
      ? [
          "create procedure twice(in a int, out b int, inout c text) begin select a as seen; set b = a * 2, c = concat(c, '!'); end",
          "create function half(a int) returns int deterministic return a / 2",
        ]
      : [
          "create procedure twice(in a int, out b int, inout c text) language sql as $$ select a * 2, c || '!' $$",
          "create function half(a int) returns int language sql return a / 2",
        ];
    const call = "{call twice(#{a}, #{b, mode=OUT, jdbcType=INTEGER}, #{c, mode=INOUT})}";
    const locations = written(
      t,
      `<update id="twice" statementType="CALLABLE">${call}</update><select id="rows" statementType="CALLABLE">${call}</select>
      <update id="half" statementType="CALLABLE">{ #{r, mode=OUT} = call half(#{a}) }</update><select id="nap" timeout="1">select ${mysql ? "" : "pg_"}sleep(100)</select>`,
    );
    const { session, transactions } = await opened(t, kind, { ddl, parts: (db) => [xmlMappers(db, { locations })] });
    const both = () => session.execute("twice", { a: 1, c: "" }).andThen(() => session.execute("half", { a: 6 }));
    assert.deepEqual(ok(await transactions.run(both)).keys, { r: 3 });
    assert.deepEqual(ok(await session.execute("twice", { a: 4, c: "hi" })).keys, { b: 8, c: "hi!" });
    assert.deepEqual(ok(await session.execute("half", { a: 4 })).keys, { r: 2 });
    if (mysql) assert.deepEqual(ok(await session.selectList("rows", { a: 4, c: "" })), [{ seen: 4 }]);
    failure(await session.selectOne("nap"), "Timeout");
  });
});

test("a typed statement that is unbound or does not fit its XML fails when planning, with the files' own mistakes", async (t) => {
  const db = database("db", { url: "sqlite::memory:" });
  const locations = written(
    t,
    `<select id="byId">select #{id}</select><select id="twice">1</select><select id="named">select #{nmae}</select><select id="bad"><iff/></select>
    <resultMap id="r" type="map"><collection property="c" ofType="int"><id column="c"/></collection></resultMap><select id="joined" resultMap="r">1</select>`,
  );
  const statements = {
    byid: one(),
    byId: execute(),
    twice: one({ sql: "select 1" }),
    named: one({ params: z.object({ name: z.string() }) }),
    joined: stream(),
    script: one({ sql: "<script><if>x</if></script>" }),
  };
  const { problems } = failure(
    await plan(config(db, xmlMappers(db, { locations }), scanMappers(db, [mapper("m", statements)]))),
  );
  const expected = [
    /<iff> is unknown/,
    /m.byid: it has no SQL.*Did you mean "m.byId"/,
    /execute\(\) cannot be bound to the <select>/,
    /both here and in an XML file/,
    /Did you mean "name"/,
    /cannot be a stream/,
    /needs the attribute "test"/,
  ];
  assert.equal(problems.length, expected.length);
  for (const [index, pattern] of expected.entries()) assert.match(problems[index].message, pattern);
});

test("a name in a condition that the params schema does not have is a warning", async (t) => {
  const db = database("db", { url: "sqlite::memory:" });
  const locations = written(
    t,
    '<select id="find">select 1 <if test="titel != null">where #{title} = #{tilte}</if></select>',
  );
  const typed = mapper("m", { find: many({ params: z.object({ title: z.string().optional() }) }) });
  const { warnings } = ok(await plan(config(db, xmlMappers(db, { locations }), scanMappers(db, [typed]))));
  assert.deepEqual(
    warnings.map((warning) => /:2:\d+: "(\w+)" is not in .* Did you mean "title"/.exec(warning)?.[1]),
    ["titel", "tilte"],
  );
});
