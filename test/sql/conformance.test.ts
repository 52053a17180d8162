import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { execute, many, mapper } from "beanery/sql";
import { err, ok as succeed } from "neverthrow";
import { z } from "zod";
import { onEach, opened, SERVERS } from "../support/databases.js";
import { corpusCases, needs } from "../support/needs.js";
import { ok } from "../support/results.js";

const marksMapper = mapper("marks", {
  add: execute({ params: z.string(), sql: "insert into mark values (#{v})" }),
  all: many({ row: z.string(), sql: "select v from mark" }),
  clear: execute({ sql: "delete from mark" }),
});

describe("propagation agrees with Spring", needs("corpus"), () => {
  onEach(SERVERS, (kind) => {
    for (const style of ["Err", "throw"]) {
      test(`when work fails by ${style}`, async (t) => {
        const { marks, transactions } = await opened(t, kind, {
          ddl: ["create table mark (v varchar(20))"],
          mappers: [marksMapper],
        });
        const fail = (error) => {
          if (style === "throw") throw error;
          return err(error);
        };
        const runNode = (node) =>
          transactions
            .run(
              async () => {
                ok(await marks.add(`${node.id}<`));
                for (const call of node.calls) {
                  const result = await runNode(call);
                  if (result.isErr() && !call.caught) return fail(result.error);
                }
                ok(await marks.add(`${node.id}>`));
                return node.end === "fail" ? fail({ kind: "failed" }) : succeed();
              },
              { propagation: node.propagation },
            )
            .mapErr((error) => (error.kind === "CallbackThrew" ? error.cause : error));

        const cases = [...corpusCases("transactions/pairs.jsonl"), ...corpusCases("transactions/trees.jsonl")];
        assert.ok(cases.length > 0);
        for (const { run, ...expected } of cases) {
          ok(await marks.clear());
          const outcome = await runNode(run).match(
            () => "ok",
            ({ kind }) => kind,
          );
          assert.deepEqual({ outcome, marks: ok(await marks.all()).sort() }, expected, JSON.stringify(run));
        }
        t.diagnostic(`${cases.length} cases`);
      });
    }
  });
});
