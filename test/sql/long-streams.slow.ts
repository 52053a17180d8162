import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { stream } from "beanery/sql";
import { ALL, freshUrl, onEach, SERVERS, seriesOf, withStatements } from "../support/databases.js";
import { node } from "../support/files.js";

onEach(ALL, (kind) => {
  test("a million rows stream under a 128 MB heap, past a slow reader", async () => {
    const program = `
      import { config, start } from "beanery";
      import { bindMapper, database, mapper, stream } from "beanery/sql";
      import { z } from "zod";
      const db = database("db", { url: process.env.URL });
      const rows = mapper("rows", { all: stream({ row: z.object({ n: z.int(), pad: z.string() }), sql: process.env.SQL }) });
      const app = (await start(config(db, bindMapper(db, rows)))).value;
      let sum = 0;
      for await (const { n } of app.resolve(rows).value.all()) {
        if (n === 1) await new Promise((resolve) => setTimeout(resolve, 1500));
        sum += n;
      }
      await app.stop();
      console.log(sum);`;
    const env = { URL: await freshUrl(kind), SQL: seriesOf(kind, 1_000_000) };
    assert.deepEqual(await node(["--max-old-space-size=128", "--input-type=module", "-e", program], { env }), {
      code: 0,
      stdout: "500000500000\n",
      stderr: "",
    });
  });
});

onEach(SERVERS, (kind) => {
  const isMysql = kind === "mysql";

  test("a stream outlasts the server's patience with a slow reader, and leaves that setting as it was", async (t) => {
    const setting = isMysql ? "net_write_timeout" : "idle_in_transaction_session_timeout";
    const { m, query } = await withStatements(
      t,
      kind,
      { each: stream({ sql: seriesOf(kind, 150_000) }) },
      { pool: { max: 1 } },
    );
    await query(`set ${setting} = ${isMysql ? 1 : 1000}`);
    const current = () => query(isMysql ? `select @@${setting}` : `show ${setting}`);
    const before = await current();
    let count = 0;
    for await (const _ of m.each()) if (++count === 1) await sleep(3000);
    assert.deepEqual([count, await current()], [150_000, before]);
  });
});
