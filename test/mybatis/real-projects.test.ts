import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { config, plan } from "beanery";
import { loadStatements, renderStatement, xmlMappers } from "beanery/mybatis";
import { bindMapper, database, execute, many, mapper, raw, stream } from "beanery/sql";
import { z } from "zod";
import { ALL, onEach, opened } from "../support/databases.js";
import { folder } from "../support/files.js";
import { failure, ok } from "../support/results.js";
import { loading, written, xml } from "./support.js";

const running = (t, kind, body, { ddl, mappers, ...options } = {}) =>
  opened(t, kind, { ddl, mappers, parts: (db) => [xmlMappers(db, { locations: written(t, body), ...options })] });

test("a part that cannot run is a warning with its line, and fails only the call that reaches it", async (t) => {
  const parts = [
    '<if test="a AND b">x</if>',
    '<if test="${who} != null">x</if>',
    '<if test="a.frob(1)">x</if>',
    "#{a,typeHandler=Gone}",
    "${new java.io.File(a)}",
  ];
  for (const part of parts) {
    const catalog = ok(
      await loading(t, `<select id="s">1 <if test="reach">${part}</if></select><select id="s">2</select>`),
    );
    assert.match(
      catalog.warnings.map(({ message }) => message).join("\n"),
      /duplicate.*which is used.\n.*:2:\d+: .*A call that reaches it will fail/,
    );
    assert.equal(ok(renderStatement(catalog, "s", {})).sql, "1");
    failure(renderStatement(catalog, "s", { reach: true, a: 1 }), "InvalidStatement", /0\.xml:2:\d+/);
  }
  const body = `<resultMap id="r" type="map"><association property="p" column="c" select="gone"/></resultMap>
    <select id="s" resultMap="r">select 1 as a, #{c} as c</select>`;
  const { session } = await running(t, "sqlite", body);
  assert.deepEqual(ok(await session.selectOne("s", null)), { a: 1 });
  failure(await session.selectOne("s", 1), "InvalidStatement", /nested select "m.gone" is unknown/);
});

test("accessors, projections, selections, arrays and slips give Java's answers, and change no params", async (t) => {
  const params = Object.freeze({
    name: "n",
    ids: [1, 2, 2],
    filter: Object.freeze({ hasTags: true, tags: [{ n: 1 }, { n: 5 }] }),
    "due date": 7,
  });
  const answers = {
    "filter.hasTags() and filter.tags().size() == 2": true,
    "filter.within(3)": true,
    'ids.{toString()}.contains("2")': true,
    "filter.tags.{? n > 1}.{n}[0] + ids.{^ #this > 1}.size() + ids.{$ #this lt 9}[0]": 8,
    "ids.toArray(new String[0]).length": 3,
    "@java.util.Arrays@stream(ids.toArray()).distinct().count()": 2,
    "#{absent} != null": true,
  };
  const functions = { within: (filter, most) => filter.tags.length < most };
  for (const [expression, answer] of Object.entries(answers)) {
    const catalog = ok(
      await loading(t, `<select id="s"><bind name="r" value='${expression}'/>#{r} #{due date}</select>`, { functions }),
    );
    assert.deepEqual(ok(renderStatement(catalog, "s", params)).values, [answer, 7], expression);
  }
  const slips =
    '<if test="name = null">a</if><if test="ids != null and filter.hasTags = 5">b</if> #{name} #{filter.hasTags}';
  const catalog = ok(await loading(t, `<select id="s">${slips}</select>`));
  assert.deepEqual(ok(renderStatement(catalog, "s", params)), { sql: "b  ? ?", values: [null, 5] });
  assert.match(catalog.warnings[0].message, /assigns with =/);
});

test("in a script, the same slips fail the start", async () => {
  const planned = (expression) => {
    const db = database("db", { url: "sqlite::memory:" });
    const params = z.object({ name: z.string(), filter: z.object({ tags: z.array(z.int()) }) });
    const sql = `<script>select 1 <if test="${expression}">+ 1</if></script>`;
    return plan(config(db, bindMapper(db, mapper("m", { s: many({ params, sql }) }))));
  };
  for (const slip of ["name = null", "#{name} != null", "name.trimm()", "filter.tagz()", "name AND name"])
    failure(await planned(slip), "InvalidConfig");
  ok(await planned("filter.tags().size() > 0"));
});

