import assert from "node:assert/strict";
import { test } from "node:test";
import { plan } from "beanery";
import { database, execute, many, one, stream } from "beanery/sql";
import { z } from "zod";
import { ALL, freshUrl, onEach, withStatements } from "../support/databases.js";
import { failure, ok } from "../support/results.js";
import { direct } from "../support/servers.js";

process.env.TZ = "Pacific/Chatham";

const TYPES = {
  sqlite: ["text", "text"],
  mysql: ["datetime(3)", "timestamp(3) null"],
  postgres: ["timestamp(3)", "timestamptz(3)"],
};
const INSTANTS = ["2024-01-15T12:00:00.250Z", "2024-07-15T12:00:00.250Z"].map((text) => new Date(text));
const WALL_HOURS = {
  "Europe/London": [12, 13],
  "America/New_York": [7, 8],
  "Asia/Shanghai": [20, 20],
  "+08:00": [20, 20],
  "-03:00": [9, 9],
};

onEach(ALL, (kind) => {
  for (const [timeZone, hours] of Object.entries(WALL_HOURS)) {
    test(`in ${timeZone}, a local time is on the zone's clock, and a stamp is its instant, in winter and summer`, async (t) => {
      const row = z.object({ wall: z.date(), stamp: z.iso.datetime() });
      const between = {
        params: z.date(),
        row,
        sql: "select * from e where stamp between #{at} and #{at} and #{at} = wall",
      };
      const seconds = { sqlite: "0", mysql: "unix_timestamp(stamp)", postgres: "extract(epoch from stamp)" }[kind];
      const statements = {
        add: execute({ params: z.date(), sql: "insert into e values (#{at}, #{at})" }),
        at: one(between),
        streamed: stream(between),
        raw: many({
          row: z.object({ wall: z.string(), seconds: z.number() }),
          sql: `select wall, ${seconds} as seconds from e order by 1`,
        }),
        now: one({ row: z.date(), sql: `select ${kind === "mysql" ? "now()" : "localtimestamp"}` }),
      };
      const ddl = [`create table e (wall ${TYPES[kind][0]}, stamp ${TYPES[kind][1]})`];
      const { m, kysely } = await withStatements(t, kind, statements, { ddl, timeZone });
      ok(await m.add(INSTANTS[0]));
      await kysely.insertInto("e").values({ stamp: INSTANTS[1], wall: INSTANTS[1] }).execute();
      for (const at of INSTANTS) {
        const rows = [ok(await m.at(at))];
        for await (const each of m.streamed(at)) rows.push(each);
        assert.deepEqual(
          rows.flatMap(({ wall, stamp }) => [wall, new Date(stamp)]),
          [at, at, at, at],
        );
      }
      const stored = ok(await m.raw());
      assert.deepEqual(
        stored.map(({ wall }) => Number(wall.slice(11, 13))),
        hours,
      );
      if (kind === "sqlite") return;
      assert.deepEqual(
        stored.map((each) => new Date(each.seconds * 1000)),
        INSTANTS,
      );
      assert.ok(Math.abs(ok(await m.now()) - Date.now()) < 600_000);
    });
  }
});

test("a time that comes twice is the first, and one that is skipped moves on", async (t) => {
  const { m } = await withStatements(
    t,
    "sqlite",
    { read: one({ params: z.string(), row: z.iso.datetime(), sql: "select #{text}" }) },
    { timeZone: "Europe/Berlin" },
  );
  const read = await Promise.all(
    ["2024-10-27 02:30:00", "2024-03-31 02:30:00", "2024-03-31 03:00:00"].map(async (text) => ok(await m.read(text))),
  );
  assert.deepEqual(read, ["2024-10-27T00:30:00Z", "2024-03-31T01:30:00Z", "2024-03-31T01:00:00Z"]);
});

