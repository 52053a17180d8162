import assert from "node:assert/strict";
import { test } from "node:test";
import { execute } from "beanery/sql";
import { z } from "zod";
import { galera, statusOf } from "../support/clusters.js";
import { withStatements } from "../support/databases.js";
import { needs } from "../support/needs.js";
import { eventually, failure, ok } from "../support/results.js";
import { direct } from "../support/servers.js";

test(
  "keys follow the cluster's step, and a node that is cut off fails its ping",
  needs("mysql", "galera"),
  async (t) => {
    const [first, second, third] = await galera(t, 3);
    await direct(first.url, "create database shop");
    const add = execute({
      params: z.int(),
      keyProperty: "id",
      sql: "insert into note (turn) values (#{n}), (#{n}), (#{n})",
    });
    const options = {
      url: first.url.replace(/\w+$/, "shop"),
      ddl: ["create table note (id int auto_increment primary key, turn int)"],
    };
    const { m, query, dataSource } = await withStatements(t, "mysql", { add }, options);
    async function addAt(size) {
      await eventually(async () => (await statusOf(first, "wsrep_cluster_size")) === String(size), `${size} nodes`);
      const { keys } = ok(await m.add(size));
      const stored = (await query(`select id from note where turn = ${size} order by id`)).map(({ id }) => id);
      assert.deepEqual([keys.id, stored[1] - stored[0]], [stored, size]);
    }
    await addAt(3);
    await third.kill("SIGTERM");
    await addAt(2);
    ok(await dataSource.ping());
    await second.kill();
    await eventually(async () => (await statusOf(first, "wsrep_ready")) === "OFF", "losing the quorum");
    for (let n = 0; n < 2; n++) assert.match(failure(await dataSource.ping()).message, /WSREP/);
  },
);