test("a configuration finds mappers by file: URL and in a sibling module, and passes over an empty package", async (t) => {
  const mapperOf = (id) => xml(`<select id="${id}">1</select>`);
  const root = folder(t, {
    "dao/src/maps/a.xml": mapperOf("a"),
    "web/b.xml": mapperOf("b"),
    "web/c.xml": mapperOf("c"),
    "web/empty/A.java": "",
  });
  const mappers = `<mapper resource="maps/a.xml"/><mapper url="file:./b.xml"/><mapper url="file:${root}/web/c.xml"/><package name="empty"/>`;
  const configLocation = join(root, "web/config.xml");
  writeFileSync(configLocation, `<configuration><mappers>${mappers}</mappers></configuration>`);
  const { ids, warnings } = ok(await loadStatements(`${root}/dao/**/*.xml`, { configLocation }));
  assert.deepEqual([ids, warnings.length], [["m.a", "m.b", "m.c"], 1]);
});

onEach(ALL, (kind) => {
  test("several statements in one element run in order, all or none, and no ${} adds one", async (t) => {
    const body = `<update id="each"><foreach collection="list" item="i" separator=";">
        update t <set><if test="i.n != null">n = n * 10 + #{i.n}</if></set> <where><if test="i.id != null">id in (#{i.id})</if></where></foreach>;</update>
      <insert id="add"><foreach collection="list" item="i" separator=";">insert into t values (#{i}, length('a;b'))</foreach></insert>
      <select id="last" resultType="int">update t set n = 0 where id = 2; select \${what} from t where id = 2</select>`;
    const ddl = ["create table t (id int primary key, n int)"];
    const { session, query, transactions } = await running(t, kind, body, { ddl, substitution: "raw" });
    const stored = async () => (await query("select n from t order by id")).map(({ n }) => n);
    assert.equal(ok(await session.execute("add", [1, 2])).affected, 2);
    assert.equal(ok(await session.execute("each", [{ id: [1, 2], n: 1 }, { id: [1] }, { id: [1], n: 2 }])).affected, 3);
    failure(await session.execute("add", [3, 1]), "DuplicateKey");
    ok(await transactions.run(() => session.execute("add", [4, 1]).orElse(() => session.execute("add", [5]))));
    failure(await session.execute("each", [{ id: [1], n: 1 }, { n: 2 }]), "UnsafeStatement", /every row/);
    for (const what of ["1; delete from t; select 1", raw("1; select 1")])
      failure(await session.selectOne("last", { what }), "UnsafeStatement", /add a statement/);
    assert.deepEqual(await stored(), [312, 31, 3]);
    assert.equal(ok(await session.selectOne("last", { what: "n + length(';')" })), 1);
  });

  test("result sets are linked or listed, a parameterMap binds, and streams fold and select", async (t) => {
    const body = `<parameterMap id="p" type="map"><parameter property="a"/><parameter property="b"/></parameterMap>
      <select id="mapped" parameterMap="p" resultType="string">select name from kid where owner = ? and name != '?' and name != ?</select>
      <resultMap id="kid" type="map"><result property="name" column="name"/></resultMap>
      <resultMap id="linked" type="map"><id property="id" column="id"/>
        <collection property="kids" resultSet="kids" column="id" foreignColumn="owner" ofType="string"><result column="name"/></collection></resultMap>
      <resultMap id="joined" type="map"><id property="id" column="owner"/><collection property="kids" ofType="string"><result column="name"/></collection></resultMap>
      <resultMap id="nested" type="map"><id property="id" column="id"/><collection property="kids" column="id" select="names"/></resultMap>
      <sql id="owners">select distinct owner as id from kid order by 1</sql>
      <select id="names" resultType="string">select name from kid where owner = #{id} order by 1</select>
      <select id="linked" resultSets="owners,kids" resultMap="linked"><include refid="owners"/>; select * from kid order by name</select>
      <select id="both" resultMap="kid,kid">select 'x' as name; select 'y' as name</select>
      <select id="joined" resultMap="joined" resultOrdered="true">select * from kid order by owner, name</select>
      <select id="nested" resultMap="nested"><include refid="owners"/></select>`;
    const ddl = [
      "create table kid (owner int, name varchar(9))",
      "insert into kid values (1, 'a'), (1, 'b'), (2, 'c')",
    ];
    const { session, m } = await running(t, kind, body, {
      ddl,
      mappers: [mapper("m", { joined: stream(), nested: stream() })],
    });
    const owners = [
      { id: 1, kids: ["a", "b"] },
      { id: 2, kids: ["c"] },
    ];
    assert.deepEqual(ok(await session.selectList("mapped", { a: 1, b: "a" })), ["b"]);
    assert.deepEqual(ok(await session.selectList("linked")), owners);
    assert.deepEqual(ok(await session.selectList("both")), [[{ name: "x" }], [{ name: "y" }]]);
    for (const rows of [m.joined, m.nested]) {
      const all = [];
      for await (const row of rows()) all.push(row);
      assert.deepEqual(all, owners);
    }
  });
});