onEach(["mysql"], (kind) => {
  test("zeroDateTimeBehavior=convertToNull reads a zero date as null", async (t) => {
    const url = await freshUrl(kind);
    await direct(
      url,
      "set sql_mode = ''; create table z (a date, b datetime); insert into z values ('0000-00-00', '0000-00-00')",
    );
    const { query } = await withStatements(
      t,
      kind,
      { s: many({ sql: "select 1" }) },
      { url: `${url}?zeroDateTimeBehavior=CONVERT_TO_NULL` },
    );
    assert.deepEqual(await query("select * from z"), [{ a: null, b: null }]);
  });
});

test("serverTimezone alone changes nothing, and says what to set; parameters that do not matter say nothing", async () => {
  const planned = (query, timeZone) =>
    plan(
      database("db", {
        url: `jdbc:p6spy:mysql://127.0.0.1:1/x?useUnicode=true&characterEncoding=utf8&${query}`,
        timeZone,
      }),
    );
  const warnings = async (...given) => ok(await planned(...given)).warnings.join();
  assert.match(await warnings("serverTimezone=GMT%2B8"), /set timeZone: "\+08:00"/);
  assert.match(await warnings("serverTimezone=Asia/Shanghai", "Europe/Berlin"), /set timeZone: "Asia\/Shanghai"/);
  assert.deepEqual(
    [
      await warnings("serverTimezone=GMT+8", "Asia/Shanghai"),
      await warnings("serverTimezone=UTC&allowMultiQueries=true"),
    ],
    ["", ""],
  );
  assert.match(await warnings("characterSetResults=gbk"), /"charactersetresults" have no effect/);
  for (const zone of ["CST", "Mars/Base", "+25:00", ""]) failure(await planned("", zone), "InvalidConfig", /timeZone/);
});

onEach(["mysql"], (kind) => {
  test("a TIMESTAMP of either season keeps its instant through selects, parentheses, choices and rows", async (t) => {
    const writes = [
      "insert into e (id, stamp, wall) select 1, #{at}, #{at} from dual",
      "insert into e select 2, #{at} as a, (#{at})",
      "insert into e (stamp, id, wall) values (((#{at})), 3, #{at}), (ifnull(#{at}, now()), 4, coalesce(null, #{at}))",
      "insert into e (id) values (5), (6)",
      "update e set wall = #{at}, stamp = case id when 5 then #{at} else if(id = 6, #{at}, stamp) end where id > 4",
    ];
    const conditions = [
      "(stamp, id) >= (#{at}, 1) and (0, e.stamp) <= (0, #{at})",
      "(wall, stamp) in ((#{at}, #{at}), (#{at}, #{at}))",
      "#{at} between stamp and stamp",
      "(stamp) = #{at} and stamp = (#{at}) and stamp in (#{at}, #{at})",
    ];
    const row = z.object({ wall: z.date(), stamp: z.date() });
    const statements = Object.fromEntries([
      ...writes.map((sql, at) => [`w${at}`, execute({ params: z.date(), sql })]),
      ...conditions.map((each, at) => [
        `r${at}`,
        many({ params: z.date(), row, sql: `select * from e where ${each}` }),
      ]),
    ]);
    const ddl = ["create table e (id int, stamp timestamp(3) null, wall datetime(3))"];
    const { m, kysely } = await withStatements(t, kind, statements, { ddl, timeZone: "America/New_York" });
    for (const at of INSTANTS) {
      for (const index of writes.keys()) ok(await m[`w${index}`](at));
      for (const [index, condition] of conditions.entries())
        assert.deepEqual(ok(await m[`r${index}`](at)), Array(6).fill({ wall: at, stamp: at }), condition);
      await kysely.deleteFrom("e").execute();
    }
  });
});

test("a zone may go by a country's name, but not by an abbreviation", async () => {
  for (const timeZone of ["PRC", "Japan", "CST"])
    assert.equal((await plan(database("db", { url: "sqlite::memory:", timeZone }))).isOk(), timeZone !== "CST");
});
