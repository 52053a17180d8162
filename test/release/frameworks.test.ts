import assert from "node:assert/strict";
import { once } from "node:events";
import { connect } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { folder } from "../support/files.js";
import { filesOf } from "./samples.js";

test("the lines for Express, Fastify and Hono keep concurrent requests apart", async (t) => {
  const path = join(folder(t, filesOf("docs/web.md")), "docs/web.md");
  const [express, fastify, hono] = await Promise.all(
    ["express", "fastify", "hono"].map(
      async (name) => (await import(pathToFileURL(join(path, `${name}.ts`)).href)).server,
    ),
  );
  const listening = express.listen(0, "127.0.0.1");
  t.after(() => Promise.all([listening.close().closeAllConnections(), fastify.close()]));
  await once(listening, "listening");
  const urls = [`http://127.0.0.1:${listening.address().port}`, await fastify.listen({ host: "127.0.0.1", port: 0 })];
  const names = Array.from({ length: 20 }, (_, index) => `user${index}`);
  for (const send of [...urls.map((url) => (init) => fetch(url, init)), (init) => hono.request("/", init)]) {
    const answers = await Promise.all(names.map(async (name) => (await send({ headers: { "x-user": name } })).text()));
    assert.deepEqual(
      answers,
      names.map((name) => `Hello, ${name}`),
    );
  }
});

for (const name of ["express", "fastify"]) {
  test(`with ${name}, a client that hangs up leaves no scope open, and a running handler keeps its beans`, async (t) => {
    const files = filesOf("docs/web.md");
    // The page's own lines, with a slow middleware before them and a bean that shows when its scope ends.
    const earlier =
      name === "express"
        ? "server.use((incoming, response, next) => pause(incoming.url, '/early', response).then(next));"
        : "server.addHook('onRequest', (incoming, reply) => pause(incoming.url, '/early', reply.raw));";
    const handler = `async (incoming, response) => {
      app.resolve(unit);
      await pause(incoming.url, "/late", response.raw ?? response);
      log.emit("handled", await greet().catch(String));
      return response.send("done");
    }`;
    files["docs/web.md/app.ts"] = `import { EventEmitter, once } from "node:events";
      export const log = new EventEmitter();
      export async function pause(url, at, response) {
        if (url !== at) return;
        log.emit("paused");
        await once(response, "close");
        await new Promise((resolve) => setTimeout(resolve, 20));
        log.emit("resumed");
      }
      ${files["docs/web.md/app.ts"].replace(
        /export const app = .*/,
        `export const unit = bean("unit", { scope: request, create: () => 1, destroy: () => log.emit("destroyed") });
        export const app = orThrow(await start(config(request, greeter, unit), { stopGraceMs: 600_000 }));`,
      )}`;
    files[`docs/web.md/${name}.ts`] = `import { log, pause, unit } from "./app.js";
      ${files[`docs/web.md/${name}.ts`].replace(/export const server = .*/, `$&\n${earlier}`)}
      server.get("/early", ${handler}).get("/late", ${handler});`;
    const load = (file) => import(pathToFileURL(join(path, `${file}.ts`)).href);
    const path = join(folder(t, files), "docs/web.md");
    const [{ app, log }, { server }] = [await load("app"), await load(name)];
    if (name === "fastify") await server.ready();
    const listening = (name === "express" ? server : server.server).listen(0, "127.0.0.1");
    t.after(() => listening.close());
    await once(listening, "listening");
    async function hangUp(url) {
      const socket = connect(listening.address().port, "127.0.0.1");
      socket.write(`GET ${url} HTTP/1.1\r\nHost: test\r\nx-user: Ada\r\n\r\n`);
      await once(log, "paused");
      socket.destroy();
    }

    const seen = [];
    for (const event of ["handled", "destroyed"]) log.on(event, (text = event) => seen.push(text));
    await Promise.all([hangUp("/late"), once(log, "destroyed", { signal: AbortSignal.timeout(20_000) })]);
    assert.deepEqual(seen, ["Hello, Ada", "destroyed"]);
    await Promise.all([hangUp("/early"), once(log, "resumed")]);
    await setTimeout(50);
    // It would wait out its grace for a scope that was left open.
    assert.equal(
      await Promise.race([
        app
          .stop()
          .map(() => "stopped")
          .unwrapOr("failed"),
        setTimeout(20_000, "open", { ref: false }),
      ]),
      "stopped",
    );
  });
}