onEach(["mysql"], (kind) => {
  test("one call gives a procedure's rows and its OUT values", async (t) => {
    const ddl = ["create procedure p(in a int, out b int) begin set b = a * 2; select a as n union all select 9; end"];
    const body =
      '<select id="p" statementType="CALLABLE" resultType="int">{call p(#{a}, #{b,mode=OUT,jdbcType=INTEGER})}</select>';
    const { m } = await running(t, kind, body, { ddl, mappers: [mapper("m", { p: execute() })] });
    const { keys, rows } = ok(await m.p({ a: 4 }));
    assert.deepEqual([keys, rows], [{ b: 8 }, [4, 9]]);
  });
});

onEach(["postgres"], (kind) => {
  test("a call may be of a function or a procedure, and an OUT cursor gives its rows", async (t) => {
    const ddl = [
      "create function f(out b int, a int) language sql as 'select a * 2'",
      "create procedure p(a int, inout b int) language sql as 'select a * 3'",
      "create function c() returns refcursor language plpgsql as $$ declare r refcursor; begin open r for select 5 as n; return r; end $$",
    ];
    const body = `<resultMap id="row" type="map"><result property="value" column="n"/></resultMap>
      <update id="f" statementType="CALLABLE">{call public.f(#{b,mode=OUT}, #{a})}</update>
      <update id="p" statementType="CALLABLE">{call p(#{a}, #{b,mode=OUT})}</update>
      <update id="c" statementType="CALLABLE">{#{found,mode=OUT,jdbcType=OTHER,resultMap=row} = call c()}</update>`;
    const { session } = await running(t, kind, body, { ddl });
    const keys = await Promise.all(["f", "p", "c"].map(async (id) => ok(await session.execute(id, { a: 7 })).keys));
    assert.deepEqual(keys, [{ b: 14 }, { b: 21 }, { found: [{ value: 5 }] }]);
  });
});

test("handlers apply by Java type, from javaType, a result map or types, and an enum may be its ordinal", async (t) => {
  const [State, Size] = [z.enum(["OFF", "ON"]), z.enum(["S", "M", "L"])];
  const types = { State, Size, Lamp: z.object({ state: State.nullable(), size: Size }) };
  const typeHandlers = {
    Flag: {
      javaType: "com.example.State",
      toDatabase: (state) => state.length,
      fromDatabase: (length) => (length === 2 ? "ON" : "OFF"),
    },
  };
  const registered = '<typeHandler javaType="Size" handler="org.apache.ibatis.type.EnumOrdinalTypeHandler"/>';
  const configLocation = `${folder(t, { "c.xml": `<configuration><typeHandlers>${registered}</typeHandlers></configuration>` })}/c.xml`;
  const body = `<insert id="add" parameterType="Lamp">insert into lamp values (#{state}, #{size}), (#{other,javaType=State}, 0)</insert>
    <resultMap id="r" type="map"><result property="size" column="size" javaType="Size"/></resultMap>
    <select id="lamps" resultType="Lamp">select * from lamp</select><select id="mapped" resultMap="r">select size from lamp</select>
    <select id="states" resultType="State">select state from lamp</select>`;
  const { session, query } = await running(t, "sqlite", body, {
    ddl: ["create table lamp (state int, size int)"],
    types,
    typeHandlers,
    configLocation,
  });
  ok(await session.execute("add", { state: "ON", size: "L", other: "OFF" }));
  failure(await session.execute("add", { state: "ON", size: "XL" }), "CallbackThrew", /no such name/);
  assert.deepEqual(await query("select * from lamp"), [
    { state: 2, size: 2 },
    { state: 3, size: 0 },
  ]);
  const found = await Promise.all(["lamps", "mapped", "states"].map(async (id) => ok(await session.selectList(id))[0]));
  assert.deepEqual(found, [{ state: "ON", size: "L" }, { size: "L" }, "ON"]);
});

