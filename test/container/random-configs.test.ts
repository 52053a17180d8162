import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as tick } from "node:timers/promises";
import {
  alias,
  all,
  bean,
  config,
  decorate,
  factoryBean,
  group,
  inner,
  override,
  processor,
  register,
  scope,
  start,
  token,
} from "beanery";
import fc from "fast-check";
import { err } from "neverthrow";

const sometimes = (odds) => fc.nat(odds).map((number) => number === odds);
const Recipe = fc.record({
  lifetime: fc.constantFrom("singleton", "lazy", "prototype", "scoped"),
  needs: fc.array(fc.record({ on: fc.nat(), how: fc.constantFrom("direct", "direct", "inner", "group") }), {
    maxLength: 2,
  }),
  hasFactory: sometimes(4),
  isAsync: sometimes(5),
  hasHooks: sometimes(1),
  fails: fc.oneof({ arbitrary: fc.constant(undefined), weight: 40 }, fc.constantFrom("create", "init")),
});
const Spec = fc.record({
  recipe: Recipe,
  aliasOf: fc.oneof({ arbitrary: fc.constant(undefined), weight: 5 }, fc.nat()),
  replacement: fc.oneof({ arbitrary: fc.constant(undefined), weight: 4 }, Recipe),
  isMember: sometimes(2),
  isFromProcessor: sometimes(4),
  wrappers: fc
    .array(fc.constantFrom("ref", "predicate"), { maxLength: 2 })
    .chain((list) => fc.constantFrom([], [], list)),
});

const ROUNDS = 12;
const isHooked = ({ hasHooks, fails }) => hasHooks || fails === "init";
const request = scope("request");
const members = group("members").of();
const ref = (id) => token(`b${id}`).of();

/** Makes the specs a legal config: a bean needs only earlier ones, and a singleton nothing scoped. */
function legal(specs) {
  const nodes = [];
  const half = specs.length >> 1;
  for (const [id, spec] of specs.entries()) {
    const shaped = (recipe, label) => {
      const needs = recipe.needs
        .filter(({ how }) => id > 0 && (how !== "group" || id >= half))
        .map(({ on, how }) => ({
          on: on % id,
          how: how === "inner" && nodes[on % id].target !== undefined ? "direct" : how,
        }));
      const reached = ({ on, how }) => (how === "group" ? nodes.filter((node) => node.isMember) : [nodes[on]]);
      const holdsScoped = needs.flatMap(reached).some((node) => node.isScoped);
      const lifetime = holdsScoped && recipe.lifetime !== "prototype" ? "scoped" : recipe.lifetime;
      return {
        ...recipe,
        label,
        needs,
        lifetime,
        hasFactory: recipe.hasFactory && !holdsScoped,
        isScoped: holdsScoped || lifetime === "scoped",
      };
    };
    const target = id > 0 && spec.aliasOf !== undefined ? spec.aliasOf % id : undefined;
    const original = shaped(spec.recipe, `b${id}`);
    const replacement = spec.replacement && shaped(spec.replacement, `new b${id}`);
    const leadsTo = replacement ? undefined : target;
    const actual = replacement ?? (leadsTo === undefined ? original : undefined);
    const isScoped = actual?.isScoped ?? nodes[leadsTo].isScoped;
    nodes.push({
      ...spec,
      id,
      target,
      leadsTo,
      original,
      replacement,
      actual,
      isScoped,
      isMember: spec.isMember && id < half && target === undefined,
    });
  }
  return nodes;
}

function configOf(nodes, log) {
  const listed = [];
  const make = (label, recipe) => (deps) => {
    const finish = () => {
      if (recipe.fails === "create") return err("planned");
      const instance = { label, deps: Object.values(deps) };
      if (isHooked(recipe)) log.made.push(instance);
      return instance;
    };
    return recipe.isAsync ? tick().then(finish) : finish();
  };
  function describe(id, recipe, groups) {
    const { label, lifetime, needs } = recipe;
    const deps = {
      ...needs.map(({ on, how }) => (how === "group" ? all(members) : how === "inner" ? inner(listed[on]) : ref(on))),
    };
    const placement = {
      groups,
      lazy: lifetime === "lazy",
      scope: { scoped: request, prototype: "prototype" }[lifetime] ?? "singleton",
    };
    const hooks = {
      init: () => (recipe.fails === "init" ? err("planned") : undefined),
      destroy: (instance) => void log.destroyed.push(instance),
    };
    const options = { deps, create: make(label, recipe), ...(isHooked(recipe) && hooks), ...placement };
    return recipe.hasFactory
      ? factoryBean(ref(id), { ...options, product: (factory) => ({ label: "product", deps: [factory] }) })
      : bean(ref(id), options);
  }
  for (const { id, target, original, isMember } of nodes)
    listed.push(target === undefined ? describe(id, original, isMember ? [members] : []) : alias(ref(id), ref(target)));
  const added = (part) => processor(`adds ${part.name}`, (definitions) => register(definitions, part));
  const decorators = nodes.flatMap(({ id, wrappers }) =>
    wrappers.map((by, at) =>
      decorate(by === "ref" ? ref(id) : ({ name }) => name === `b${id}`, {
        wrap: (it) => ({ label: `wrapper ${at}`, deps: [it] }),
      }),
    ),
  );
  const parts = nodes.map(({ id, isFromProcessor }) => (isFromProcessor ? added(listed[id]) : listed[id]));
  const replacements = nodes.flatMap(({ id, replacement }) => (replacement ? describe(id, replacement, []) : []));
  return override(config(...decorators, request, ...parts), ...replacements);
}

