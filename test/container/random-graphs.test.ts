import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as tick } from "node:timers/promises";
import { bean, config, provider, start } from "beanery";
import fc from "fast-check";
import { err } from "neverthrow";

const rarely = (...values) => fc.oneof({ arbitrary: fc.constant("fine"), weight: 24 }, fc.constantFrom(...values));
const Node = fc.record({
  needs: fc.array(fc.nat(), { maxLength: 3 }),
  provides: fc.array(fc.nat(), { maxLength: 1 }),
  lazy: fc.boolean(),
  position: fc.nat(),
  delays: fc.tuple(fc.nat(3), fc.nat(2), fc.nat(2)),
  create: rarely("err", "throw"),
  init: rarely("err", "throw"),
  destroy: rarely("err", "throw"),
});

/** Acts at once for a delay of 0, and otherwise after that many turns of the event loop. */
function after(delay, outcome, act) {
  const finish = () => {
    if (outcome === "throw") throw new Error("planned");
    return outcome === "err" ? err("planned") : act();
  };
  return delay === 0 ? finish() : tick().then(() => after(delay - 1, outcome, act));
}

test("on any graph, with any failures and delays, beans are built once in order and destroyed once in reverse", async (t) => {
  const unhandled = [];
  const listen = (reason) => unhandled.push(reason);
  process.on("unhandledRejection", listen);
  t.after(() => process.off("unhandledRejection", listen));
  const outcomes = new Set();

  const property = fc.asyncProperty(
    fc.array(Node, { minLength: 1, maxLength: 25, size: "max" }),
    fc.nat(4),
    async (nodes, stopAfter) => {
      const [built, ready, destroyed, beans, uses] = [[], new Set(), [], [], []];
      const early = [];
      nodes.forEach((node, id) => {
        const below = (picks) => (id === 0 ? [] : picks.map((pick) => pick % id));
        uses[id] = [...below(node.needs), ...below(node.provides)];
        const deps = [
          ...below(node.needs).map((each) => beans[each]),
          ...below(node.provides).map((each) => provider(beans[each])),
        ];
        beans[id] = bean(`b${id}`, {
          deps: { ...deps },
          lazy: node.lazy,
          create() {
            early.push(...below(node.needs).filter((each) => !ready.has(each)));
            return after(node.delays[0], node.create, () => ({ id, serial: built.push(id) }));
          },
          init: () => after(node.delays[1], node.init, () => ready.add(id)),
          destroy(instance) {
            destroyed.push(instance);
            return after(node.delays[2], node.destroy, () => undefined);
          },
        });
      });

      const started = await start(
        config(...beans.toSorted((a, b) => nodes[beans.indexOf(a)].position - nodes[beans.indexOf(b)].position)),
      );
      outcomes.add(started.isOk());
      if (started.isOk()) {
        const asked = [...beans, ...beans].map((each) => started.value.resolveAsync(each));
        await after(stopAfter, "fine", () => undefined);
        await Promise.all([started.value.stop(), ...asked]);
      }

      assert.deepEqual(early, []);
      // Only a lazy bean whose init failed may be built again.
      const kept = built.filter((id) => nodes[id].init === "fine");
      assert.equal(new Set(kept).size, kept.length);
      assert.deepEqual(
        destroyed.map(({ serial }) => serial).sort((a, b) => a - b),
        built.map((_, index) => index + 1),
      );
      const order = destroyed.map(({ id }) => id).filter((id) => ready.has(id));
      for (const [position, id] of order.entries())
        for (const used of uses[id]) assert.ok(!order.slice(0, position).includes(used));
    },
  );
  await fc.assert(property, { seed: 20_261_220, numRuns: 1000 });
  await tick();
  assert.deepEqual(unhandled, []);
  assert.equal(outcomes.size, 2);
});
