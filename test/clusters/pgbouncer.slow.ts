import assert from "node:assert/strict";
import { test } from "node:test";
import { execute, many } from "beanery/sql";
import { z } from "zod";
import { pgbouncer } from "../support/clusters.js";
import { freshUrl, withStatements } from "../support/databases.js";
import { needs } from "../support/needs.js";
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
