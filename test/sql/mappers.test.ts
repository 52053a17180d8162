import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { inspect } from "node:util";
import { batch, execute, logSlowStatements, logStatements, many, mapper, one, raw } from "beanery/sql";
import { errAsync } from "neverthrow";
import { z } from "zod";
import { ALL, ID, onEach, opened } from "../support/databases.js";
import { folder } from "../support/files.js";
import { isMariaDb } from "../support/needs.js";
import { failure, ok } from "../support/results.js";

const Person = z.object({ id: z.int(), firstName: z.string(), age: z.int().nullable() });
const NewPerson = z.object({ firstName: z.string().min(1), age: z.int().nullish() });
const insert = "insert into person (first_name, age) values (#{firstName}, #{age})";
const base = mapper("base", {
  byId: one({ params: z.object({ id: z.int() }), row: Person, sql: "select * from person where id = #{id}" }),
  count: one({ row: z.int(), sql: "select -1" }),
});
const people = mapper(
  "people",
  {
    count: one({ row: z.int(), sql: "select count(*) from person" }),
    any: one({ row: Person, sql: "select * from person" }),
    page: many({
      params: z.int(),
      row: Person,
      sql: "select * from person where first_name <> 'why?' order by id limit #{size}",
    }),
    older: many({
      params: z.int(),
      row: Person,
      query: (db, age) => db.selectFrom("person").selectAll().where("age", ">", age),
    }),
    sorted: many({
      params: z.object({ by: z.any() }),
      row: z.string(),
      sql: "select first_name from person order by ${by}",
    }),
    add: execute({ params: NewPerson, sql: insert, keyProperty: "id" }),
    addAll: batch({ params: NewPerson, sql: insert }),
    rename: execute({
      params: z.object({ name: z.string().optional() }),
      sql: "update person set first_name = #{name}",
    }),
    strict: many({
      row: Person.extend({ age: z.int().max(40), lastName: z.string().optional() }),
      sql: "select * from person order by id",
    }),
  },
  { extends: base },
);

