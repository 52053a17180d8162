import assert from "node:assert/strict";
import { test } from "node:test";
import { execute, many, one, stream } from "beanery/sql";
import { sql } from "kysely";
import { z } from "zod";
import { ALL, asNewUser, dialectFor, freshUrl, onEach, opened, SERVERS, withStatements } from "../support/databases.js";
import { failure, ok } from "../support/results.js";

onEach(["mysql"], (kind) => {
  test("a BIT has its value through any expression, or is refused where the server's answer has two meanings", async (t) => {
    const { query } = await opened(t, kind);
    const certain = ["b", "distinct (select b from t)", "(select b from t)", "max(b)", "min(b)", "coalesce(b, b)"].map(
      (each) => `select ${each} as v from t`,
    );
    certain.push(
      "select b as v from t union all select b from t",
      "select max(b) as v from t group by b + 0",
      "select * from (select max(b) as v from t) s",
    );
    const doubtful = ["ifnull(b, b)", "if(b is null, null, b)", "case when b is not null then b end"].map(
      (each) => `select ${each} as v from t`,
    );
    for (const [width, values] of [
      [1, [0, 1]],
      [8, [0, 5, 48, 53, 255]],
      [16, [7, 12, 12_594]],
      [64, [49, 12_345_678, 2n ** 64n - 1n]],
    ]) {
      await query(`create table t (b bit(${width}))`);
      for (const value of values) {
        await query("delete from t");
        await query(`insert into t values (${value})`);
        for (const text of [...certain, ...doubtful]) {
          const read = await query(text).then(
            ([{ v }]) => v,
            (error) => error,
          );
          if (read.kind === "InvalidRow" && doubtful.includes(text) && width > 1) assert.match(read.message, /\+ 0/);
          else assert.equal(read, value, `bit(${width}): ${text}`);
        }
      }
      await query("drop table t");
    }
  });

  test("after USE, a statement reads the new database", async (t) => {
    const [first, second] = [await opened(t, kind, { pool: { max: 1 } }), await opened(t, kind)];
    for (const [n, { query }] of [first, second].entries()) await query(`create table t as select ${n} as n`);
    const before = await first.query("select n from t");
    await first.query(`use ${new URL(second.url).pathname.slice(1)}`);
    assert.deepEqual([before, await first.query("select n from t")], [[{ n: 0 }], [{ n: 1 }]]);
  });

  test("a FLOAT reads the same whatever its statement starts with", async (t) => {
    const ddl = ["create table a (f float)", "insert into a values (1234567)", "create procedure p() select f from a"];
    const { query } = await opened(t, kind, { ddl });
    for (const text of ["/* x */ select f from a", "# x\nselect f from a", "(select f from a)", "call p()"])
      assert.deepEqual(await query(text), [{ f: 1_234_567 }], text);
  });
});

onEach(SERVERS, (kind) => {
  test("arithmetic with a value that is declared DECIMAL is exact", async (t) => {
    const add = "update wallet set balance = balance + #{amount, jdbcType=DECIMAL}";
    const statements = {
      plain: execute({ params: z.any(), sql: add }),
      script: execute({ params: z.any(), sql: `<script><if test="true">${add}</if></script>` }),
      times: one({ params: z.string(), row: z.string(), sql: "select n * #{price:NUMERIC} from wallet" }),
      balance: one({ row: z.string(), sql: "select balance from wallet" }),
    };
    const ddl = [
      "create table wallet (balance decimal(20,8), n int)",
      "insert into wallet values (1234567890.12345678, 3)",
    ];
    const copying = [(statement, next) => next({ ...statement, values: [...statement.values] })];
    for (const options of [{}, { interceptors: copying }, { dialect: dialectFor(kind, await freshUrl(kind)) }]) {
      const { m } = await withStatements(t, kind, statements, { ddl, ...options });
      for (const amount of ["0.00000001", 1e-8, "0.00000001"])
        ok(await m.plain(amount).andThen(() => m.script(amount)));
      assert.deepEqual(
        [ok(await m.balance()), ok(await m.times("1234567890123456.1"))],
        ["1234567890.12345684", "3703703670370368.3"],
      );
    }
  });
});

onEach(SERVERS, (kind) => {
  test("a declared DECIMAL is exact in functions and beside whole numbers, and may still be a key or a limit", async (t) => {
    const cases = [
      ["abs(#) from t", "-12345678901234.12345678", "12345678901234.12345678"],
      ["round(#) from t", "0.5", "1"],
      ["abs(#) from t", "12345678901234567891", "12345678901234567891"],
      ["n * (#) from t", "0.1", "0.3"],
      ["n * -# from t", "0.1", "-0.3"],
      ["n + # from t", "0.1", "3.1"],
      ["n * coalesce(#, 0) from t", "0.1", "0.3"],
      ["n from t where n > #", "2.5", "3"],
      ["n from t where n = #", "3", "3"],
      ["n from t limit #", 1, "3"],
    ];
    const statement = ([text]) =>
      one({ params: z.any(), row: z.string(), sql: `select ${text.replace("#", "#{x, jdbcType=DECIMAL}")}` });
    const { m } = await withStatements(
      t,
      kind,
      { ...cases.map(statement) },
      { ddl: ["create table t (n int)", "insert into t values (3)"] },
    );
    for (const [index, [text, given, expected]] of cases.entries())
      assert.equal(ok(await m[index](given)), expected, text);
  });
});

