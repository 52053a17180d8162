import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { config, start } from "beanery";
import { database } from "beanery/sql";
import { ALL, freshUrl, onEach, opened } from "../support/databases.js";
import { folder } from "../support/files.js";
import { isMariaDb, which } from "../support/needs.js";
import { failure } from "../support/results.js";
import { direct, PASSWORD } from "../support/servers.js";

const fileOf = (t, content) => `${folder(t, { "script.sql": content })}/script.sql`;

const BODIES = {
  sqlite: [
    "create table slot (n, end)",
    "create trigger t after insert on slot begin update slot set end = 1; insert into log values (case when 1 then 1 end); end",
    "insert into slot values (1, 0)",
  ],
  mysql: [
    "create table slot (n int, end int, begin int)",
    `create trigger t before insert on slot for each row
      if new.n < 0 then set new.end = if(new.begin, 1, 2); elseif case when 1 then 0 end then do 1; else do repeat('a', 2); end if`,
    "create function simple() returns varchar(9) character set utf8mb4 deterministic return if(1, 'a', 'b')",
    `create definer = current_user() procedure p(in end int) comment 'begin' outer_block: begin
      declare i int default 0;
      declare continue handler for not found begin set i = i; end;
      declare exit handler for sqlstate '23000', 1062 if i then do 1; end if;
      drop temporary table if exists nothing;
      counting: loop set i = i + 1; if (i > 1) then leave counting; end if; end loop counting;
      repeat set i = i - 1; until case when i < 0 then 1 end end repeat;
      while i < 1 do begin end; set i = i + 1; end while;
      case i when 0 then select begin into i from slot; else insert into log values (i); end case;
    end outer_block`,
    ...(isMariaDb
      ? ["begin not atomic do 1; do 2; end", "if 1 then do 1; do 2; end if", "for i in 1 .. 2 do do i; end for"]
      : []),
    "call p(1)",
  ],
  postgres: [
    "create table slot (n int)",
    "create rule r as on insert to slot do also (insert into log values (2); update log set n = 1)",
    "do $é$ begin perform 1; end $é$",
    "create procedure p() begin atomic select case when true then 1 end; insert into slot values (1); end",
    "call p()",
  ],
};

onEach(ALL, (kind) => {
  test("the bodies of triggers, routines and rules run whole, with any line ending", async (t) => {
    const script = `${["create table log (n int)", ...BODIES[kind], "insert into log values (2)"].join("; -- a;\n")};`;
    for (const text of [script, script.replaceAll("\n", "\r\n")]) {
      const { query } = await opened(t, kind, { scripts: fileOf(t, text) });
      assert.deepEqual(await query("select n from log order by n"), [{ n: 1 }, { n: 2 }]);
    }
  });

  test("a script with a NUL is refused before any of it runs", async (t) => {
    const url = kind === "sqlite" ? `sqlite:${folder(t)}/file.db` : await freshUrl(kind);
    const scripts = fileOf(t, "create table early (n int);\nselect 1;\0\nselect 2;");
    failure(await start(config(database("db", { url, scripts }))), "FactoryFailed", /line 2 has a NUL/);
    await assert.rejects((await opened(t, kind, { url })).query("select * from early"), { kind: "BadSql" });
  });
});

onEach(["postgres"], (kind) => {
  // Debian's pg_dump refuses a newer server, but what it writes runs on one.
  test("the output of pg_dump --inserts runs, with every value as it was", async (t) => {
    const url = await freshUrl(kind);
    const text = "é\r\nb\rc;\n\\unrestrict '";
    if (!isMariaDb) {
      const scripts = fileOf(t, "\\restrict abc\ncreate table a (n int);\n\n\\unrestrict abc\n");
      return assert.deepEqual(await (await opened(t, kind, { url, scripts })).query("select * from a"), []);
    }
    const source = await freshUrl(kind);
    await direct(
      source,
      `create table a (id serial primary key, text text, bytes bytea); insert into a (text, bytes) values ($x$${text}$x$, '\\x00ff');
      create function f() returns int begin atomic select 1; select 2; end`,
    );
    const scripts = fileOf(t, execFileSync(which("pg_dump"), ["--inserts", "--encoding=LATIN1", source]));
    const { query } = await opened(t, kind, { url, scripts });
    assert.deepEqual(await query("select *, f() from a"), [{ id: 1, text, bytes: Buffer.from([0, 255]), f: 2 }]);
  });

  test("a line for psql is refused by name", async (t) => {
    const options = { url: await freshUrl(kind), scripts: fileOf(t, "select 1;\n\\connect other\nselect 2;") };
    failure(await start(config(database("db", options))), "FactoryFailed", /line 2 has \\connect, which is for psql/);
  });
});

onEach(["mysql"], (kind) => {
  test("the output of mariadb-dump runs, with its binary values, views, triggers and routines", async (t) => {
    const source = new URL(await freshUrl(kind));
    const bytes = Buffer.from(Array.from({ length: 256 }, (_, index) => index));
    await direct(
      source.href,
      `create table a (id int primary key, text text, bytes blob, bits bit(8));
      insert into a values (1, '李;\\r\\n\\\\''*/', x'${bytes.toString("hex")}', 200);
      create view v as select * from a;
      create trigger t before insert on a for each row begin set new.id = new.id + 1; set new.bits = 1; end;
      create function f() returns int deterministic begin declare n int default 2; return n; end`,
    );
    const flags = [
      "--no-defaults",
      "-h127.0.0.1",
      `-P${source.port}`,
      "-utester",
      "--routines",
      "--skip-comments",
      source.pathname.slice(1),
    ];
    const dump = execFileSync(which("mariadb-dump"), flags, { env: { MYSQL_PWD: PASSWORD } });
    const { query } = await opened(t, kind, { scripts: fileOf(t, dump) });
    await query("insert into a (id) values (1)");
    assert.deepEqual(await query("select *, f() as f from v order by id"), [
      { id: 1, text: "李;\r\n\\'*/", bytes, bits: 200, f: 2 },
      { id: 2, text: null, bytes: null, bits: 1, f: 2 },
    ]);
  });
});
