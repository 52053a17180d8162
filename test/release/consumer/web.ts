import { bean, config, orThrow, properties, scan, scope, start, token } from "beanery";
import type { ZodType } from "zod";

/** It is given its schema, so that the size of the bundle is the container's. */
export async function run(schema: ZodType<{ port: number }>) {
  const log: unknown[] = [];
  const User = token("user").of<string>();
  const visit = scope("visit", { user: User });
  const server = properties("server", { prefix: "server", schema });
  const page = bean("page", {
    scope: visit,
    deps: { user: User, server },
    create: ({ user, server }) => `${user}:${server.port}`,
    destroy: () => log.push("closed"),
  });
  const app = await orThrow(start(config(visit, server, page), { properties: { "server.port": "${none:80}" } }));
  // Often enough for generated code, which a worker forbids.
  for (let count = 0; count < 20; count++) {
    log.length = 0;
    const open = orThrow(app.openScope(visit, { user: "ada" }));
    log.push(orThrow(open.resolve(page)));
    await orThrow(open.close());
  }
  const refusals = [
    app.runInScope(visit, { user: "" }, () => 1),
    start(scan("*.js")),
    start(config(), { configDir: "." }),
  ];
  for (const each of refusals)
    log.push(await each.match(String, ({ kind, message }) => /needs Node/.test(message) && kind));
  await orThrow(app.stop());
  return log.join();
}