onEach(["postgres"], (kind) => {
  const ddl = [
    `create type mood as enum ('a "b", c', 'NULL', 'x\\y')`,
    "create domain big as bigint",
    "create domain moment as timestamptz",
    "create domain moods as mood[]",
    "create table t (moods mood[], bigs big[], moments moment[], wrapped moods, nested moods[], bytes bytea[], names name[])",
  ];
  const Mood = z.enum(['a "b", c', "NULL", "x\\y"]);
  const Row = z.object({
    moods: z.array(Mood.nullable()),
    bigs: z.array(z.array(z.bigint())),
    moments: z.array(z.date()),
    wrapped: z.array(Mood),
    nested: z.array(z.array(Mood)),
    bytes: z.array(z.instanceof(Buffer)),
    names: z.array(z.string()),
  });

  test("arrays of enums and domains read as they were written, and as text where a string is asked for", async (t) => {
    const statements = {
      add: execute({
        params: Row,
        sql: `insert into t values (${Object.keys(Row.shape).map((name) => `#{${name}}`)})`,
      }),
      get: one({ row: Row, sql: "select * from t" }),
      each: stream({ row: Row, sql: "select * from t" }),
      text: one({ row: z.string(), sql: "select wrapped from t" }),
    };
    const { m, url } = await withStatements(t, kind, statements, { ddl });
    const row = {
      moods: [...Mood.options, null],
      bigs: [[2n ** 63n - 1n], [1n]],
      moments: [new Date(0)],
      wrapped: [],
      nested: [["NULL"], Mood.options],
      bytes: [Buffer.from([0, 92, 255])],
      names: ["a,b"],
    };
    ok(await m.add(row));
    const [first, second] = [
      await withStatements(t, kind, statements, { url }),
      await withStatements(t, kind, statements, { url }),
    ];
    assert.deepEqual([ok(await first.m.get()), ok(await first.m.get()), ok(await m.text())], [row, row, "{}"]);
    for await (const each of second.m.each()) assert.deepEqual(each, row);
  });

  test("no setting of the server or the role changes a value that is read", async (t) => {
    const url = await freshUrl(kind);
    const text = `select 0.1::float8 + 0.2 as f, 1234567.875::float4 as r, '\\x00ff5c'::bytea as b, '1 day 2 hours'::interval as i,
      '2026-01-02 03:04:05+00'::timestamptz as t, '2026-01-02'::date as d, '李' as s, '{NULL}'::text[] as a`;
    const before = await (await opened(t, kind, { url })).query(text);
    const settings = [
      "extra_float_digits = -3",
      "bytea_output = escape",
      "intervalstyle = iso_8601",
      "datestyle = german",
      "array_nulls = off",
      "client_encoding = latin1",
    ];
    const other = await asNewUser(url, ...settings.map((each) => `alter role {user} set ${each}`));
    assert.deepEqual(await (await opened(t, kind, { url: other })).query(text), before);
    assert.equal(before[0].f, 0.1 + 0.2);
  });

  test("a moment is the same after a statement has changed the session's zone", async (t) => {
    const at = one({ row: z.date(), sql: "select '2026-01-02 03:04:05+00'::timestamptz" });
    const { m, query } = await withStatements(t, kind, { at }, { pool: { max: 1 } });
    await query("set time zone 'Asia/Tokyo'");
    assert.deepEqual(ok(await m.at()), new Date("2026-01-02T03:04:05Z"));
  });
});

onEach(ALL, (kind) => {
  test("one value too many is refused with the limit", async (t) => {
    const limit = kind === "sqlite" ? 32_766 : 65_535;
    const text = `<script>select n from t where n in <foreach collection="list" item="n" open="(" separator="," close=")">#{n}</foreach></script>`;
    const options = { params: z.array(z.int()), row: z.int(), sql: text };
    const ddl = ["create table t (n int)", "insert into t values (7)"];
    const { m } = await withStatements(t, kind, { among: many(options), each: stream(options) }, { ddl });
    const list = (length) => Array.from({ length }, (_, n) => n);
    failure(await m.among(list(limit + 1)), "InvalidParams", new RegExp(`${limit + 1} values.*at most ${limit}`));
    assert.deepEqual(ok(await m.among(list(limit))), [7]);
    await assert.rejects(m.each(list(limit + 1)).next(), { kind: "InvalidParams" });
  });

  if (kind === "mysql") return;
  test("a statement with a NUL in its text is refused, not cut short", async (t) => {
    const { kysely, query } = await opened(t, kind, { ddl: ["create table t (n int)", "insert into t values (1)"] });
    await assert.rejects(sql.raw("delete from t \0 where n = 2").execute(kysely), { kind: "BadSql" });
    assert.deepEqual(await query("select n from t"), [{ n: 1 }]);
  });
});
