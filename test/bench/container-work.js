import assert from "node:assert/strict";
import { chains, compiled, overFixedClasses, requests, singletons } from "./application.js";
import { CONTAINERS } from "./containers.js";

// Each work gives `run`, which does `operations` operations, and `check`, which inspects what the last run made.
// Results go into `out`, so that the compiler cannot leave any out.

function assertWired(instance, nodes) {
  const { Class, deps } = nodes.find(({ key }) => key === instance.key);
  assert.ok(instance instanceof Class);
  assert.deepEqual(
    deps.map((dep) => instance[dep].key),
    deps,
  );
}

async function rotating(contestant, nodes, chosen, operations) {
  const { handles, get } = await (await CONTAINERS[contestant](nodes))();
  const wanted = handles.filter((_, index) => chosen(nodes[index]));
  const out = wanted.map(get);
  const mask = wanted.length - 1;
  const run = () => {
    for (let index = 0; index < operations; index++) out[index & mask] = get(wanted[index & mask]);
  };
  return { run, operations, out, first: [...out] };
}

async function starting(contestant, nodes) {
  const count = nodes.length;
  const define = await CONTAINERS[contestant](nodes);
  const out = [];
  async function run() {
    const started = await define();
    for (let index = 0; index < count; index++) out[index] = started.get(started.handles[index]);
    return started;
  }
  const check = () => {
    assert.equal(out.length, count);
    for (const [index, instance] of out.entries()) {
      assert.ok(instance instanceof nodes[index].Class);
      assert.deepEqual(
        nodes[index].deps.map((dep) => instance[dep].key),
        nodes[index].deps,
      );
    }
  };
  return { run, operations: 1, check };
}

async function startingMappers(count) {
  const [{ config, start }, { database, execute, mapper, one, scanMappers }, { z }] = await Promise.all([
    import("beanery"),
    import("beanery/sql"),
    import("zod"),
  ]);
  const params = z.object({ id: z.int() });
  let answer;
  async function run(keep) {
    const mappers = Array.from({ length: count }, (_, n) =>
      mapper(`m${n}`, {
        get: one({ params, row: z.int(), sql: `select #{id} + ${n}` }),
        drop: execute({ params, sql: `delete from t${n} where id = #{id}` }),
      }),
    );
    const db = database("db", { url: "sqlite::memory:" });
    const app = (await start(config(db, scanMappers(db, mappers)))).value;
    answer = (await app.resolve(mappers.at(-1)).value.get({ id: 1 })).value;
    if (!keep) await app.stop();
    return app;
  }
  return { run, operations: 1, check: () => assert.equal(answer, count), scales: true };
}

export const WORK = {
  async singleton(contestant) {
    const nodes = compiled(singletons(64));
    const { out, first, ...work } = await rotating(contestant, nodes, () => true, 16_384);
    const check = () => {
      for (const [index, instance] of out.entries()) {
        assert.ok(instance === first[index] && instance.key === `s${index}`);
        assertWired(instance, nodes);
      }
    };
    return { ...work, check, allocates: true };
  },

  async prototypes(contestant) {
    const nodes = compiled(chains());
    const { out, first, ...work } = await rotating(contestant, nodes, ({ key }) => key.endsWith("_9"), 1024);
    const check = () => {
      for (let chain = 0; chain < 8; chain++) {
        for (let [now, before, n] = [out[chain], first[chain], 9]; n >= 0; n--) {
          assert.ok(now !== before && now.key === `p${chain}_${n}`);
          assertWired(now, nodes);
          [now, before] = [now[`p${chain}_${n - 1}`], before[`p${chain}_${n - 1}`]];
        }
      }
    };
    return { ...work, check };
  },

  async scope(contestant) {
    const nodes = compiled(requests());
    const { handles, request } = await (await CONTAINERS[contestant](nodes))();
    const kinds = Array.from({ length: 8 }, (_, kind) => handles.slice(3 + kind * 5, 8 + kind * 5));
    const out = [];
    async function run() {
      for (let index = 0; index < 512; index++) await request(kinds[index & 7], out);
    }
    async function check() {
      const again = [];
      await request(kinds[7], again);
      for (const [n, instance] of out.entries()) {
        assertWired(instance, nodes);
        assert.ok(instance !== again[n] && instance[`s${n % 3}`] === again[n][`s${n % 3}`]);
        assert.equal(instance[`r7_${n - 1}`], out[n - 1]);
      }
      assert.equal(out.length, 5);
    }
    return { run, operations: 512, check };
  },

  start: (contestant) => starting(contestant, compiled(singletons(1000))),
  beans: async (count) => ({ ...(await starting("beanery", overFixedClasses(Number(count)))), scales: true }),
  mappers: (count) => startingMappers(Number(count)),
};
