import assert from "node:assert/strict";
import { readdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { start } from "beanery";
import { database } from "beanery/sql";
import { sql } from "kysely";
import { ALL, dialectFor, freshUrl, onEach, opened } from "../support/databases.js";
import { folder } from "../support/files.js";
import { needs } from "../support/needs.js";
import { failure, ok } from "../support/results.js";

const step = (...texts) => ({
  async up(db) {
    for (const text of texts) await sql.raw(text).execute(db);
  },
});
const TABLE = "create table ran (n int)";
const insert = (n) => `insert into ran values (${n})`;

async function databaseOf(t, kind) {
  const home = folder(t);
  const url = kind === "sqlite" ? `sqlite:${home}/app.db` : await freshUrl(kind);
  const { query } = await opened(t, kind, { url });
  /** Gives the warnings of a start. */
  async function deploy(migrations, options = {}) {
    const warnings = [];
    const onEvent = ({ kind, message }) => kind === "Warning" && warnings.push(message);
    const started = await start(database("db", { url, migrations, ...options }), { onEvent });
    return started.asyncMap((app) => app.stop().then(() => warnings.join("\n")));
  }
  return { home, url, query, deploy, ran: async () => (await query("select n from ran")).map(({ n }) => n) };
}

onEach(ALL, (kind) => {
  test("each migration runs once when four instances start together", async (t) => {
    const { deploy, ran, home } = await databaseOf(t, kind);
    const slowly = (n, transaction) => ({ transaction, up: (db) => sleep(30).then(() => step(insert(n)).up(db)) });
    const index = {
      ...step(`create index ${kind === "postgres" ? "concurrently " : ""}i on ran (n)`),
      transaction: false,
    };
    const migrations = { 1: step(TABLE), 2: slowly(2, true), 3: index, 4: slowly(4, false) };
    for (const each of await Promise.all([1, 2, 3, 4].map(() => deploy(migrations, { pool: { max: 1 } })))) ok(each);
    assert.deepEqual(await ran(), [2, 4]);
    assert.deepEqual(readdirSync(home), kind === "sqlite" ? ["app.db"] : []);
  });

  test("a migration that fails is rolled back by itself, unless it has no transaction", async (t) => {
    const { deploy, ran } = await databaseOf(t, kind);
    const inner = (n, fails) => (db) =>
      db.transaction().execute((trx) => step(insert(n), ...(fails ? ["nonsense"] : [])).up(trx));
    const before = {
      1: step(TABLE),
      2: { up: (db) => inner(2, false)(db).then(() => assert.rejects(inner(9, true)(db))) },
    };
    const broken = step(insert(3), "nonsense");
    assert.doesNotMatch(
      failure(await deploy({ ...before, 3: broken }), "FactoryFailed", /The migration "3" failed/).message,
      /may not be undone/,
    );
    assert.deepEqual(await ran(), [2]);
    failure(await deploy({ ...before, 3: { ...broken, transaction: false } }), "FactoryFailed", /may not be undone/);
    assert.deepEqual(await ran(), [2, 3]);
  });

  test("an older release starts with a warning, and what is late or renamed runs only if that is allowed", async (t) => {
    const { deploy, ran } = await databaseOf(t, kind);
    const all = { 10: step(TABLE), 20: step(insert(20)), 30: step(insert(30)) };
    assert.equal(ok(await deploy({ 10: all[10], 30: all[30] })), "");
    assert.match(ok(await deploy({ 10: all[10] })), /^Database "db": .* this release does not have.*"30"/);
    failure(await deploy(all), "FactoryFailed", /"20" has not run, but the later "30" has.*migrateOutOfOrder/);
    failure(await deploy({ 10: all[10], "30b": all[30] }), "FactoryFailed", /has run "30", which this release lacks/);
    ok(await deploy(all, { migrateOutOfOrder: true }));
    ok(await deploy({ ...all, 40: step(insert(40)) }));
    assert.deepEqual(await ran(), [30, 20, 40]);
  });

  test("SQL files run in the order of their versions, and a repeatable one again when it changes", async (t) => {
    const { deploy, ran } = await databaseOf(t, kind);
    const path = folder(t, {
      "V1__table.sql": `\uFEFF${TABLE};\r\n-- a comment; with a semicolon\r\n${insert(1)};`,
      "V10__ten.sql": insert(10),
      "later/V2_1__more.sql": insert(21),
      "V2__two.sql": insert(2),
      "U2__two.sql": "drop table ran",
      "011_plain.up.sql": insert(11),
      "011_plain.down.sql": "drop table ran",
      "R__again.sql": insert(100),
      "afterMigrate.sql": "nonsense",
    });
    assert.match(ok(await deploy(path)), /afterMigrate\.sql is a baseline or a callback/);
    ok(await deploy(path));
    writeFileSync(join(path, "R__again.sql"), insert(101));
    ok(await deploy(path));
    writeFileSync(join(path, "R__again.sql"), insert(100));
    renameSync(join(path, "V2__two.sql"), join(path, "V2__other.sql"));
    assert.match(
      ok(await deploy(path)),
      /"V2__other" is not run, as "V2__two" has[\s\S]*"R__again" is as it was before/,
    );
    assert.deepEqual(await ran(), [1, 2, 21, 10, 11, 100, 101]);
    writeFileSync(join(path, "V12__bad.sql"), `${insert(12)};\nnonsense;`);
    failure(await deploy(path), "FactoryFailed", /"V12__bad" failed: .*V12__bad\.sql failed at line 2/);
    assert.equal((await ran()).length, 7);
  });

  test("what Flyway's history lists is not run again", async (t) => {
    const { deploy, ran, query } = await databaseOf(t, kind);
    const files = [1, 2, 3, 5, 6].map((n) => [`V${n}__x.sql`, insert(n)]);
    // The CRC-32 of "123456789" is the algorithm's check value.
    const path = folder(t, { ...Object.fromEntries(files), "R__same.sql": "1234\r\n56789\n" });
    await query(TABLE);
    await query(
      "create table flyway_schema_history (installed_rank int, version varchar(50), type varchar(20), script varchar(99), checksum int, success boolean)",
    );
    await query(`insert into flyway_schema_history values (1, '2', 'BASELINE', '<< Flyway Baseline >>', null, true), (2, '3.0', 'SQL', 'V3.0__old.sql', 1, true),
      (3, '4', 'JDBC', 'db.V4__Java', null, true), (4, null, 'SQL', 'R__same.sql', ${0xcbf43926 | 0}, true), (5, '5', 'SQL', 'V5__x.sql', 1, false)`);
    failure(await deploy(path), "FactoryFailed", /Flyway's history says that "V5__x.sql" failed/);
    await query("delete from flyway_schema_history where installed_rank = 5");
    assert.equal(ok(await deploy(path)), "");
    await query("delete from kysely_migration");
    ok(await deploy({ V4__Java: step(insert(4)), V7__new: step(insert(7)) }));
    assert.deepEqual(await ran(), [5, 6, 7]);
  });

  test("a start that is aborted stops its migration", async (t) => {
    const { url, deploy, ran } = await databaseOf(t, kind);
    const controller = new AbortController();
    const wait = { sqlite: "select 1", mysql: "select sleep(100)", postgres: "select pg_sleep(100)" }[kind];
    async function up(db) {
      await step(insert(2)).up(db);
      await Promise.all([step(wait).up(db), sleep(100).then(() => controller.abort())]);
    }
    const migrations = { 1: step(TABLE), 2: { up } };
    failure(
      await start(database("db", { url, migrations }), { signal: controller.signal, stopGraceMs: 60_000 }),
      "Aborted",
    );
    ok(await deploy({ ...migrations, 2: step(insert(3)) }));
    assert.deepEqual(await ran(), [3]);
  });

  test("a Kysely dialect migrates too", async (t) => {
    const dialect = dialectFor(kind, await freshUrl(kind));
    const { query } = await opened(t, kind, { dialect, migrations: { 1: step(TABLE), 2: step(insert(2)) } });
    assert.deepEqual(await query("select name from kysely_migration order by name"), [{ name: "1" }, { name: "2" }]);
  });
});

test("a folder that would not run as it is meant is refused, or warned of", async (t) => {
  const { deploy } = await databaseOf(t, "sqlite");
  const refused = async (files, message) => failure(await deploy(folder(t, files)), "FactoryFailed", message);
  await refused({ "schema.sql": TABLE }, /schema\.sql has no version/);
  await refused({ "V1__a.sql": TABLE, "V01.0__b.sql": TABLE }, /have the same version/);
  await refused({ "1_a.sql": `-- migrate:up\n${TABLE};\n-- migrate:down\ndrop table ran;` }, /a part that undoes it/);
  const mixed = folder(t, { "1.mjs": "export const up = async () => {};", "2.sql": "nonsense" });
  assert.match(ok(await deploy(mixed)), /has modules, so its SQL files are not run as migrations: "2.sql"/);
});

test("modules whose numbers do not sort as text run by name all the same, with a warning", async (t) => {
  const { deploy } = await databaseOf(t, "sqlite");
  const nothing = { up: async () => {} };
  assert.match(ok(await deploy({ V2__b: nothing, V10__c: nothing })), /"V10__c" runs before "V2__b"/);
  const padded = await databaseOf(t, "sqlite");
  assert.equal(ok(await padded.deploy({ "02-b": nothing, "10-a": nothing, "10-b9": nothing })), "");
});

test("on SQLite, a table is rebuilt without its foreign keys firing, and a migration may begin by itself", async (t) => {
  const { deploy, query } = await databaseOf(t, "sqlite");
  const tables = ["create table a (id integer primary key)", "create table b (a references a on delete cascade)"];
  const rebuild = [
    "create table c (id integer primary key)",
    "insert into c select * from a",
    "drop table a",
    "alter table c rename to a",
  ];
  ok(
    await deploy({
      1: step(...tables, "insert into a values (1)", "insert into b values (1)"),
      2: step('pragma "foreign_keys" = off', ...rebuild, "pragma foreign_keys = on"),
      3: step("PRAGMA foreign_keys=OFF", "begin transaction", ...rebuild, "commit", "vacuum"),
    }),
  );
  assert.deepEqual(await query("select * from b"), [{ a: 1 }]);
});

test(
  "on PostgreSQL, a dump's search path does not outlast it, and a concurrent index needs no transaction",
  needs("postgres"),
  async (t) => {
    const { deploy, ran } = await databaseOf(t, "postgres");
    const index = (name) => `create index concurrently ${name} on ran (n);`;
    const path = folder(t, {
      "V1__dump.sql": "select pg_catalog.set_config('search_path', '', false); create table public.ran (n int);",
      "V2__alone.sql": index("a"),
      "V3__mixed.sql": `${index("b")} ${insert(3)}`,
    });
    failure(await deploy(path), "FactoryFailed", /"V3__mixed" failed[\s\S]*the line `-- transaction: false`/);
    writeFileSync(join(path, "V3__mixed.sql"), `-- transaction: false\n${index("b")} ${insert(3)}`);
    ok(await deploy(path));
    assert.deepEqual(await ran(), [3]);
  },
);

test("a migration that goes on after its transaction was rolled back is not recorded", async (t) => {
  const { deploy, ran } = await databaseOf(t, "sqlite");
  const up = (db) =>
    step(insert(1), "insert or rollback into ran values (1)")
      .up(db)
      .catch(() => step(insert(2)).up(db));
  failure(
    await deploy({ 1: step("create table ran (n int unique)"), 2: { up } }),
    "FactoryFailed",
    /rolled its transaction back/,
  );
  assert.deepEqual(await ran(), []);
});

test("on MySQL, a migration may begin with settings, and end in another database", needs("mysql"), async (t) => {
  const { deploy, ran } = await databaseOf(t, "mysql");
  const path = folder(t, {
    "V1__a.sql": `set sql_log_bin = 0; set transaction isolation level read committed; ${TABLE}; ${insert(1)}; use mysql;`,
  });
  ok(await deploy(path));
  ok(await deploy(path));
  assert.deepEqual(await ran(), [1]);
});
