import assert from "node:assert/strict";
import { test } from "node:test";
import { execute, many, mapper, one } from "beanery/sql";
import fc from "fast-check";
import { z } from "zod";
import { ALL, ID, onEach, opened } from "../support/databases.js";
import { failure, ok } from "../support/results.js";

const TYPES = {
  // A DECIMAL column in SQLite holds a double, so exact decimals go into text.
  sqlite: { amount: "text", at: "datetime", bytes: "blob", doc: "json", ratio: "real" },
  mysql: { amount: "decimal(30,10)", at: "datetime(3)", bytes: "blob", doc: "json", ratio: "double" },
  postgres: { amount: "decimal(30,10)", at: "timestamptz", bytes: "bytea", doc: "jsonb", ratio: "double precision" },
};
const Row = z.object({
  txt: z.string(),
  big: z.bigint(),
  amount: z.string(),
  at: z.date(),
  day: z.iso.date(),
  bytes: z.instanceof(Buffer),
  doc: z.json(),
  flag: z.boolean(),
  ratio: z.number(),
});
const names = Object.keys(Row.shape);

const nasty = fc.constantFrom(
  "'",
  '"',
  "\\",
  "\\'",
  "?",
  "$1",
  "#{txt}",
  "${txt}",
  "--",
  "/*",
  ";",
  "' or 1=1",
  "😀",
  "李",
  "\n",
  "%",
  "\u001a",
);
const text = fc
  .array(fc.oneof(nasty, fc.string({ unit: "binary", maxLength: 3 })), { maxLength: 8 })
  .map((parts) => parts.join("").replaceAll("\0", ""));
const date = fc.date({ min: new Date("1000-01-02"), max: new Date("9999-12-30"), noInvalidDate: true });
const scalar = fc.oneof(text, fc.integer(), fc.boolean());
const Values = fc.record(
  {
    txt: text,
    big: fc.oneof(
      fc.constantFrom(2n ** 63n - 1n, -(2n ** 63n), 2n ** 53n + 1n, 2n ** 53n, 0n),
      fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
    ),
    amount: fc
      .tuple(fc.constantFrom("", "-"), fc.bigInt({ min: 1n, max: 10n ** 20n - 1n }), fc.stringMatching(/^\d{10}$/))
      .map(([sign, whole, part]) => `${sign}${whole}.${part}`),
    at: fc.oneof(date, fc.constantFrom(new Date("2026-03-08T02:30:00Z"), new Date("2026-11-01T00:00:00Z"))),
    day: date.map((each) => each.toISOString().slice(0, 10)),
    bytes: fc.uint8Array().map((each) => Buffer.from(each)),
    doc: fc.oneof(
      scalar,
      fc.array(scalar),
      fc.dictionary(fc.constantFrom("a", "b'", "toSqlString", "?"), fc.oneof(scalar, fc.array(scalar)), {
        noNullPrototype: true,
      }),
    ),
    flag: fc.boolean(),
    ratio: fc.double({ noNaN: true, min: -1e300, max: 1e300 }).map((each) => each + 0),
  },
  { noNullPrototype: true },
);