test("constructors, subclasses, single properties and ways back give MyBatis's objects", async (t) => {
  const [Port, Tool] = [z.object({ id: z.int(), city: z.string() }), z.object({ id: z.int() })];
  const types = {
    ...{
      Port,
      Tool,
      Drill: Tool.extend({ volts: z.int() }),
      Box: z.object({ tools: z.array(Tool) }),
      Point: z.object({ x: z.int(), y: z.int() }),
    },
    Ship: z.object({ id: z.int(), name: z.string().optional(), port: Port, crew: z.array(z.int()) }),
  };
  const body = `<resultMap id="port" type="Port"><id property="id" column="id"/></resultMap>
    <resultMap id="ship" type="Ship"><constructor><idArg column="id"/><arg resultMap="port" columnPrefix="p_"/><arg column="id" javaType="list" select="n"/></constructor></resultMap>
    <resultMap id="tool" type="Tool"><id property="id" column="id"/><discriminator column="kind"><case value="d" resultType="Drill"><result property="volts" column="volts"/></case></discriminator></resultMap>
    <resultMap id="box" type="Box"><collection property="tools" resultMap="tool"/></resultMap>
    <resultMap id="cage" type="map"><collection property="keeper" column="k" javaType="Keeper" select="point"/></resultMap>
    <resultMap id="node" type="map"><id property="id" column="id"/><association property="self" column="id" select="node"/></resultMap>
    <select id="n" resultType="int">select 5</select><select id="ship" resultMap="ship">select 1 id, 7 p_id, 'Oslo' p_city</select>
    <select id="box" resultMap="box">select 2 id, 'd' kind, 18 volts</select><select id="point" resultType="Point">select 3 pos_x, 4 pos_y</select>
    <select id="cage" resultMap="cage">select 9 k</select><select id="node" resultMap="node">select #{id} id</select>`;
  const { session } = await running(t, "sqlite", body, { types });
  const [ship, box, cage, node] = await Promise.all(
    ["ship", "box", "cage", "node"].map(async (id) => ok(await session.selectOne(id, 1))),
  );
  assert.deepEqual(
    [ship, box, cage],
    [
      { id: 1, port: { id: 7, city: "Oslo" }, crew: [5] },
      { tools: [{ id: 2, volts: 18 }] },
      { keeper: { x: 3, y: 4 } },
    ],
  );
  assert.equal(node.self, node);
});

test("columns fill fields in order only where no label speaks against it, and an argument takes a free field", async (t) => {
  const types = {
    Person: z.object({ id: z.int(), firstName: z.string(), lastName: z.string() }),
    User: z.object({ id: z.int(), name: z.string() }),
    Caught: z.object({ role: z.string().catch("user") }),
    Noted: z.object({ note: z.string().optional(), name: z.string().optional() }),
  };
  const body = `<select id="swapped" resultType="Person">select 1 id, 'Doe' last_name, 'Jo' first_name</select>
    <select id="other" resultType="User">select 1 id, 'secret' password_hash</select>
    <select id="akin" resultType="User">select 1 id, 'Jo' user_name</select>
    <select id="caught" resultType="Caught">select 'secret' hash</select>
    <resultMap id="r" type="Noted"><constructor><arg column="u"/></constructor><result property="note" column="nt"/></resultMap>
    <select id="noted" resultMap="r">select 'n' u, 'x' nt</select>`;
  const { session } = await running(t, "sqlite", body, { types });
  for (const id of ["swapped", "other"]) failure(await session.selectOne(id), "InvalidRow");
  assert.deepEqual(await Promise.all(["akin", "caught", "noted"].map(async (id) => ok(await session.selectOne(id)))), [
    { id: 1, name: "Jo" },
    null,
    { note: "x", name: "n" },
  ]);
});

onEach(["mysql"], (kind) => {
  test("a SET among statements that fail does not stay with the pool", async (t) => {
    const body = `<update id="w">set foreign_key_checks = 0; insert into t values (1), (1); set foreign_key_checks = 1</update>
      <select id="r" resultType="int">select @@foreign_key_checks</select>`;
    const { session } = await opened(t, kind, {
      ddl: ["create table t (id int primary key)"],
      pool: { max: 1 },
      parts: (db) => [xmlMappers(db, { locations: written(t, body) })],
    });
    failure(await session.execute("w"), "DuplicateKey");
    assert.equal(ok(await session.selectOne("r")), 1);
  });
});
