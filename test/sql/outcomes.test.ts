import assert from "node:assert/strict";
import { test } from "node:test";
import { execute, stream } from "beanery/sql";
import { err } from "neverthrow";
import { dialectFor, freshUrl, onEach, opened, SERVERS, withStatements } from "../support/databases.js";
import { isMariaDb } from "../support/needs.js";
import { eventually, failure, ok } from "../support/results.js";
import { direct, plainClient } from "../support/servers.js";

onEach(["mysql"], (kind) => {
  const TOUCH = "update stock set n = n + 1 where id = 1; update stock set n = n + 1 where id = 2";
  const ddl = [
    "create table payment (n int)",
    "create table stock (id int primary key, n int)",
    "create table ballast (n int)",
    "insert into stock values (1, 0), (2, 0)",
  ];

  /** Pays, and then runs a procedure that waits for a lock of another session's. */
  async function blocked(t, opening, { text = "call p()", ...options } = {}) {
    const statements = { pay: execute({ sql: "insert into payment values (1)" }), call: execute({ sql: text }) };
    const url = await freshUrl(kind);
    const all = [...ddl, `create procedure p() begin ${opening}; ${TOUCH}; end`];
    const context = await withStatements(t, kind, statements, {
      ddl: all,
      ...(options.viaDialect ? { dialect: dialectFor(kind, url) } : { url }),
    });
    const other = await plainClient(url);
    t.after(other.end);
    await other.query(
      `begin; insert into ballast values ${"(1),".repeat(30)} (1); update stock set n = 9 where id = 2`,
    );
    const waiting =
      "select id from information_schema.processlist where db = database() and info like 'update stock%id = 2'";
    const waiter = async () => {
      let found;
      await eventually(async () => {
        [found] = await direct(url, waiting);
        return found !== undefined;
      }, "the procedure waiting");
      return found.id;
    };
    const run = (runOptions) => context.transactions.run(() => context.m.pay().andThen(context.m.call), runOptions);
    const deadlock = () => waiter().then(() => other.query("update stock set n = 9 where id = 1; rollback"));
    const paid = async () => (await direct(url, "select * from payment")).length;
    return { ...context, url, run, waiter, deadlock, paid };
  }

  const COMMITS = [
    ["start transaction"],
    ["commit; start transaction"],
    ["set autocommit = 0; set autocommit = 1; set autocommit = 0"],
    ["create table made (n int); start transaction"],
    ["prepare s from 'commit'; execute s; start transaction"],
    ["start transaction", { viaDialect: true }],
    ...(isMariaDb
      ? [
          ["do 1", { text: `begin not atomic start transaction; ${TOUCH}; end` }],
          ["start transaction", { text: "execute immediate 'call p()'" }],
        ]
      : []),
  ];
  test("code that commits and then deadlocks gives an unknown outcome, and is not retried", async (t) => {
    for (const [opening, options] of COMMITS) {
      const { run, deadlock, paid } = await blocked(t, opening, options);
      const [result] = await Promise.all([run({ retry: 2 }), deadlock()]);
      assert.deepEqual([result.error?.kind, await paid()], ["OutcomeUnknown", 1], opening);
    }
  });

  test("a procedure that deadlocks without having committed is retried", async (t) => {
    const { run, deadlock, paid } = await blocked(
      t,
      "set @a = 1; set @b = 2; create temporary table if not exists t (n int)",
    );
    const [result] = await Promise.all([run({ retry: 1 }), deadlock()]);
    assert.deepEqual([result.isOk(), await paid()], [true, 1]);
  });

  test("a deadlock that is only signalled, after a commit, is not retried", async (t) => {
    const all = [
      ...ddl,
      "create procedure p() begin flush status; signal sqlstate '40001' set mysql_errno = 1213; end",
    ];
    const { query, transactions } = await opened(t, kind, { ddl: all });
    const work = () => query("insert into payment values (1)").then(() => query("call p()"));
    failure(await transactions.run(work, { retry: 2 }), "OutcomeUnknown");
    assert.equal((await query("select * from payment")).length, 1);
  });

  test("a wait that a cancel ends with an answer is a timeout all the same", async (t) => {
    const texts = ["select get_lock(database(), 100)", "do sleep(100)", "/* x */ select sleep(100)"];
    const statements = Object.fromEntries(texts.map((sql, n) => [n, execute({ sql, timeoutMs: 200 })]));
    const { m, url } = await withStatements(t, kind, statements);
    const other = await plainClient(url);
    t.after(other.end);
    await other.query("select get_lock(database(), 0)");
    for (const result of await Promise.all(Object.values(m).map((call) => call()))) failure(result, "Timeout");
  });

  test("a timeout or a lost connection in a procedure says what may be stored", async (t) => {
    for (const [opening, expected, stored] of [
      ["start transaction", "OutcomeUnknown", 1],
      ["do 1", "Timeout", 0],
    ]) {
      const { run, paid } = await blocked(t, opening);
      assert.deepEqual([(await run({ timeoutMs: 1000 })).error?.kind, await paid()], [expected, stored]);
    }
    const { run, waiter, url, paid } = await blocked(t, "start transaction");
    const [result] = await Promise.all([run(), waiter().then((id) => direct(url, `kill ${id}`))]);
    assert.deepEqual([result.error?.kind, await paid()], ["OutcomeUnknown", 1]);
  });

  test("dynamic SQL, and a procedure that is streamed, cannot commit unnoticed", async (t) => {
    const all = [...ddl, "create procedure p() begin start transaction; select 1; end"];
    const { m, query, transactions } = await withStatements(
      t,
      kind,
      { each: stream({ sql: "call p()" }) },
      { ddl: all },
    );
    const paying = (more) =>
      transactions.run(() =>
        query("insert into payment values (1)")
          .then(more)
          .then(() => err({ kind: "Mine" })),
      );
    failure(await paying(() => query("/*!50000 start transaction */")), "IllegalTransactionState");
    assert.deepEqual(await query("select * from payment"), []);
    failure(await paying(() => query("prepare s from 'commit'").then(() => query("execute s"))), "OutcomeUnknown");
    const readAll = async () => {
      for await (const _ of m.each());
    };
    failure(await paying(readAll), "OutcomeUnknown");
    failure(await paying(() => m.each().next()), "OutcomeUnknown");
  });
});

onEach(SERVERS, (kind) => {
  test("work joins by the level that the transaction really has", async (t) => {
    const { transactions, query } = await opened(t, kind, { pool: { max: 1 } });
    const set = kind === "mysql" ? "set session transaction" : "set session characteristics as transaction";
    const joining = (isolation, propagation?) =>
      transactions.run(() => transactions.run(() => "ran", { isolation, propagation }));
    await query(`${set} isolation level read committed`);
    ok(await joining("read committed"));
    failure(await joining("repeatable read"), "IllegalTransactionState", /cannot join a "read committed"/);
    failure(await joining("repeatable read", "nested"), "IllegalTransactionState");
    await query(`${set} isolation level serializable`);
    assert.deepEqual([ok(await joining("serializable")), ok(await joining("serializable", "nested"))], ["ran", "ran"]);
  });
});
