import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { execute, mapper } from "beanery/sql";
import { z } from "zod";
import { freshUrl, onEach, opened, SERVERS } from "../support/databases.js";
import { relay } from "../support/relay.js";
import { eventually, failure, ok } from "../support/results.js";
import { direct } from "../support/servers.js";

const bankMapper = mapper("bank", {
  record: execute({ params: z.int(), sql: "insert into transfer values (#{id})" }),
  fixed: execute({ sql: "insert into transfer values (4242)" }),
});
const ddl = ["create table transfer (id int)"];

onEach(SERVERS, (kind) => {
  test("an answer lost at COMMIT is an unknown outcome, with no retry and no hook; a lost write is not sent again", async (t) => {
    const url = await freshUrl(kind);
    const through = await relay(t, url);
    const { bank, transactions } = await opened(t, kind, { url: through.url, ddl, mappers: [bankMapper] });
    const log = [];
    const work = () => {
      log.push("work");
      transactions.afterCommit(() => log.push("committed"));
      transactions.afterRollback(() => log.push("rolled back"));
      return bank
        .record(1)
        .map(() => Object.assign(through, { dropAfter: "commit\0".slice(0, kind === "postgres" ? 7 : 6) }));
    };
    failure(await transactions.run(work, { retry: 3 }), "OutcomeUnknown", /unknown/);
    through.dropAfter = "4242";
    failure(await bank.fixed(), "ConnectionLost", /outcome is unknown/);
    await eventually(async () => (await direct(url, "select id from transfer")).length >= 2);
    assert.deepEqual(
      [log, await direct(url, "select id from transfer order by id")],
      [["work"], [{ id: 1 }, { id: 4242 }]],
    );
  });

  test("an idle connection that has silently died is found out before it is used", async (t) => {
    const through = await relay(t, await freshUrl(kind));
    const { bank } = await opened(t, kind, { url: through.url, ddl, mappers: [bankMapper] });
    for (const link of through.links) link.silent = true;
    await sleep(600);
    ok(await bank.record(1));
  });
});
