import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { inspect } from "node:util";
import { config, plan, start } from "beanery";
import { database, execute, many, mapper } from "beanery/sql";
import { err } from "neverthrow";
import { z } from "zod";
import { ALL, dialectFor, freshUrl, onEach, opened, SERVERS } from "../support/databases.js";
import { folder, node } from "../support/files.js";
import { failure, ok } from "../support/results.js";
import { freePort, PASSWORD } from "../support/servers.js";

const starting = (options, startOptions) => start(config(database("db", options)), startOptions);
const everything = (value) => inspect(value, { depth: 20, showHidden: true });

test("a URL that cannot be right is refused when planning, without the password", async () => {
  const urls = [
    "",
    "oracle://u:hunter2@h/d",
    "u:hunter2@h/d",
    "mysql://u:hunter2@h:port/d",
    "mysql://u:1/hunter2@h/d",
    "mysql://u:#hunter2@h",
    "mysql://u:hunter2%@h/d",
    "postgres://u:hunter2@h/d?sslmode=prefer",
    "mysql://h/d;user=u;password=hunter2",
    "mysql://h/d?user=u;password=hunter2",
    "mysql://u:1?x=hunter2@h",
    "sqlite:",
    undefined,
  ];
  for (const url of urls)
    assert.doesNotMatch(
      everything(failure(await plan(config(database("db", { url }))), "InvalidConfig", /URL/)),
      /hunter2/,
    );
  failure(
    await plan(config(database("db", { url: "sqlite::memory:", pool: { max: 0 }, script: [] }))),
    "InvalidConfig",
    /Did you mean "scripts"[\s\S]*pool.max/,
  );
});

test("a SQLite file that cannot be opened, a failing script and a failing migration say where", async (t) => {
  const path = folder(t, {
    "text.db": "this is not a database, but it is long enough".repeat(9),
    "bad.sql": "create table t (a int);\n\ninsert into nowhere values (1);",
  });
  failure(await starting({ url: `sqlite:${path}/no/such.db` }), "FactoryFailed", /Cannot open sqlite:.*such.db/);
  failure(await starting({ url: `sqlite:${path}/text.db` }), "FactoryFailed", /not a database/);
  failure(
    await starting({ url: "sqlite::memory:", scripts: [join(path, "bad.sql")] }),
    "FactoryFailed",
    /bad.sql failed at line 3: no such table/,
  );
  failure(
    await starting({ url: "sqlite::memory:", scripts: [join(path, "absent.sql")] }),
    "FactoryFailed",
    /no file matches/,
  );
  failure(
    await starting({ url: "sqlite::memory:", migrations: { first: { up: async () => assert.fail("boom") } } }),
    "FactoryFailed",
    /"first" failed: boom/,
  );
});

onEach(SERVERS, (kind) => {
  test("a wrong password, port or database, or a silent server, is an Err without the password, and the process exits", async (t) => {
    const url = await freshUrl(kind);
    const silent = createServer((socket) => socket.on("error", () => {}).resume()).listen(0, "127.0.0.1");
    t.after(() => silent.close());
    await once(silent, "listening");
    const onPort = (port) => url.replace(/:\d+\//, `:${port}/`);
    const program = `
      import { config, start } from "beanery";
      import { database } from "beanery/sql";
      for (const url of JSON.parse(process.env.URLS)) start(config(database("db", { url }))).then(({ error }) => console.dir(error, { depth: 20 }));`;
    const urls = [
      url.replace(PASSWORD, `${PASSWORD}x`),
      onPort(await freePort()),
      `${url}_absent`,
      onPort(silent.address().port),
    ];
    const { code, stdout } = await node(["--input-type=module", "-e", program], {
      env: { URLS: JSON.stringify(urls) },
      timeout: 30_000,
    });
    assert.deepEqual([code, stdout.match(/kind: 'ConnectionFailed'/g)?.length], [0, 4]);
    assert.ok(!stdout.includes(PASSWORD));
  });

  test("with a prefix, Spring's keys override the options; without one, nothing does", async () => {
    const jdbc = `jdbc:${(await freshUrl(kind)).replace(/\/\/.*@/, "//").replace("postgres:", "postgresql:")}?useSSL=false&serverTimezone=Asia/Shanghai`;
    const env = {
      SPRING_DATASOURCE_URL: jdbc,
      SPRING_DATASOURCE_USERNAME: "tester",
      SPRING_DATASOURCE_PASSWORD: PASSWORD,
      DB_URL: jdbc,
    };
    const warnings = [];
    const onEvent = ({ kind, message }) => kind === "Warning" && warnings.push(message);
    for (const [prefix, family] of [
      ["spring.datasource", kind],
      [undefined, "sqlite"],
    ]) {
      const app = ok(await starting({ url: "sqlite::memory:", prefix }, { env, onEvent }));
      const dataSource = ok(app.resolve("db.dataSource"));
      ok(await dataSource.ping());
      assert.deepEqual([dataSource.family, dataSource.stats()], [family, { open: 1, idle: 1, waiting: 0 }]);
      for (const name of ["dataSource", "session", "transactions", "kysely"])
        assert.ok(!everything(app.resolve(`db.${name}`)).includes(PASSWORD));
      ok(await app.stop());
    }
    assert.match(warnings.join(), /timeZone/);
  });
});

onEach(ALL, (kind) => {
  test("a Kysely dialect works in place of a URL", async (t) => {
    const url = await freshUrl(kind);
    const dialect = dialectFor(kind, url);
    const notesMapper = mapper("notes", {
      add: execute({ params: z.int(), sql: "insert into note values (#{id})" }),
      above: many({ params: z.int(), row: z.int(), sql: "select id from note where id > #{id} order by id" }),
    });
    const { notes, transactions } = await opened(t, kind, {
      dialect,
      ddl: ["create table note (id int primary key)"],
      mappers: [notesMapper],
    });
    (await Promise.all([1, 2, 3].map((id) => transactions.run(() => notes.add(id))))).map(ok);
    await transactions.run(() => notes.add(4).andThen(() => err("undo")));
    failure(await notes.add(1), "DuplicateKey");
    assert.deepEqual(ok(await notes.above(1)), [2, 3]);
  });
});
