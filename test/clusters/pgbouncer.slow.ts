import assert from "node:assert/strict";
import { test } from "node:test";
import { execute, many, stream } from "beanery/sql";
import { z } from "zod";
import { pgbouncer } from "../support/clusters.js";
import { freshUrl, withStatements } from "../support/databases.js";
import { needs } from "../support/needs.js";
import { ok } from "../support/results.js";
import { direct } from "../support/servers.js";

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
          found.match(String, ({ message }) => (message.includes("add ?pgbouncer=true") ? "advice" : message)),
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
