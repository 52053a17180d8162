import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { bean, config, start } from "beanery";
import { database, execute, many, mapper, one, stream, transactional } from "beanery/sql";
import { rolledBack } from "beanery/testing";
import { sql } from "kysely";
import { err, ok as succeed } from "neverthrow";
import { z } from "zod";
import { ALL, onEach, opened, SERVERS } from "../support/databases.js";
import { isMariaDb } from "../support/needs.js";
import { eventually, failure, gate, ok } from "../support/results.js";
import { direct } from "../support/servers.js";

const notesMapper = mapper("notes", {
  add: execute({ params: z.int(), sql: "insert into note (id) values (#{id})" }),
  touch: execute({ params: z.int(), sql: "update note set n = n + 1 where id = #{id}" }),
  all: many({ row: z.int(), sql: "select id from note order by id" }),
});
async function setUp(t, kind, options = {}) {
  const context = await opened(t, kind, {
    ddl: ["create table note (id int primary key, n int default 0)"],
    mappers: [notesMapper],
    ...options,
  });
  return { ...context, run: context.transactions.run, stored: async () => ok(await context.notes.all()) };
}
const NESTED = { propagation: "nested" };

onEach(ALL, (kind) => {
  test("mappers and Kysely share the transaction; Ok commits, and an Err or a throw rolls back", async (t) => {
    const { run, notes, kysely, stored } = await setUp(t, kind);
    const both = (id, end) =>
      run(async () => {
        ok(await notes.add(id));
        await kysely
          .insertInto("note")
          .values({ id: id + 1 })
          .execute();
        assert.ok((await stored()).includes(id + 1));
        return end();
      });
    assert.equal(ok(await both(1, () => "plain")), "plain");
    assert.equal(failure(await both(3, () => err("mine"))), "mine");
    assert.equal(failure(await both(5, () => assert.fail("boom")), "CallbackThrew").cause.message, "boom");
    failure(await both(7, () => kysely.insertInto("note").values({ id: 1 }).execute()), "DuplicateKey");
    assert.deepEqual(await stored(), [1, 2]);
  });

  test("Kysely's own transaction() is joined by mappers, and rolls back on an Err", async (t) => {
    const { run, notes, kysely, stored } = await setUp(t, kind);
    const add = (id, end) =>
      kysely.transaction().execute((trx) =>
        trx
          .insertInto("note")
          .values({ id })
          .execute()
          .then(() => notes.add(id + 1))
          .then(end),
      );
    assert.equal(await add(1, () => "done"), "done");
    assert.equal(failure(await add(3, () => err("mine"))), "mine");
    await assert.rejects(
      add(5, () => assert.fail("boom")),
      /boom/,
    );
    failure(await run(() => add(7, () => err("mine")).then(() => "ignored")), "UnexpectedRollback");
    const manual = await kysely.startTransaction().execute();
    await manual.insertInto("note").values({ id: 9 }).execute();
    await manual.rollback().execute();
    assert.deepEqual(await stored(), [1, 2]);
  });

  test("a statement that outlives its transaction is refused, and an explicit run from there starts afresh", async (t) => {
    const { run, notes, kysely, stored } = await setUp(t, kind);
    const ended = gate();
    const late = ok(
      await run(() => ({
        statement: ended.opened.then(() => notes.add(1)),
        query: ended.opened.then(() => kysely.insertInto("note").values({ id: 2 }).execute()).catch((error) => error),
        run: ended.opened.then(() => run(() => notes.add(3))),
      })),
    );
    ended.open();
    failure(await late.statement, "TransactionClosed");
    assert.equal((await late.query).kind, "TransactionClosed");
    ok(await late.run);
    assert.deepEqual(await stored(), [3]);
  });

  test("siblings still queued when the work fails never write", async (t) => {
    const { run, notes, stored } = await setUp(t, kind);
    let writes;
    await run(() => {
      writes = Array.from({ length: 20_000 }, (_, id) => notes.add(id));
      return Promise.all([...writes, Promise.reject(new Error("first"))]);
    });
    failure((await Promise.all(writes)).at(-1), "TransactionClosed");
    assert.deepEqual(await stored(), []);
  });

  test("sibling savepoints follow one another, and the parent's statements stay out of them", async (t) => {
    const { run, notes, stored } = await setUp(t, kind);
    const nested = (id, end) =>
      run(
        () =>
          notes
            .add(id)
            .map(() => sleep(5))
            .andThen(() => notes.add(id + 1))
            .andThen(end),
        NESTED,
      );
    const results = ok(
      await run(() =>
        Promise.all([
          nested(10, () => err("no")),
          notes.add(1),
          nested(20, succeed),
          nested(30, () => err("no")),
          notes.add(2),
        ]),
      ),
    );
    assert.deepEqual(
      results.map((each) => each.isOk()),
      [false, true, true, false, true],
    );
    assert.deepEqual(await stored(), [1, 2, 20, 21]);
  });

  test("a rollback-only mark belongs to the nearest savepoint", async (t) => {
    const { run, notes, stored } = await setUp(t, kind);
    const swallowing = (id) => () => notes.add(id).map(async () => void (await run(() => err("inner"))));
    ok(await run(async () => failure(await run(swallowing(1), NESTED), "UnexpectedRollback") && notes.add(2)));
    failure(
      await run(() => swallowing(3)().map(async () => void (await run(() => err("x"), NESTED)))),
      "UnexpectedRollback",
    );
    assert.deepEqual(await stored(), [2]);
  });

  test("an inner run that is not awaited is never half committed", async (t) => {
    const { run, notes, stored } = await setUp(t, kind);
    for (const [options, outcome] of [
      [NESTED, true],
      [{}, false],
    ]) {
      const [halfway, ended] = [gate(), gate()];
      let inner;
      const outer = await run(() => {
        inner = run(
          () =>
            notes
              .add(1)
              .map(halfway.open)
              .map(() => ended.opened)
              .andThen(() => notes.add(2)),
          options,
        );
        return halfway.opened;
      });
      ended.open();
      assert.equal(outer.isOk(), outcome);
      failure(await inner, "TransactionClosed");
      assert.deepEqual(await stored(), []);
    }
  });

  test("a caught error never leads to a pretended commit", async (t) => {
    const { run, notes, stored } = await setUp(t, kind);
    const result = await run(async () => [await notes.add(1), await notes.add(1), await notes.add(2)]);
    if (kind === "postgres") assert.equal(failure(result, "UnexpectedRollback").cause.kind, "DuplicateKey");
    assert.deepEqual(await stored(), result.isOk() ? [1, 2] : []);
    ok(await run(() => notes.add(5).andThen(() => run(() => notes.add(5), NESTED).orElse(() => notes.add(6)))));
    assert.deepEqual((await stored()).slice(-2), [5, 6]);
  });

  test("SQL that would end the transaction is refused", async (t) => {
    const { run, notes, query, stored } = await setUp(t, kind);
    for (const text of [
      "COMMIT",
      "/* hidden */ -- twice\n begin",
      ...(kind === "mysql" ? ["truncate table note"] : []),
    ]) {
      failure(await run(() => notes.add(1).map(() => query(text))), "IllegalTransactionState");
    }
    assert.deepEqual(await stored(), []);
  });

  test("a read-only transaction refuses writes, and leaves the connection writable", async (t) => {
    const { run, notes } = await setUp(t, kind, { pool: { max: 1 } });
    failure(await run(() => notes.add(1), { readOnly: true }), "ReadOnly");
    ok(await run(() => notes.all(), { readOnly: true }));
    ok(await notes.add(1));
  });

  test("a transaction that overruns is rolled back without waiting for its work", async (t) => {
    const { run, notes, stored } = await setUp(t, kind);
    const resumed = gate();
    let rest;
    const work = () => {
      rest = notes
        .add(1)
        .map(() => resumed.opened)
        .andThen(() => notes.add(2));
      return rest;
    };
    failure(await run(work, { timeoutMs: 200 }), "Timeout");
    resumed.open();
    failure(await rest, "Timeout");
    assert.deepEqual(await stored(), []);
  });

  test("hooks run after the end, outside the transaction, and one that fails does not change the result", async (t) => {
    const [log, errors] = [[], []];
    const { run, transactions, notes, stored } = await setUp(t, kind, {
      onHookError: (error) => errors.push(error.message),
    });
    const hooked = (name, result) => () => {
      ok(transactions.afterCommit(() => log.push(`${name} committed`)));
      ok(transactions.afterRollback(() => log.push(`${name} rolled back`)));
      return result;
    };
    ok(
      await run(async () => {
        ok(transactions.afterCommit(() => err("mail is down")));
        ok(transactions.afterCommit(() => notes.add(1)));
        await run(hooked("kept", succeed()), NESTED);
        await run(hooked("undone", err("no")), NESTED);
        assert.deepEqual(log, []);
      }),
    );
    await run(hooked("whole", err("no")));
    assert.deepEqual([log, await stored()], [["kept committed", "undone rolled back", "whole rolled back"], [1]]);
    assert.match(errors.join(), /mail is down/);
    failure(
      transactions.afterCommit(() => {}),
      "IllegalTransactionState",
    );
  });

  test("a second connection that could never come is refused at once, with the cause", async (t) => {
    const { run, notes } = await setUp(t, kind, { pool: { max: 1, acquireTimeoutMs: 1e9 } });
    for (const propagation of ["requiresNew", "notSupported"]) {
      failure(await run(() => run(() => notes.add(1), { propagation })), "PoolExhausted", /requiresNew/);
    }
  });

  test("transactional wraps the named methods of a bean, whether it is a class or a frozen object", async (t) => {
    class Service {
      #notes;
      constructor(notes) {
        this.#notes = notes;
      }
      async both(a, b) {
        return this.plain(a, b);
      }
      plain(a, b) {
        return this.#notes.add(a).andThen(() => this.#notes.add(b));
      }
    }
    const service = bean("service", { deps: { notes: notesMapper }, create: ({ notes }) => new Service(notes) });
    const parts = (db) => [
      service,
      transactional(db, service, { both: {} }),
      transactional(db, notesMapper, { touch: { propagation: "mandatory" } }),
    ];
    const { app, notes, stored } = await setUp(t, kind, { parts });
    failure(
      await ok(app.resolve(service))
        .both(1, 1)
        .finally(() => {}),
      "DuplicateKey",
    );
    failure(await ok(app.resolve(service)).plain(2, 2), "DuplicateKey");
    failure(await notes.touch(2), "IllegalTransactionState");
    assert.deepEqual(await stored(), [2]);
  });

  test("a mapper's method and a transactional one can be mocked in place", async (t) => {
    const parts = (db) => [transactional(db, notesMapper, { add: {} })];
    for (const { notes } of [await setUp(t, kind), await setUp(t, kind, { parts })]) {
      const { mock } = t.mock.method(notes, "add", () => "mocked");
      assert.equal(notes.add(1), "mocked");
      mock.restore();
      assert.equal(ok(await notes.add(1)).affected, 1);
    }
  });

  test("a Kysely derived from ours has our transactions too, and its trx follows a savepoint", async (t) => {
    const { run, notes, kysely, stored } = await setUp(t, kind);
    failure(
      await kysely
        .withoutPlugins()
        .transaction()
        .execute(() => notes.add(1).andThen(() => err("no"))),
    );
    await kysely.transaction().execute((trx) =>
      run(
        () =>
          trx
            .insertInto("note")
            .values({ id: 2 })
            .execute()
            .then(() => err("no")),
        NESTED,
      ).orElse(() => notes.add(3)),
    );
    assert.deepEqual(await stored(), [3]);
  });

  test("a lone statement that leaves a transaction open is an error, not a write that vanishes", async (t) => {
    const { session, query, notes } = await setUp(t, kind, { pool: { max: 1 } });
    failure(
      await ok(session.getMapper(mapper("m", { begin: execute({ sql: "begin" }) }))).begin(),
      "IllegalTransactionState",
    );
    await assert.rejects(query("begin"), { kind: "IllegalTransactionState" });
    if (kind !== "mysql") return;
    await query("set autocommit = 0");
    failure(await notes.add(1), "IllegalTransactionState", /autocommit/);
    ok(await notes.add(1));
  });

  test("a write whose returned rows are refused is not stored, and a write is no stream", async (t) => {
    const { session, stored } = await setUp(t, kind);
    const sql = "insert into note (id) values (1), (2) returning id";
    const writes = ok(
      session.getMapper(mapper("m", { one: one({ sql }), each: stream({ sql }), all: many({ sql, row: z.int() }) })),
    );
    await assert.rejects(writes.each().next(), { kind: "InvalidStatement" });
    // MySQL has no RETURNING.
    if (kind === "mysql" && !isMariaDb) return;
    failure(await writes.one(), "TooManyRows");
    assert.deepEqual([await stored(), ok(await writes.all()), await stored()], [[], [1, 2], [1, 2]]);
  });

  test("rolledBack undoes a test's writes, and lets its assertions fail it", async (t) => {
    const { transactions, run, notes, stored } = await setUp(t, kind);
    assert.deepEqual(ok(await rolledBack(transactions, () => run(() => notes.add(1)).andThen(() => notes.all()))), [1]);
    await assert.rejects(
      async () => rolledBack(transactions, () => notes.add(2).map(() => assert.fail("mine"))),
      /mine/,
    );
    assert.deepEqual(await stored(), []);
  });

  test("stop lets a transaction in flight finish, refuses new work, and rolls back one that overstays", async (t) => {
    const { run, notes, kysely, app } = await setUp(t, kind);
    const [begun, resumed] = [gate(), gate()];
    const inFlight = run(() =>
      notes
        .add(1)
        .map(begun.open)
        .map(() => resumed.opened)
        .map(() => kysely.insertInto("note").values({ id: 2 }).execute()),
    );
    await begun.opened;
    const stopping = app.stop();
    await sleep(20);
    failure(await notes.add(3), "DatabaseClosed");
    resumed.open();
    ok(await inFlight);
    ok(await stopping);

    const second = await setUp(t, kind, { pool: { stopTimeoutMs: 20 } });
    const [written, released] = [gate(), gate()];
    const stuck = second.run(() =>
      second.notes
        .add(1)
        .map(written.open)
        .map(() => released.opened)
        .andThen(() => second.notes.add(2)),
    );
    await written.opened;
    ok(await second.app.stop());
    released.open();
    failure(await stuck, "DatabaseClosed");
    if (kind !== "sqlite") assert.deepEqual(await direct(second.url, "select * from note"), []);
  });
});

