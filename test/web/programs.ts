// Programs that each use one optional feature, so that a bundle of one has no other. Each gives data to compare.
const PROGRAMS = {
  properties: `
    const Pool = z.object({ max: z.int().default(4), hosts: z.array(z.string()).optional() });
    const schema = z.object({
      port: z.int(), debug: z.boolean(), since: z.date(), mode: z.union([z.int(), z.literal("auto")]),
      levels: z.record(z.string(), z.string()), pools: z.record(z.string(), Pool), pair: z.tuple([z.string(), z.int()]),
    });
    const app = B.properties("app", { prefix: "app", schema });
    const properties = {
      app: { port: "\${PORT:80}", debug: "on", since: "2026-01-02", levels: { "com.shop": "warn" }, pair: ["a", 1] },
      "app.mode": "auto", "app.pools.eu.west.hosts[0]": "a", "app.pools.us.max": 9,
    };
    const bad = { ...properties, "app.mode": "\${app.mode}", "app.pools.us.max": "many" };
    return [
      await resolved(app, app, { properties, env: { PORT: "8080", APP_LEVELS_COM_SHOP: "debug" } }),
      await resolved(app, app, { properties: bad }),
    ];`,
  when: `
    const parts = B.config(
      B.when(B.profile("eu & !test"), B.value(Name, "eu")),
      B.when(B.missing(Name), B.when(B.property("fallback"), B.value(Name, "any"))),
      B.bean("user", { deps: { Name }, create: ({ Name }) => Name }),
    );
    const given = [{ "beanery.profiles.active": "eu" }, { fallback: true }, {}];
    return Promise.all(given.map((properties) => resolved(parts, "user", { properties })));`,
  override: `return resolved(B.override(B.value(Name, "old"), B.value(Name, "new")), Name);`,
  processor: `
    const adding = B.processor("adding", (all, { get, profiles }) => B.register(all, B.value(Name, get("a") + profiles)));
    return resolved(adding, Name, { properties: { a: 1 }, profiles: ["p"] });`,
  decorate: `return resolved(B.config(B.value(Name, "a"), B.decorate(Name, { wrap: (name) => name + "!" })), Name);`,
  loader: `return resolved(B.loader("late", async ({ environment }) => B.value(Name, environment.profiles)), Name);`,
  scan: `return resolved(B.scan({ name: B.value(Name, "found"), other: 1 }), Name);`,
  all: `
    const Steps = B.group("steps").of();
    const step = (name, order) => B.bean(name, { groups: [Steps], order, create: () => name });
    const list = B.bean("list", { groups: [Steps], deps: { steps: B.all(Steps) }, create: ({ steps }) => steps });
    return resolved(B.config(step("b", 2), step("a", 1), list), list);`,
  runner: `return resolved(B.config(B.value(Name, "a"), B.runner("job", { run: () => { throw new Error("ran"); } })), Name);`,
  provider: `
    const log = [];
    const late = B.bean("late", { lazy: true, create: () => "late", destroy: () => log.push("destroyed") });
    const destroy = async (get) => { await 0; log.push(B.orThrow(get())); };
    await resolved(B.config(B.bean("user", { deps: { get: B.provider(late) }, create: ({ get }) => get, destroy }), late), "user");
    return log;`,
  scopedProxy: `
    const visit = B.scope("visit", { name: Name });
    const page = B.bean("page", { scope: visit, deps: { name: B.scopedProxy(Name) }, create: ({ name }) => () => name.text });
    const app = await B.orThrow(B.start(B.config(visit, page)));
    return B.orThrow(B.orThrow(app.openScope(visit, { name: { text: "ada" } })).resolve(page))();`,
  publisher: `
    const [log, Saved] = [[], B.event("saved").of()];
    const hearing = (name, order) => B.listener(name, Saved, { order, handle: (id) => log.push(name + id) });
    const create = ({ publisher }) => publisher.publish(Saved, 7).map(() => log);
    return resolved(B.config(hearing("b", 2), hearing("a", 1), B.bean(Name, { deps: { publisher: B.publisher }, create })), Name);`,
  scopes: `
    const [log, job] = [[], B.scope("job")];
    const task = B.bean("task", { scope: job, create: () => "last task" });
    const destroy = async ({ scopes }) => { await 0; log.push(B.orThrow(B.orThrow(scopes.openScope(job)).resolve(task))); };
    await resolved(B.config(job, task, B.bean(Name, { deps: { scopes: B.scopes }, create: (deps) => deps, destroy })), Name);
    return log;`,
  health: `
    const down = B.healthCheck("down", { check: () => { throw new Error("no password=hunter2"); } });
    const app = await B.orThrow(B.start(down));
    return (await B.orThrow(app.resolve(B.health)).check()).checks.down.message;`,
  plan: `
    const { beans, profiles } = await B.orThrow(B.plan(B.bean("a", { deps: { b: B.inner(B.value("b", 1)) }, create() {} })));
    return [beans, profiles];`,
};

export const programs = Object.entries(PROGRAMS).map(([name, body]) => ({
  name,
  code: `import * as B from "beanery";
    ${body.includes("z.") ? 'import { z } from "zod";' : ""}
    const Name = B.token("name").of();
    async function resolved(parts, ref, options) {
      const app = await B.start(parts, { env: {}, ...options });
      if (app.isErr()) return app.error.message;
      const value = B.orThrow(app.value.resolve(ref));
      await B.orThrow(app.value.stop());
      return value;
    }
    export default async () => { ${body} };`,
}));