onEach(ALL, (kind) => {
  test("hostile and unusual values come back as they went in, under three time zones, through one unchanging statement", async (t) => {
    const types = { txt: "text", big: "bigint", day: "date", flag: "boolean", ...TYPES[kind] };
    const box = mapper("box", {
      put: execute({ params: Row, sql: `insert into box (${names}) values (${names.map((name) => `#{${name}}`)})` }),
      find: many({
        params: Row,
        row: Row,
        sql: "select * from box where big = #{big} and txt = #{txt} and at = #{at} and day = #{day}",
      }),
      midnight: one({ row: z.date(), sql: "select day from box" }),
      clear: execute({ sql: "delete from box" }),
    });
    const shapes = new Set();
    const interceptors = [
      ({ id, sql }, next) => {
        if (id.startsWith("box")) shapes.add(sql);
        return next();
      },
    ];
    const ddl = [`create table box (${names.map((name) => `${name} ${types[name]}`)})`];
    const context = await opened(t, kind, { ddl, mappers: [box], interceptors, pool: { max: 1 } });
    if (kind === "mysql") await context.query("set sql_mode = concat(@@sql_mode, ',NO_BACKSLASH_ESCAPES')");
    const { TZ } = process.env;
    t.after(() => (TZ === undefined ? delete process.env.TZ : Object.assign(process.env, { TZ })));
    const zones = fc.constantFrom("UTC", "America/Los_Angeles", "Pacific/Kiritimati");
    const property = fc.asyncProperty(Values, zones, zones, async (values, writing, reading) => {
      process.env.TZ = writing;
      ok(await context.box.clear().andThen(() => context.box.put(values)));
      process.env.TZ = reading;
      assert.deepEqual(ok(await context.box.find(values)), [values]);
      assert.equal(ok(await context.box.midnight()).toISOString(), `${values.day}T00:00:00.000Z`);
    });
    await fc.assert(property, { seed: 42, numRuns: 300 });
    assert.equal(shapes.size, 4);
  });

  test("no digit is lost: a number that cannot hold a value is an error, and a large key is a bigint", async (t) => {
    const select = (row, column = "id") => one({ row, sql: `select ${column} from wide where price is not null` });
    const wide = mapper("wide", {
      add: execute({
        params: z.bigint(),
        sql: "insert into wide values (#{id}, 12.5)",
        ...(kind === "postgres" && { keyProperty: "id" }),
      }),
      asNumber: select(z.number()),
      asText: select(z.string()),
      price: select(z.number(), "price"),
      untyped: select(undefined, "*"),
    });
    const context = await opened(t, kind, {
      ddl: [`create table wide (id ${ID[kind]}, price decimal(8,2))`],
      mappers: [wide],
    });
    const id = 2n ** 53n + 1n;
    assert.equal(ok(await context.wide.add(id)).insertId, id);
    failure(await context.wide.asNumber(), "InvalidRow", /column "id": a number cannot hold 9007199254740993/);
    assert.deepEqual([ok(await context.wide.asText()), ok(await context.wide.price())], [String(id), 12.5]);
    assert.deepEqual(ok(await context.wide.untyped()), { id, price: "12.50" });
  });

  test("an object never expands into SQL, and what cannot be stored is refused by name", async (t) => {
    const users = mapper("users", {
      find: many({ params: z.object({ secret: z.any() }), sql: "select * from login where secret = #{secret}" }),
    });
    const context = await opened(t, kind, {
      ddl: ["create table login (secret varchar(9))", "insert into login values ('x')"],
      mappers: [users],
    });
    for (const secret of [{ secret: 1 }, ["x", "y"], { toSqlString: () => "secret" }, { toPostgres: () => "x" }]) {
      assert.deepEqual(ok(await context.users.find({ secret })), []);
    }
    const circular = {};
    circular.self = circular;
    for (const secret of [
      undefined,
      Number.NaN,
      new Date(Number.NaN),
      () => {},
      Symbol(),
      new Map(),
      circular,
      "\ud800",
      ...(kind === "mysql" ? [] : ["a\0b"]),
    ]) {
      assert.equal(failure(await context.users.find({ secret }), "InvalidParams", /^users.find/).parameter, "secret");
    }
  });

  test("the session's clock is UTC, and a column called __proto__ is just a column", async (t) => {
    const clock = mapper("clock", {
      now: one({ row: z.date(), sql: "select current_timestamp" }),
      odd: one({ sql: "select 1 as __proto__" }),
    });
    const context = await opened(t, kind, { mappers: [clock] });
    assert.ok(Math.abs(ok(await context.clock.now()) - Date.now()) < 15 * 60_000);
    // mysql2 refuses that name itself.
    if (kind !== "mysql") assert.deepEqual(Object.entries(ok(await context.clock.odd())), [["__proto__", 1]]);
  });
});

onEach(["postgres"], (kind) => {
  test("a list is an array where PostgreSQL wants one, and JSON elsewhere", async (t) => {
    const List = z.object({ ids: z.array(z.bigint()), days: z.array(z.date()), doc: z.array(z.string()) });
    const lists = mapper("lists", {
      echo: one({
        params: List,
        row: List,
        sql: "select #{ids}::bigint[] as ids, #{days}::timestamptz[] as days, #{doc}::jsonb as doc where 1::bigint = any(#{ids})",
      }),
    });
    const context = await opened(t, kind, { mappers: [lists] });
    const given = { ids: [1n, 2n ** 63n - 1n], days: [new Date(0)], doc: ['a"b'] };
    assert.deepEqual(ok(await context.lists.echo(given)), given);
  });
});

onEach(["mysql"], (kind) => {
  test("prepared statements are bounded for each connection, and a whole number is bound as one", async (t) => {
    const varied = mapper("varied", {
      get: one({ params: z.object({ n: z.int() }), row: z.string(), sql: "select #{n} + ${n} + 9007199254740992" }),
    });
    const context = await opened(t, kind, { mappers: [varied], pool: { max: 1 } });
    for (let n = 0; n < 400; n++) assert.equal(ok(await context.varied.get({ n })), String(2n ** 53n + BigInt(2 * n)));
    const count = async (name) => Number((await context.query(`show session status like '${name}'`))[0].Value);
    assert.equal((await count("Com_stmt_prepare")) - (await count("Com_stmt_close")), 128);
  });
});