onEach(SERVERS, (kind) => {
  const mysql = kind === "mysql";
  const nap = mysql ? "select sleep(100) as napping" : "select pg_sleep(100) as napping";
  const running = mysql
    ? "select 1 from information_schema.processlist where db = database() and info"
    : "select 1 from pg_stat_activity where datname = current_database() and state = 'active' and query";
  const napping = async (url) =>
    (await direct(url, `${running} like '%as nap' ${mysql ? "'ping'" : "|| 'ping'"}`)).length > 0;
  const killSelf = async ({ url, query }) => {
    const [{ id }] = await query(mysql ? "select connection_id() as id" : "select pg_backend_pid() as id");
    await direct(url, mysql ? `kill ${id}` : `select pg_terminate_backend(${id}, 5000)`);
  };

  test("a timeout cancels the running statement on the server, for a transaction and for one statement", async (t) => {
    const slow = mapper("slow", { nap: one({ sql: nap, timeoutMs: 500 }) });
    const { run, notes, query, url, stored, ...context } = await setUp(t, kind, {
      mappers: [notesMapper, slow],
      pool: { max: 1 },
    });
    const late = run(() => notes.add(1).map(() => query(nap)), { timeoutMs: 2500 });
    await eventually(() => napping(url));
    failure(await late, "Timeout");
    failure(await context.slow.nap(), "Timeout", /slow.nap/);
    assert.deepEqual([await napping(url), await stored()], [false, []]);
  });

  test("the time limit also covers a statement that the work did not await", async (t) => {
    const { run, session, url } = await setUp(t, kind);
    const slow = ok(session.getMapper(mapper("slow", { nap: one({ sql: nap }) })));
    failure(await run(() => void slow.nap(), { timeoutMs: 500 }), "Timeout");
    assert.equal(await napping(url), false);
  });

  test("the isolation level decides what a transaction sees, and stricter work cannot join it", async (t) => {
    const { run, notes, url } = await setUp(t, kind, { pool: { max: 1 } });
    const seesNew = (id, isolation) =>
      run(
        () =>
          notes
            .all()
            .map(() => direct(url, `insert into note (id) values (${id})`))
            .andThen(notes.all)
            .map((ids) => ids.includes(id)),
        { isolation },
      );
    assert.deepEqual([ok(await seesNew(1, "read committed")), ok(await seesNew(2, "repeatable read"))], [true, false]);
    failure(await run(() => run(notes.all, { isolation: "serializable" })), "IllegalTransactionState", /cannot join/);
  });

  async function crossing(t, options, swallow) {
    const context = await setUp(t, kind);
    const { run, notes } = context;
    ok(await notes.add(1).andThen(() => notes.add(2)));
    const gates = [gate(), gate()];
    let attempts = 0;
    const cross = (own) =>
      run(async () => {
        attempts++;
        ok(await notes.touch(own + 1));
        gates[own].open();
        await gates[1 - own].opened;
        const second = await run(() => notes.touch(2 - own), { ...NESTED, retry: 9 });
        if (!swallow) return second;
        await notes.add(10 + own);
        return succeed();
      }, options);
    return { ...context, results: await Promise.all([cross(0), cross(1)]), attempts };
  }

  test("a deadlock is an error, and with retry the outermost work runs again", async (t) => {
    const once = await crossing(t, {});
    assert.deepEqual(once.results.map((each) => each.error?.kind).sort(), ["Deadlock", undefined]);
    const retried = await crossing(t, { retry: 5 });
    retried.results.map(ok);
    assert.ok(retried.attempts >= 3);
    assert.deepEqual(await retried.query("select n from note"), [{ n: 2 }, { n: 2 }]);
  });

  test("work that swallows a deadlock does not go on outside its transaction", async (t) => {
    const { results, stored } = await crossing(t, {}, true);
    const loser = results.findIndex((each) => each.isErr());
    assert.equal(failure(results[loser], "UnexpectedRollback").cause.kind, "Deadlock");
    assert.deepEqual(await stored(), [1, 2, 11 - loser]);
  });

  test("requiresNew that drains the pool ends in PoolExhausted", async (t) => {
    const { run, notes } = await setUp(t, kind, { pool: { max: 2, acquireTimeoutMs: 1000 } });
    const gates = [gate(), gate()];
    const greedy = (own) =>
      run(() =>
        Promise.all([gates[own].open(), gates[1 - own].opened]).then(() =>
          run(notes.all, { propagation: "requiresNew" }),
        ),
      );
    const results = await Promise.all([greedy(0), greedy(1)]);
    failure(
      results.find((each) => each.isErr()),
      "PoolExhausted",
      /requiresNew/,
    );
    ok(await notes.all());
  });

  test("a connection killed in a transaction loses all of it, keeps both errors, and is replaced", async (t) => {
    const context = await setUp(t, kind, { pool: { max: 1 } });
    const { run, notes, stored } = context;
    const killed = (then) =>
      run(() =>
        notes
          .add(1)
          .map(() => killSelf(context))
          .map(() => sleep(50))
          .andThen(then),
      );
    failure(await killed(() => notes.add(2)), "ConnectionLost");
    failure(await killed(succeed), "ConnectionLost", /rolled back/);
    const both = failure(await killed(() => err("mine")), "RollbackFailed");
    assert.deepEqual([both.cause, both.rollbackError.kind, await stored()], ["mine", "ConnectionLost", []]);
    await killSelf(context);
    await sleep(50);
    ok(await notes.add(3));
  });
});

