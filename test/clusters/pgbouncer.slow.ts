import assert from "node:assert/strict";
import { test } from "node:test";
import { execute, many, stream } from "beanery/sql";
import { sql } from "kysely";
import { z } from "zod";
import { pgbouncer } from "../support/clusters.js";
import { freshUrl, opened, withStatements } from "../support/databases.js";
import { folder } from "../support/files.js";
import { needs } from "../support/needs.js";
import { ok } from "../support/results.js";
import { direct, PASSWORD } from "../support/servers.js";

test("behind PgBouncer, a statement never runs another's text", needs("postgres", "pgbouncer"), async (t) => {
  const backend = await freshUrl("postgres");
  await direct(backend, "create table doc (id int); insert into doc values (1)");
  const url = await pgbouncer(t, backend, 3);
  const statements = {
    find: many({ params: z.int(), row: z.int(), sql: "select id from doc where id = #{id}" }),
    remove: execute({ params: z.int(), sql: "delete from doc where id = #{id}" }),
  };
  for (const query of ["?pgbouncer=true", ""]) {
    const [remover, finder] = [
      await withStatements(t, "postgres", statements, { url: url + query }),
      await withStatements(t, "postgres", statements, { url: url + query }),
    ];
    const answers = new Set();
    for (let round = 0; round < 10; round++) {
      const calls = Array.from({ length: 8 }, () => [remover.m.remove(2), finder.m.find(1)]);
      for (const [, found] of await Promise.all(calls.map((pair) => Promise.all(pair))))
        answers.add(
          found.match(String, ({ message }) => (message.includes("set `prepare: false`") ? "advice" : message)),
        );
    }
    if (query === "") answers.delete("advice");
    assert.deepEqual([[...answers], await direct(backend, "select id from doc")], [["1"], [{ id: 1 }]]);
  }
});

test(
  "behind PgBouncer, each client has its own schema and settings, in and out of transactions",
  needs("postgres", "pgbouncer"),
  async (t) => {
    const backend = await freshUrl("postgres");
    await direct(
      backend,
      `create schema a; create schema b; alter database ${new URL(backend).pathname.slice(1)} set extra_float_digits = 0`,
    );
    const url = await pgbouncer(t, backend, 2);
    const options = {
      params: z.array(z.int()),
      sql: "select current_schema(), 0.1::float8 + 0.2 as sum, #{list}::int[] as list",
    };
    const statements = { look: many(options), each: stream(options) };
    async function client(schema) {
      const { m, transactions, query } = await withStatements(t, "postgres", statements, {
        url: `${url}?pgbouncer=true&currentSchema=${schema}`,
      });
      await query("create table t (n int)");
      await query("vacuum");
      const streamed = async () => {
        for await (const row of m.each([1])) return [row];
      };
      for (let round = 0; round < 5; round++) {
        const answers = [
          ok(await m.look([1])),
          ok(await transactions.run(() => m.look([1]), { isolation: "serializable" })),
          await streamed(),
        ];
        for (const rows of answers) assert.deepEqual(rows, [{ current_schema: schema, sum: 0.1 + 0.2, list: [1] }]);
      }
    }
    await Promise.all([client("a"), client("b")]);
    assert.deepEqual(await direct(backend, "select * from a.t, b.t"), []);
  },
);

test(
  "with prepare: false, the time zone and the migrations need no session",
  needs("postgres", "pgbouncer"),
  async (t) => {
    const backend = await freshUrl("postgres");
    const url = await pgbouncer(t, backend, 2);
    const step = (text, transaction = true) => ({ transaction, up: (db) => sql.raw(text).execute(db) });
    const migrations = {
      1: step("create table visit (zone text, at timestamp)"),
      2: step("create index concurrently by_zone on visit (zone)", false),
      3: step("insert into visit values ('none', null)"),
    };
    const reading = { params: z.string(), row: z.date(), sql: "select at from visit where zone = #{zone} limit 1" };
    const statements = {
      add: execute({
        params: z.object({ zone: z.string(), at: z.date() }),
        sql: "insert into visit values (#{zone}, #{at}::timestamptz)",
      }),
      read: many(reading),
      each: stream(reading),
    };
    const at = new Date("2026-07-01T12:00:00Z");
    async function client(zone) {
      const { m, transactions } = await withStatements(t, "postgres", statements, {
        url,
        prepare: false,
        timeZone: zone,
        migrations,
      });
      for (let round = 0; round < 5; round++) {
        ok(await m.add({ zone, at }));
        assert.deepEqual(ok(await transactions.run(() => m.add({ zone, at }).andThen(() => m.read(zone)))), [at]);
        for await (const each of m.each(zone)) assert.deepEqual(each, at);
      }
    }
    await Promise.all(["UTC", "Asia/Shanghai", "America/New_York", "+02:00"].map(client));
    const stored = await direct(
      backend,
      "select concat(extract(hour from at), 'x', count(*)) as n from visit group by at order by at",
    );
    assert.deepEqual(
      stored.map(({ n }) => n),
      ["8x10", "12x10", "14x10", "20x10", "x1"],
    );
    assert.deepEqual(
      await direct(
        backend,
        "select 1 from pg_locks where locktype = 'advisory' and database = (select oid from pg_database where datname = current_database())",
      ),
      [],
    );
  },
);

test(
  "even unannounced, a pooler gets no client's schema mixed up, and no migration run twice",
  needs("postgres", "pgbouncer"),
  async (t) => {
    const backend = await freshUrl("postgres");
    await direct(backend, "create schema a; create schema b");
    const url = await pgbouncer(t, backend, 2);
    const migrations = folder(t, {
      "V1__dump.sql": "create table t (n int); select pg_catalog.set_config('search_path', '', false);",
      "V2__own.sql": "begin; insert into t values (0); commit; select pg_sleep(0.2);",
    });
    const clients = await Promise.all(
      [..."aabb"].map((schema) => opened(t, "postgres", { url: `${url}?currentSchema=${schema}`, migrations })),
    );
    for (const [at, { query }] of clients.entries()) await query(`insert into t values (${at + 1})`);
    assert.deepEqual(
      await direct(backend, "select (select array_agg(n) from a.t) as a, (select array_agg(n) from b.t) as b"),
      [{ a: [0, 1, 2], b: [0, 3, 4] }],
    );
    assert.deepEqual(await direct(url, "select current_schema()"), [{ current_schema: "public" }]);
    await assert.rejects(clients[0].query("drop index concurrently i"), /Write the schema into its names/);
  },
);

test("a host that is busy, or a password that fails once, moves no work", needs("postgres", "pgbouncer"), async (t) => {
  const backend = await freshUrl("postgres");
  const url = (await pgbouncer(t, backend, 1)).replace(/\/(\w+)$/, `,${new URL(backend).host}/$1`);
  let calls = 0;
  const password = () => (++calls === 2 ? assert.fail("no token") : PASSWORD);
  const { query } = await opened(t, "postgres", { url, prepare: false, password });
  assert.equal((await query("select pg_sleep(6)")).length, 1);
  assert.ok(calls > 2);
});
