import assert from "node:assert/strict";
import { join } from "node:path";
import { describe, test } from "node:test";
import { loadStatements, renderStatement, xmlMappers } from "beanery/mybatis";
import { z } from "zod";
import { opened } from "../support/databases.js";
import { corpusCases, corpusDir, needs } from "../support/needs.js";
import { ok } from "../support/results.js";

const inCorpus = (paths) => paths.map((path) => join(corpusDir, "mybatis", path));
const squeezed = (sql) => sql.replace(/\s+/g, " ").trim();
const catalogs = new Map();

async function render({ files, databaseId, variables, statement, params }, substitution) {
  const key = JSON.stringify([files, databaseId, variables, substitution]);
  if (!catalogs.has(key))
    catalogs.set(key, await loadStatements(inCorpus(files), { databaseId, variables, substitution }));
  return catalogs.get(key).andThen((catalog) => renderStatement(catalog, statement, params));
}

const shown = (result) =>
  result.match(
    ({ sql, values }) => ({ sql: squeezed(sql), values }),
    ({ message }) => ({ error: message }),
  );

describe("rendering agrees with MyBatis", needs("corpus"), () => {
  for (const name of ["jpetstore", "ruoyi", "mall", "edge"]) {
    test(`on the ${name} mappers`, async (t) => {
      const cases = corpusCases(`mybatis/render/${name}.jsonl`);
      assert.ok(cases.length > 0);
      for (const each of cases) {
        const result = await render(each, "raw");
        if (each.error) assert.ok(result.isErr(), `${each.id} should fail: ${each.error}`);
        else
          assert.deepEqual(
            { id: each.id, ...shown(result) },
            { id: each.id, sql: squeezed(each.sql), values: each.values },
          );
      }
      t.diagnostic(`${cases.length} cases`);
    });
  }

  test("by default too for the Generator's criteria and order-by values, while other text needs raw()", async () => {
    for (const each of corpusCases("mybatis/render/mall.jsonl")) {
      assert.deepEqual(shown(await render(each, "checked")), { sql: squeezed(each.sql), values: each.values }, each.id);
    }
    const refusals = [];
    for (const each of [...corpusCases("mybatis/render/ruoyi.jsonl"), ...corpusCases("mybatis/render/edge.jsonl")]) {
      const result = shown(await render(each, "checked"));
      if (each.error) continue;
      if (result.error) refusals.push(result.error);
      else assert.equal(result.sql, squeezed(each.sql), each.id);
    }
    assert.ok(refusals.length > 0);
    for (const message of refusals) assert.match(message, /raw\(\)/);
  });
});

function schemasOf(properties = {}) {
  const scalars = {
    string: z.string(),
    int: z.int(),
    decimal: z.string(),
    boolean: z.boolean(),
    date: z.iso.date(),
    datetime: z.string(),
  };
  const types = {};
  const field = (kind) =>
    kind.endsWith("[]") ? z.array(field(kind.slice(0, -2))) : (scalars[kind] ?? z.lazy(() => types[kind]));
  for (const [name, fields] of Object.entries(properties)) {
    types[name] = z.object(
      Object.fromEntries(Object.entries(fields).map(([key, kind]) => [key, field(kind).optional()])),
    );
  }
  return types;
}

describe("results agree with MyBatis on MariaDB", needs("corpus", "mysql"), () => {
  for (const each of ["books", "jpetstore"].flatMap((name) => corpusCases(`mybatis/results/${name}.jsonl`))) {
    test(each.id, async (t) => {
      const parts = (db) => [xmlMappers(db, { locations: inCorpus(each.files), types: schemasOf(each.properties) })];
      const { session } = await opened(t, "mysql", {
        scripts: inCorpus(each.schema),
        settings: each.settings,
        parts,
      });
      const before = structuredClone(each.params);
      if (each.rows === undefined) {
        const { affected, keys } = ok(await session.execute(each.statement, each.params));
        assert.deepEqual({ affected, keys }, { affected: each.affected, keys: each.keys });
      } else {
        const label = (row) =>
          JSON.stringify(
            Object.entries(row)
              .filter(([, value]) => typeof value !== "object")
              .sort(),
          );
        const ordered = (rows) => (each.unordered ? rows.toSorted((a, b) => label(a).localeCompare(label(b))) : rows);
        assert.deepEqual(ordered(ok(await session.selectList(each.statement, each.params))), ordered(each.rows));
      }
      assert.deepEqual(each.params, before);
    });
  }
});