onEach(["postgres"], (kind) => {
  test("a serialization failure is retried, and a constraint that fails at commit is reported as such", async (t) => {
    const { run, notes, url, kysely, query } = await setUp(t, kind);
    ok(await notes.add(1));
    let attempts = 0;
    const work = () =>
      notes
        .all()
        .map(() => (++attempts < 3 ? direct(url, "update note set n = n + 10") : 0))
        .andThen(() => notes.touch(1));
    failure(await run(work, { isolation: "repeatable read" }), "SerializationFailure");
    ok(await run(work, { isolation: "repeatable read", retry: 1 }));
    await query("create table child (id int references note deferrable initially deferred)");
    failure(await run(() => sql`insert into child values (9)`.execute(kysely)), "ForeignKeyViolation");
  });
});

test("wrong options are refused before any work runs", async (t) => {
  const { run } = await setUp(t, "sqlite");
  const never = () => assert.fail("ran");
  for (const options of [
    { propagation: "REQUIRED" },
    { isolation: "x; drop table note" },
    { timeoutMs: -1 },
    { retry: "3" },
    { readonly: true },
    null,
  ]) {
    failure(await run(never, options), "IllegalTransactionState");
  }
  failure(await run(Promise.resolve()), "IllegalTransactionState", /needs a function/);
  const db = database("db", { url: "sqlite::memory:" });
  const service = bean("service", { create: () => ({}) });
  failure(
    await start(config(db, service, transactional(db, service, { nope: {} }))),
    "FactoryThrew",
    /"nope" cannot be transactional/,
  );
});

