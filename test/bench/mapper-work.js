import assert from "node:assert/strict";
import { kindOf, setUpFor } from "./clients/tables.js";

const url = process.env.BENCH_URL;
const from =
  (file, name, ...more) =>
  async (given) =>
    (await import(`./clients/${file}.js`))[name](given, ...more);
const CLIENTS = {
  beanery: from("beanery", "beanery"),
  "one by one": from("beanery", "oneByOne"),
  Kysely: from("peers", "kysely"),
  "Kysely camel-case": from("peers", "kysely", true),
  bare: from("peers", "bare"),
  Drizzle: from("peers", "drizzle"),
  "mybatis-mapper": from("peers", "mybatisMapper"),
};

async function clientOf(contestant) {
  const client = await CLIENTS[contestant](url);
  for (const sql of setUpFor(url)) await client.query(sql);
  return client;
}

/** Callers that each make `each` calls, one after another. SQLite has one connection, and so one caller. */
function concurrently(client, each, call, check, callers = kindOf(url) === "sqlite" ? 1 : 8) {
  const { unwrap = (answer) => answer } = client;
  const last = [];
  let serial = 0;
  async function caller(_, number) {
    for (let done = 0; done < each; done++) {
      const id = 1 + (serial++ % 1000);
      last[number] = [unwrap(await call(id, number)), id];
    }
  }
  const run = () => Promise.all(Array.from({ length: callers }, caller));
  return { run, operations: callers * each, check: () => check(last, serial) };
}

const customer = (id) => [id, `First${id}`, `Last${id}`, `user${id}@example.com`, id % 17];
const upTo = (count, item) => Array.from({ length: count }, (_, at) => item(at + 1));
const numbersOf = async (client, sql) => Object.values((await client.query(sql))[0]).map(Number);

const listing = (method, values) => async (contestant) => {
  const client = await clientOf(contestant);
  return concurrently(
    client,
    3,
    () => client[method](),
    ([[rows]]) => assert.deepEqual(Array.from(rows, Object.values), upTo(1000, values)),
  );
};

export const WORK = {
  async point(contestant) {
    const client = await clientOf(contestant);
    // As in any application, the context that carries a transaction is in use.
    await client.transfer(1);
    return concurrently(client, 100, client.byId, (last) =>
      last.map(([row, id]) => assert.deepEqual(Object.values(row), customer(id))),
    );
  },

  rows: listing("rows", (id) => [id, `user${id}@example.com`]),
  wide: listing("wide", customer),

  async transaction(contestant) {
    const client = await clientOf(contestant);
    const stored = () =>
      numbersOf(client, "select (select count(*) from transfer) as a, sum(balance) as b from account");
    // Each caller has its own account, so that the client is measured and not the row locks.
    return concurrently(
      client,
      20,
      (_, caller) => client.transfer(caller + 1),
      async (_, calls) => assert.deepEqual(await stored(), [calls, calls]),
    );
  },

  async inserts(contestant) {
    const client = await clientOf(contestant);
    const items = upTo(2000, (id) => ({ name: `Item number ${id}`, quantity: id % 17, price: 100 * id }));
    const stored = () => numbersOf(client, "select count(*) as a, count(distinct name) as b from item");
    return concurrently(
      client,
      1,
      () => client.insertAll(items),
      async (_, calls) => assert.deepEqual(await stored(), [2000 * calls, 2000]),
      1,
    );
  },

  async updates(contestant) {
    const client = await clientOf(contestant);
    const items = upTo(2000, (id) => ({ id, by: 1 }));
    const stored = () => numbersOf(client, "select min(balance) as a, max(balance) as b from account");
    const work = concurrently(
      client,
      1,
      () => client.updateAll(items),
      async (_, calls) => assert.deepEqual(await stored(), [calls, calls]),
      1,
    );
    return { ...work, isSlow: contestant === "one by one" };
  },

  async families(contestant) {
    const client = await clientOf(contestant);
    const family = (id) => ({
      id,
      name: `Parent${id}`,
      children: upTo(10, (at) => 10 * id - 10 + at).map((each) => ({ id: each, name: `Child${each}` })),
    });
    const sorted = (list) => list.toSorted((a, b) => a.id - b.id);
    return concurrently(
      client,
      3,
      () => client.families(),
      ([[found]]) =>
        assert.deepEqual(
          sorted(found).map((each) => ({ ...each, children: sorted(each.children) })),
          upTo(100, family),
        ),
    );
  },

  async render(contestant) {
    const { render } = await CLIENTS[contestant]("sqlite::memory:");
    const params = Array.from({ length: 8 }, (_, n) => ({
      name: n & 1 ? null : `n${n}`,
      email: n & 2 ? null : `e${n}`,
      least: n & 4 ? null : n + 1,
      ids: [n, 11, 12, 13, 14],
    }));
    const out = [];
    const run = () => {
      for (let index = 0; index < 256; index++) {
        out[index & 7] = render(params[index & 7]);
        // Reading a character makes the engine join the pieces of the text, as sending it would.
        out[8] = out[index & 7].charCodeAt(9);
      }
    };
    const check = () => {
      for (const [n, { name, email, least }] of params.entries()) {
        assert.deepEqual(
          [/first_name"? =/, /email"? =/, /order_count"? >=/].map((test) => test.test(out[n])),
          [name, email, least].map((each) => each !== null),
        );
        assert.match(out[n], /where\s+(?!and)[\s\S]*in \(([^,]+,){4}[^,]+\)\s*$/i);
      }
    };
    return { run, operations: 256, check };
  },
};
