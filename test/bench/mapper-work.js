import assert from "node:assert/strict";
import { CLIENTS } from "./clients.js";

const CALLERS = 8;
const url = process.env.BENCH_URL;

/** 8 callers, each making `each` calls one after another. */
function concurrently(client, each, call, check) {
  const { unwrap = (answer) => answer } = client;
  const last = [];
  let serial = 0;
  async function caller(_, number) {
    for (let done = 0; done < each; done++) {
      const id = 1 + (serial++ % 1000);
      last[number] = [unwrap(await call(id, number)), id];
    }
  }
  const run = () => Promise.all(Array.from({ length: CALLERS }, caller));
  return { run, operations: CALLERS * each, check: () => check(last, serial) };
}

const assertCustomer = (row, id) =>
  assert.deepEqual(Object.values(row), [id, `First${id}`, `Last${id}`, `user${id}@example.com`, id % 17]);

async function point(client) {
  return concurrently(client, 100, client.byId, (last) => last.map(([row, id]) => assertCustomer(row, id)));
}

export const WORK = {
  point: async (contestant) => point(await CLIENTS[contestant](url)),

  async pointAfterTransaction(contestant) {
    const client = await CLIENTS[contestant](url);
    await client.transfer(1, 2);
    return point(client);
  },

  async page(contestant) {
    const client = await CLIENTS[contestant](url);
    return concurrently(client, 3, client.page, ([[rows]]) => {
      assert.equal(rows.length, 1000);
      assert.equal("firstName" in rows[0], !contestant.startsWith("mysql2"));
      for (const [index, row] of rows.entries()) assertCustomer(row, index + 1);
    });
  },

  async transaction(contestant) {
    const client = await CLIENTS[contestant](url);
    const plain = await (await import("mysql2/promise")).default.createConnection(url);
    await plain.query("truncate transfer");
    await plain.query("update account set balance = 0");
    // Each caller has its own two accounts, so that the client is measured and not the row locks.
    return concurrently(
      client,
      20,
      (_, caller) => client.transfer(caller * 2 + 1, caller * 2 + 2),
      async (_, calls) => {
        const [[totals]] = await plain.query(
          "select (select count(*) from transfer), sum(balance), sum(abs(balance)) from account",
        );
        assert.deepEqual(Object.values(totals).map(Number), [calls, 0, calls * 2]);
      },
    );
  },

  async render(contestant) {
    const { render } = await CLIENTS[contestant](url);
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
          [/first_name`? =/, /email`? =/, /order_count`? >=/].map((test) => test.test(out[n])),
          [name, email, least].map((each) => each !== null),
        );
        assert.match(out[n], /where\s+(?!and)[\s\S]*in \(([^,]+,){4}[^,]+\)\s*$/i);
      }
    };
    return { run, operations: 256, check };
  },
};
