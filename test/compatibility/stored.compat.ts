// What a release stored opens whole: its migration history, its values, and the files that its generator wrote.
import assert from "node:assert/strict";
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { ALL, freshUrl, onEach } from "../support/databases.js";
import { node, tsx } from "../support/files.js";
import { compile, tsconfig } from "../types/compiler.js";
import { asReleased, RELEASES, upgraded } from "./releases.js";

const TYPES = {
  sqlite: "id integer primary key, amount decimal(12,2), at datetime, bytes blob, doc json",
  mysql: "id int primary key auto_increment, amount decimal(12,2), at datetime(3), bytes blob, doc json",
  postgres: "id serial primary key, amount decimal(12,2), at timestamptz, bytes bytea, doc jsonb",
};
const migration = (statement) =>
  `import { sql } from "kysely";\nexport const up = (db: never) => sql.raw(${JSON.stringify(statement)}).execute(db);\n`;

const EXTENSION = `import { many, mapper } from "beanery/sql";
import { z } from "zod";
import { entryMapperBase } from "./entry-mapper.base.js";

const notes = many({ row: z.string(), sql: "select note from entry order by id" });
export const entryMapper = mapper("entryMapper", { notes }, { extends: entryMapperBase });
`;

/** Adds one row, checks that every row is that row, and prints the new key, the notes and the migrations that ran. */
const PROGRAM = `import assert from "node:assert/strict";
import { config, start } from "beanery";
import { database, scanMappers } from "beanery/sql";
import * as mappers from "./mappers/index.js";

const db = database("db", { url: process.env.URL, migrations: new URL("./migrations", import.meta.url) });
await using app = (await start(config(db, scanMappers(db, mappers))))._unsafeUnwrap();
const entries = app.resolve(mappers.entryMapper)._unsafeUnwrap();
const entry = {
  amount: "1234567890.10",
  at: new Date("2026-03-08T02:30:00.125Z"),
  bytes: Buffer.from([0, 255, 39]),
  doc: { list: [1, "two", null], text: "it's 李" },
  day: "2026-01-31",
  big: 2n ** 63n - 1n,
  flag: true,
  note: "a\\\\b",
};
const { insertId } = (await entries.insertSelective(entry))._unsafeUnwrap();
for (const { id, ...row } of (await entries.selectList())._unsafeUnwrap()) assert.deepEqual(row, entry, String(id));
const kysely = app.resolve(db.kysely)._unsafeUnwrap();
const history = await kysely.selectFrom("kysely_migration").selectAll().orderBy("name").execute();
console.log(JSON.stringify({ insertId, notes: (await entries.notes())._unsafeUnwrap().length, history }));
`;

for (const [version, commit] of Object.entries(RELEASES)) {
  const [before, now] = await Promise.all([asReleased(commit), upgraded(commit)]);

  onEach(ALL, (kind) => {
    test(`a database and generated files of ${version} open, migrate further, and are generated again`, async () => {
      const url = kind === "sqlite" ? `sqlite:${before}/stored.db` : await freshUrl(kind);
      const put = (home, name, text) => writeFileSync(join(home, kind, name), text);
      async function succeeds(running) {
        const { code, stdout, stderr } = await running;
        assert.equal(code, 0, stdout + stderr);
        return stdout;
      }
      const generate = (home, ...flags) =>
        succeeds(
          node(["dist/cli/main.js", "generate", "--url", url, "--out", `${kind}/mappers`, ...flags], { cwd: home }),
        );
      const inZone = (home, TZ, file = "main.ts") =>
        succeeds(tsx([`${kind}/${file}`], { cwd: home, env: { URL: url, TZ } }));

      mkdirSync(join(before, kind, "migrations"), { recursive: true });
      put(before, "migrations/001-first.ts", migration("create table first (n int)"));
      const columns = `${TYPES[kind]}, day date, big bigint, flag boolean, note varchar(9)`;
      put(before, "migrations/002-entry.ts", migration(`create table entry (${columns})`));
      put(before, "main.ts", PROGRAM);
      put(
        before,
        "migrate.ts",
        `${PROGRAM.replace(/^import \* .*/m, "").split("await using")[0]}await (await start(db))._unsafeUnwrap().stop();`,
      );
      put(before, "tsconfig.json", tsconfig());
      await inZone(before, "UTC", "migrate.ts");
      await generate(before);
      put(before, "mappers/entry-mapper.ts", EXTENSION);
      const first = JSON.parse(await inZone(before, "Asia/Tokyo"));
      assert.deepEqual([first.insertId, first.history.length], [1, 2]);

      cpSync(join(before, kind), join(now, kind), { recursive: true });
      assert.equal((await compile(join(now, kind))).stdout, "");
      assert.deepEqual(JSON.parse(await inZone(now, "America/Los_Angeles")), { ...first, insertId: 2, notes: 2 });
      // The release reads what this build wrote, so the format is the same both ways.
      assert.equal(JSON.parse(await inZone(before, "UTC")).notes, 3);

      put(now, "migrations/003-more.ts", migration("create table more (n int)"));
      await generate(now);
      assert.equal(readFileSync(join(now, kind, "mappers/entry-mapper.ts"), "utf8"), EXTENSION);
      assert.equal((await compile(join(now, kind))).stdout, "");
      const last = JSON.parse(await inZone(now, "UTC"));
      assert.deepEqual([last.notes, last.history.slice(0, 2), last.history[2]?.name], [4, first.history, "003-more"]);
    });
  });
}
