import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { xmlMappers } from "beanery/mybatis";
import { batch, execute, many, mapper, one } from "beanery/sql";
import { err } from "neverthrow";
import { z } from "zod";
import { ALL, onEach, opened, SERVERS } from "../support/databases.js";
import { folder } from "../support/files.js";
import { ok } from "../support/results.js";

const ddl = ["create table c (id int primary key, n int)", "insert into c values (1, 0), (2, 0)"];
const write = { params: z.int(), sql: "update c set n = #{n} where id = 1" };
const statements = {
  get: one({ params: z.int().default(1), row: z.int(), sql: "select n from c where id = #{id}" }),
  all: many({ sql: "select id, n, 9007199254740993 as big from c order by id" }),
  set: execute(write),
  setAll: batch(write),
};
const open = (t, kind, { cache = {}, ...options } = {}) =>
  opened(t, kind, { ddl, mappers: [mapper("m", statements, { cache })], ...options });
const behindItsBack = "update c set n = n + 100";

onEach(ALL, (kind) => {
  test("a select is kept until a write through its mapper commits, and each caller gets a copy", async (t) => {
    const { m, query, transactions, session } = await open(t, kind);
    const first = ok(await m.all());
    await query(behindItsBack);
    const copy = structuredClone(first);
    first[0].n = 5;
    ok(await m.all()).pop();
    assert.deepEqual([ok(await m.all()), ok(await session.selectList("all"))], [copy, copy]);
    const writes = [
      m.set,
      (n) => m.setAll([n]),
      (n) => session.execute("set", n),
      (n) => transactions.run(() => m.set(n)),
    ];
    for (const [at, each] of writes.entries()) {
      ok(await m.get());
      ok(await each(at + 1));
      assert.equal(ok(await m.get()), at + 1);
    }
  });

  test("a transaction sees its own writes, and leaves nothing of them if it rolls back", async (t) => {
    const { m, transactions } = await open(t, kind);
    ok(await m.get());
    const seen = await transactions.run(() =>
      m
        .set(7)
        .andThen(() => m.get())
        .andThen(err),
    );
    assert.deepEqual([seen.error, ok(await m.get())], [7, 0]);
  });
});

onEach(SERVERS, (kind) => {
  test("under reads that race with writes, none gives less than what had been committed when it began", async (t) => {
    const slow = one({
      row: z.int(),
      sql: `select n + 0 * ${kind === "mysql" ? "sleep(0.004)" : "length(pg_sleep(0.004)::text)"} from c where id = 1`,
    });
    const { m, transactions } = await open(t, kind, { mappers: [mapper("m", { ...statements, slow }, { cache: {} })] });
    let committed = 0;
    const writer = async () => {
      for (let n = 1; n <= 40; n++) {
        await transactions.run(() =>
          m
            .set(-1)
            .andThen(() => m.get())
            .andThen(err),
        );
        ok(await (n % 2 ? m.set(n) : transactions.run(() => m.set(n).andThen(() => m.get()))));
        committed = n;
        await sleep(n % 7);
      }
    };
    const reader = async (read) => {
      while (committed < 40) {
        const least = committed;
        assert.ok(ok(await read()) >= least);
        await sleep(0);
      }
    };
    await Promise.all([writer(), ...[m.get, m.slow, m.slow].map(reader)]);
  });
});

test("it is bounded by max and ttlMs, is off by default, and keeps apart what an interceptor does", async (t) => {
  const staleness = async ({ m, query }, between) => {
    ok(await m.get(1));
    await query(behindItsBack);
    await between?.(m);
    return ok(await m.get(1)) === 0;
  };
  assert.equal(await staleness(await open(t, "sqlite"), (m) => m.get(2)), true);
  assert.equal(await staleness(await open(t, "sqlite", { cache: { max: 1 } }), (m) => m.get(2)), false);
  assert.equal(await staleness(await open(t, "sqlite", { cache: { ttlMs: 10 } }), () => sleep(30)), false);
  assert.equal(await staleness(await open(t, "sqlite", { mappers: [mapper("m", statements)] })), false);
  let tenant = 1;
  const interceptors = [(call, next) => next(call.id === "m.get" ? { ...call, values: [tenant++] } : call)];
  const { m } = await open(t, "sqlite", { interceptors });
  ok(await m.set(5));
  assert.deepEqual([ok(await m.get()), ok(await m.get())], [5, 0]);
});

test("XML's cache, cache-ref, useCache and flushCache count only with cacheEnabled", async (t) => {
  const select = (id, more = "") => `<select id="${id}" resultType="int" ${more}>select n from c where id = 1</select>`;
  const update = (id, more = "") => `<update id="${id}" ${more}>update c set n = n + 1</update>`;
  const path = folder(t, {
    "a.xml": `<mapper namespace="a"><cache size="10"/>${select("get")}${select("fresh", 'useCache="false"')}${select("flush", 'flushCache="true"')}${update("quiet", 'flushCache="false"')}</mapper>`,
    "b.xml": `<mapper namespace="b"><cache-ref namespace="a"/>${update("bump")}</mapper>`,
    "config/mybatis.xml":
      '<configuration><settings><setting name="cacheEnabled" value="true"/></settings></configuration>',
  });
  const parts = (db) => [xmlMappers(db, { locations: `${path}/*.xml`, configLocation: `${path}/config/mybatis.xml` })];
  async function trace(settings) {
    const { session } = await opened(t, "sqlite", { ddl, parts, settings });
    const seen = [];
    for (const id of ["get", "quiet", "get", "fresh", "bump", "get", "quiet", "get", "flush", "get"]) {
      if (id === "quiet" || id === "bump") ok(await session.execute(id));
      else seen.push(ok(await session.selectOne(id)));
    }
    return seen.join("");
  }
  assert.deepEqual([await trace({ cacheEnabled: true }), await trace({})], ["0012233", "0112333"]);
});

test("an execute always runs and flushes, even if its SQL is a select", async (t) => {
  const touch = execute({ sql: "select random() as r" });
  const { m, query } = await open(t, "sqlite", { mappers: [mapper("m", { ...statements, touch }, { cache: {} })] });
  ok(await m.get());
  await query(behindItsBack);
  assert.notDeepEqual(ok(await m.touch()).keys, ok(await m.touch()).keys);
  assert.equal(ok(await m.get()), 100);
});