onEach(ALL, (kind) => {
  const ddl = [
    `create table person (id ${ID[kind]}, first_name varchar(20) not null unique, age int, check (age >= 0))`,
  ];
  async function filled(t, options = {}) {
    const context = await opened(t, kind, {
      ddl,
      mappers: [people],
      settings: { mapUnderscoreToCamelCase: true },
      ...options,
    });
    ok(
      await context.people.addAll([
        { firstName: "Ada", age: 36 },
        { firstName: "O'Neil", age: 50 },
      ]),
    );
    return context;
  }

  test("a mapper reads and writes through SQL and Kysely callbacks, with its own and inherited statements", async (t) => {
    const { people } = await filled(t);
    assert.deepEqual(ok(await people.add({ firstName: "Cy" })), { affected: 1, insertId: 3, keys: { id: 3 } });
    assert.deepEqual(ok(await people.byId({ id: 3 })), { id: 3, firstName: "Cy", age: null });
    assert.equal(ok(await people.byId({ id: 4 })), undefined);
    assert.equal(ok(await people.count()), 3);
    assert.deepEqual(
      ok(await people.page(2)).map(({ id }) => id),
      [1, 2],
    );
    assert.deepEqual(ok(await people.older(40)), [{ id: 2, firstName: "O'Neil", age: 50 }]);
    assert.equal(await people, people);
    assert.match(inspect(people), /byId/);
  });

  test("bad params, a bad row and a second row name the statement and the place", async (t) => {
    const { people } = await filled(t);
    assert.equal(
      failure(await people.add({ firstName: "" }), "InvalidParams", /^people.add: .*"firstName"/).parameter,
      "firstName",
    );
    failure(await people.rename({}), "InvalidParams", /^people.rename: the parameter "name" is undefined/);
    const { statement, column, row } = failure(await people.strict(), "InvalidRow", /row 1 .*column "age"/);
    assert.deepEqual([statement, column, row], ["people.strict", "age", 1]);
    failure(await people.any(), "TooManyRows", /gave 2 rows/);
  });

  test("a column that needs camel-casing says so", async (t) => {
    const { people } = await filled(t, { settings: {} });
    failure(await people.byId({ id: 1 }), "InvalidRow", /"first_name".*mapUnderscoreToCamelCase/);
  });

  test("the same fault has the same kind, and keeps its cause and statement", async (t) => {
    const faults = {
      DuplicateKey: "insert into person (first_name) values ('Ada')",
      ForeignKeyViolation: "insert into pet values (99)",
      NotNullViolation: "insert into person (first_name) values (null)",
      CheckViolation: "update person set age = -1",
      BadSql: "select nothing from person",
    };
    const { session, query } = await filled(t);
    await query("create table pet (owner bigint, foreign key (owner) references person (id))");
    const faulty = ok(
      session.getMapper(
        mapper("faulty", Object.fromEntries(Object.entries(faults).map(([name, sql]) => [name, execute({ sql })]))),
      ),
    );
    // MySQL 5.7 does not enforce a CHECK.
    for (const name of Object.keys(faults).filter(
      (each) => each !== "CheckViolation" || kind !== "mysql" || isMariaDb,
    )) {
      const error = failure(await faulty[name](), name);
      assert.equal(error.statement, `faulty.${name}`);
      assert.ok(error.cause instanceof Error);
    }
    await assert.rejects(query(faults.DuplicateKey), { kind: "DuplicateKey" });
    await assert.rejects(query("delete from pet; delete from person"), { kind: "BadSql" });
  });

  test("${} takes an order-by list, and anything else only through raw()", async (t) => {
    const { people } = await filled(t);
    assert.deepEqual(ok(await people.sorted({ by: "person.age DESC, id" })), ["O'Neil", "Ada"]);
    assert.deepEqual(ok(await people.sorted({ by: raw("length(first_name) desc") })), ["O'Neil", "Ada"]);
    for (const by of [
      "length(first_name)",
      "id; drop table person",
      "id -- x",
      "1 union select 1",
      "id'",
      "id\\",
      "`a'b`",
    ]) {
      failure(await people.sorted({ by }), "UnsafeStatement", /raw\(\)/);
    }
    failure(await people.sorted({ by: JSON.parse(JSON.stringify(raw("id"))) }), "InvalidParams");
  });

  test("a batch is all or nothing, also when its error is caught inside a transaction", async (t) => {
    const { people, transactions } = await filled(t);
    const clashing = () => people.addAll([{ firstName: "Cy" }, { firstName: "Ada" }]);
    assert.equal(failure(await clashing(), "DuplicateKey").row, 1);
    ok(await transactions.run(() => clashing().orElse(() => people.addAll([{ firstName: "Di" }]))));
    assert.deepEqual(ok(await people.sorted({ by: "first_name" })), ["Ada", "Di", "O'Neil"]);
    assert.deepEqual(ok(await people.addAll([])), { affected: 0, results: [] });
  });

  test("the session runs statements by id", async (t) => {
    const { session } = await filled(t);
    assert.equal(ok(await session.execute("people.add", { firstName: "Cy" })).affected, 1);
    assert.equal(ok(await session.batch("people.add", [{ firstName: "Di" }, { firstName: "Ed" }])).affected, 2);
    assert.equal(ok(await session.selectOne("count")), 5);
    assert.equal(ok(await session.selectList("people.page", 4)).length, 4);
    assert.equal(ok(await session.selectMap("people.page", 2, "firstName")).get("Ada").age, 36);
    failure(await session.selectMap("people.page", 5, "age"), "TooManyRows");
    failure(await session.selectOne("people.byid"), "UnknownStatement", /Did you mean "people.byId"/);
  });

  test("a type handler converts a parameter and a field", async (t) => {
    const typeHandlers = { csv: { toDatabase: (list) => list.join("|"), fromDatabase: (text) => text.split("|") } };
    const tags = mapper("tags", {
      put: execute({ params: z.array(z.string()), sql: "insert into tag values (#{list, typeHandler=csv})" }),
      get: one({
        row: z.object({ names: z.array(z.string()) }),
        typeHandlers: { names: "csv" },
        sql: "select names from tag",
      }),
    });
    const context = await opened(t, kind, { ddl: ["create table tag (names text)"], mappers: [tags], typeHandlers });
    ok(await context.tags.put(["a", "b"]));
    assert.deepEqual(
      [await context.query("select * from tag"), ok(await context.tags.get())],
      [[{ names: "a|b" }], { names: ["a", "b"] }],
    );
  });

  test("interceptors log, rewrite and refuse, and one that fails late cannot hide a write", async (t) => {
    const [log, withValues, slow] = [[], [], []];
    const guard = (statement, next) => {
      if (statement.id === "people.any") return errAsync({ kind: "UnsafeStatement", message: "no" });
      if (statement.id === "people.add") return next().map(() => assert.fail("too late"));
      return next(
        statement.id === "people.count" ? { ...statement, sql: `${statement.sql} where age > 40` } : statement,
      );
    };
    const interceptors = [
      guard,
      logStatements((entry) => log.push(entry)),
      logStatements((entry) => withValues.push(entry), { values: true }),
      logSlowStatements((entry) => slow.push(entry), { thresholdMs: 1e9 }),
    ];
    const { people } = await filled(t, { interceptors });
    assert.equal(ok(await people.count()), 1);
    failure(await people.any(), "UnsafeStatement");
    ok(await people.add({ firstName: "Cy" }));
    ok(await people.page(9));
    assert.deepEqual(log.map(({ id, rows }) => `${id} ${rows}`).slice(1), [
      "people.addAll 1",
      "people.addAll 1",
      "people.count 1",
      "people.add 1",
      "people.page 3",
    ]);
    assert.ok(log.every((entry) => entry.durationMs >= 0 && entry.sql && !("values" in entry)));
    assert.deepEqual([withValues.at(-1).values, slow], [[9], []]);
  });

  test("a prepared statement follows a change of schema", async (t) => {
    const all = mapper("everything", { get: one({ params: z.int(), sql: "select * from wide where a = #{a}" }) });
    const { everything, query } = await opened(t, kind, {
      ddl: ["create table wide (a int)", "insert into wide values (1)"],
      mappers: [all],
      pool: { max: 1 },
    });
    assert.deepEqual(ok(await everything.get(1)), { a: 1 });
    await query("alter table wide add column b int");
    assert.deepEqual(ok(await everything.get(1)), { a: 1, b: null });
  });

  test("migrations run once each, and then scripts, whose strings and comments may hold semicolons", async (t) => {
    const migration = (table) =>
      `export const up = (db) => db.schema.createTable("${table}").addColumn("v", "text").execute();`;
    const script =
      "\uFEFF-- one; two\r\ninsert into note values ('a;b'), ('it''s; -- not a comment'); /* ; */\r\n;insert into note values ('é')";
    const path = folder(t, {
      "migrations/001.ts": migration("note"),
      "migrations/002.mjs": migration("other"),
      "data.sql": script,
    });
    const options = { migrations: join(path, "migrations"), scripts: [join(path, "data.sql")] };
    const first = await opened(t, kind, { ...options, ...(kind === "sqlite" && { url: `sqlite:${path}/file.db` }) });
    ok(await first.app.stop());
    const { query } = await opened(t, kind, { migrations: options.migrations, url: first.url });
    assert.deepEqual(
      (await query("select v from note")).map(({ v }) => v),
      ["a;b", "it's; -- not a comment", "é"],
    );
    assert.equal((await query("select name from kysely_migration")).length, 2);
  });
});
