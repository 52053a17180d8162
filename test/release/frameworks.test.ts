import assert from "node:assert/strict";
import { once } from "node:events";
import { join } from "node:path";
import { test } from "node:test";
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
