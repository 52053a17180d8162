// Each shortcut must give what the long way gives.
import assert from "node:assert/strict";
import { test } from "node:test";
import { many } from "beanery/sql";
import { z } from "zod";
import { takingRows } from "../../src/sql/drivers/postgres/data-rows.js";
import { withStatements } from "../support/databases.js";
import { needs } from "../support/needs.js";
import { failure, ok } from "../support/results.js";

test("PostgreSQL's messages keep their order and their bytes, wherever a chunk ends", () => {
  const message = (kind, body) => Buffer.concat([Buffer.from([kind.charCodeAt(0), 0, 0, 0, 4 + body.length]), body]);
  const whole = Buffer.concat([..."TDDDNDDCZ"].map((kind, at) => message(kind, Buffer.alloc(at, "D"))));
  let taken = 0;
  for (let first = 1; first < whole.length; first++) {
    for (let second = first + 1; second < whole.length; second++) {
      const pieces = [];
      const take = (chunk, at) => {
        assert.equal(chunk[at - 5], 68);
        taken++;
        return pieces.push(chunk.subarray(at - 5, at - 4 + chunk.readUInt32BE(at - 4))) > 0;
      };
      const read = takingRows(take, (piece) => pieces.push(piece));
      for (const chunk of [whole.subarray(0, first), whole.subarray(first, second), whole.subarray(second)])
        read(chunk);
      assert.deepEqual(Buffer.concat(pieces), whole);
    }
  }
  assert.ok(taken > 0);
});

test("many rows from PostgreSQL read as each does alone", needs("postgres"), async (t) => {
  const sql = `select n, -n::int2 as small, case when n % 3 > 0 then (-9)::int8 ^ 0 end as none, (-7::numeric ^ (n % 23))::int8 as big,
    repeat('é😀', n % 200) as text, array[n] as list from generate_series(#{from}::int, #{to}::int) n`;
  const { m } = await withStatements(t, "postgres", {
    rows: many({ params: z.object({ from: z.int(), to: z.int() }), row: z.looseObject({}), sql }),
  });
  const all = ok(await m.rows({ from: 0, to: 2999 }));
  assert.equal(all.length, 3000);
  assert.deepEqual([all[17].big, all[21].big], [-(7 ** 17), -(7n ** 21n)]);
  for (let n = 0; n < 3000; n += 31) assert.deepEqual([all[n]], ok(await m.rows({ from: n, to: n })));
});

test("on SQLite, a whole number beyond 2^53 is exact after small ones have been read", async (t) => {
  const { m } = await withStatements(t, "sqlite", {
    sum: many({ params: z.bigint(), row: z.looseObject({}), sql: "select 1 as a union all select #{n} + 1" }),
  });
  for (const [n, a] of [
    [1n, 2],
    [2n ** 53n, 2n ** 53n + 1n],
    [2n, 3],
  ])
    assert.deepEqual(ok(await m.sum(n)), [{ a: 1 }, { a }]);
});

test("a row of simple types is refused, ordered and stripped as zod would have it", async (t) => {
  const of = (row, sql) => many({ row: z.object(row), sql: `select ${sql}` });
  const { m } = await withStatements(t, "sqlite", {
    ordered: of({ a: z.int(), b: z.string().nullable() }, "null as b, 1 as a"),
    stripped: of({ a: z.int() }, "1 as a, 2 as b"),
    trimmed: of({ a: z.string().trim() }, "' x ' as a"),
    fraction: of({ a: z.int() }, "1.5 as a"),
    negative: of({ a: z.int().positive() }, "-1 as a"),
    wide: of({ a: z.int32() }, "4000000000 as a"),
    email: of({ a: z.email() }, "'x' as a"),
    missing: of({ a: z.string() }, "null as a"),
    infinite: of({ a: z.number() }, "1e999 as a"),
    refined: many({ row: z.object({ a: z.int() }).refine(() => false), sql: "select 1 as a" }),
  });
  assert.equal(JSON.stringify(ok(await m.ordered())), '[{"a":1,"b":null}]');
  assert.deepEqual([ok(await m.stripped()), ok(await m.trimmed())], [[{ a: 1 }], [{ a: "x" }]]);
  for (const name of ["fraction", "negative", "wide", "email", "missing", "infinite", "refined"])
    assert.equal(failure(await m[name]()).kind, "InvalidRow", name);
});

test("items of a list that share their first column are still told apart", async (t) => {
  const values =
    "(1, 'a', x'01'), (1, 'b', x'01'), (1, 'a', x'01'), (1, 'b', x'01'), (1, 'a', x'02'), ('1', 'a', x'01')";
  const { m } = await withStatements(t, "sqlite", {
    all: many({
      row: z.object({ id: z.int(), items: z.array(z.object({ n: z.unknown(), s: z.string() })) }),
      groupBy: "id",
      sql: `select 0 as id, column1 as "items.n", column2 as "items.s", column3 as "items.bytes" from (values ${values})`,
    }),
  });
  assert.deepEqual(ok(await m.all())[0].items.map(Object.values), [
    [1, "a"],
    [1, "b"],
    [1, "a"],
    ["1", "a"],
  ]);
});