onEach(["mysql"], (kind) => {
  test("a procedure that commits behind our back gives an unknown outcome, not a rollback", async (t) => {
    const { run, notes, query, stored } = await setUp(t, kind);
    const bodies = {
      1: "commit",
      2: "start transaction",
      3: "start transaction; insert into note (id) values (1)",
      4: "do 1",
    };
    for (const [id, body] of Object.entries(bodies)) {
      await query(`create procedure p${id}() begin ${body}; end`);
      const error = failure(
        await run(() =>
          notes
            .add(Number(id))
            .map(() => query(`call p${id}()`))
            .andThen(() => err({ kind: "Mine" })),
        ),
      );
      assert.equal(error.kind, id === "4" ? "Mine" : "OutcomeUnknown");
    }
    assert.deepEqual(await stored(), [1, 2, 3]);
  });

  test("Kysely's startTransaction() does not go on after the server has ended it", async (t) => {
    const { kysely, stored } = await setUp(t, kind);
    const manual = await kysely.startTransaction().execute();
    await sql`rollback`.execute(manual);
    await assert.rejects(manual.insertInto("note").values({ id: 1 }).execute(), { kind: "UnexpectedRollback" });
    await assert.rejects(manual.commit().execute(), { kind: "UnexpectedRollback" });
    await manual.rollback().execute();
    assert.deepEqual(await stored(), []);
  });
});
