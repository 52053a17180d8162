import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { ALL, freshUrl, onEach, opened } from "../support/databases.js";
import { beanery, folder } from "../support/files.js";

const CONFIG = `import { bean, config, runner } from "beanery";
import { database } from "beanery/sql";
const fail = () => { throw new Error("it was built"); };
export default config(
  database("db", { prefix: "db", migrations: "migrations", scripts: "bad.sql" }),
  bean("other", { create: fail }),
  runner("work", { run: fail }),
);`;

onEach(ALL, (kind) => {
  test("migrate lists and runs the migrations, from four processes at once, and builds nothing else", async (t) => {
    const cwd = folder(t, {
      "config.ts": CONFIG,
      "bad.sql": "nonsense",
      "migrations/V1__table.sql": "create table ran (n int)",
      "migrations/V2__row.sql": "insert into ran values (2)",
    });
    const url = kind === "sqlite" ? `sqlite:${cwd}/app.db?journal_mode=WAL` : await freshUrl(kind);
    const migrate = (...flags) => beanery(["migrate", "config.ts", ...flags], { cwd, env: { DB_URL: url } });
    assert.equal(
      (await migrate("--status")).stdout,
      "pending  db: V1__table\npending  db: V2__row\nPending: 2 migrations.\n",
    );
    const { query } = await opened(t, kind, { url });
    await assert.rejects(query("select * from kysely_migration"));

    const runs = await Promise.all([1, 2, 3, 4].map(() => migrate("--json")));
    assert.deepEqual(
      runs.map(({ code }) => code),
      [0, 0, 0, 0],
      runs.map(({ stdout }) => stdout).join(),
    );
    const ran = runs.flatMap(({ stdout }) => JSON.parse(stdout).migrations).filter(({ state }) => state === "ran");
    assert.deepEqual(
      [ran.map(({ name }) => name).sort(), await query("select n from ran")],
      [["V1__table", "V2__row"], [{ n: 2 }]],
    );

    writeFileSync(join(cwd, "migrations/V3__bad.sql"), "nonsense");
    const { code, stderr } = await migrate();
    assert.equal(code, 1);
    assert.match(stderr, /The migration "V3__bad" failed/);
  });
});
