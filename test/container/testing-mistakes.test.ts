import assert from "node:assert/strict";
import { test } from "node:test";
import { config } from "beanery";
import { database } from "beanery/sql";
import { rolledBack, startForTest } from "beanery/testing";

test("the helpers for tests say what they take, before anything is started", async (t) => {
  assert.throws(() => startForTest({}, config()), /takes the test's context first/);
  assert.throws(() => startForTest(t, config(), { overrides: { clock: 1 } }), /is a list of beans/);
  const { transactions } = database("db", { url: "sqlite::memory:" });
  await assert.rejects(async () => rolledBack(transactions, () => 1), /takes the resolved bean/);
});