/** What the docs say a bean is. It throws where the container gives an `Err`. */
function modelOf(nodes) {
  const singletons = new Map();
  const inOrder = [...nodes.filter((node) => !node.isFromProcessor), ...nodes.filter((node) => node.isFromProcessor)];
  const cached = (cache, key, build) => cache.get(key) ?? cache.set(key, build()).get(key);
  const endOf = (node) => node.actual ?? endOf(nodes[node.leadsTo]);
  function create({ label, needs, fails }, scoped) {
    if (fails) throw new Error("planned");
    const deps = needs.map(({ on, how }) => {
      if (how === "group") return inOrder.filter((node) => node.isMember).map(({ id }) => get(id, scoped));
      return how === "inner" ? build(nodes[on], scoped, new Map()) : get(on, scoped);
    });
    return { label, deps };
  }
  function build({ actual, leadsTo, wrappers }, scoped, factories) {
    let made = actual === undefined ? get(leadsTo, scoped) : undefined;
    if (actual?.hasFactory)
      made = { label: "product", deps: [cached(factories, actual, () => create(actual, scoped))] };
    return wrappers.reduce((it, _, at) => ({ label: `wrapper ${at}`, deps: [it] }), made ?? create(actual, scoped));
  }
  function get(id, scoped) {
    const { lifetime } = endOf(nodes[id]);
    const cache = lifetime === "prototype" ? new Map() : lifetime === "scoped" ? scoped : singletons;
    return cached(cache, id, () => build(nodes[id], scoped, singletons));
  }
  return (id, scoped) => {
    try {
      return get(id, scoped);
    } catch (cause) {
      if (cause.message !== "planned") throw cause;
      return "failed";
    }
  };
}

/** Objects by their first appearance, so that two pictures are equal only if the same things are shared. */
function painter() {
  const numbers = new Map();
  return function paint(it) {
    if (typeof it === "string") return it;
    if (Array.isArray(it)) return `[${it.map(paint)}]`;
    if (numbers.has(it)) return `#${numbers.get(it)}`;
    numbers.set(it, numbers.size);
    return `${it.label}(${it.deps.map(paint)})`;
  };
}

/** The instances with hooks that one holds, looking through all else. */
const heldBy = ({ deps }, hooked) => deps.flat().flatMap((it) => (hooked.has(it) ? it : heldBy(it, hooked)));

// The suite also runs with generated code forbidden. There are enough rounds for a bean to get its generated function.
test("any config of lifetimes, aliases, inner and factory beans, groups, decorators, overrides, processors, failures and stops agrees with a model", async () => {
  const seen = { started: 0, refused: 0, failed: 0 };
  const property = fc.asyncProperty(
    fc.array(Spec, { minLength: 1, maxLength: 9, size: "max" }),
    fc.nat(3),
    async (specs, stopAfter) => {
      const nodes = legal(specs);
      const [log, model] = [{ made: [], destroyed: [] }, modelOf(nodes)];
      const started = await start(configOf(nodes, log));
      const isDoomed = nodes.some(
        ({ id, actual }) => actual?.lifetime === "singleton" && model(id, new Map()) === "failed",
      );
      assert.equal(
        started.error?.kind.replace("Init", "Factory"),
        isDoomed ? "FactoryFailed" : undefined,
        started.error?.message,
      );
      seen[isDoomed ? "refused" : "started"]++;
      if (started.isOk()) {
        const [app, paintFound, paintExpected] = [started.value, painter(), painter()];
        for (let round = 0; round < ROUNDS; round++) {
          const [open, scoped] = [app.openScope(request).value, new Map()];
          for (const { id } of [...nodes, ...nodes].reverse()) {
            const found = (await open.resolveAsync(ref(id))).unwrapOr("failed");
            assert.equal(paintFound(found), paintExpected(model(id, scoped)), `b${id} in round ${round}`);
            if (found === "failed") seen.failed++;
          }
          assert.ok((await open.close()).isOk());
        }
        const last = app.openScope(request).value;
        const inFlight = nodes.map(({ id }) => last.resolveAsync(ref(id)));
        for (let turn = 0; turn < stopAfter; turn++) await tick();
        assert.ok((await app.stop()).isOk());
        await Promise.all(inFlight);
      }
      const position = new Map(log.destroyed.map((instance, at) => [instance, at]));
      assert.deepEqual([position.size, log.destroyed.length], [log.made.length, log.made.length]);
      for (const instance of log.made)
        for (const held of heldBy(instance, position))
          assert.ok(position.get(held) > position.get(instance), `${held.label} outlives ${instance.label}`);
    },
  );
  await fc.assert(property, { seed: 12, numRuns: 400 });
  assert.ok(
    Object.values(seen).every((count) => count > 5),
    JSON.stringify(seen),
  );
});
