import { bean, config, orThrow, properties, scope, start, token } from "beanery";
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
  const open = orThrow(app.openScope(visit, { user: "ada" }));
  log.push(orThrow(open.resolve(page)));
  await orThrow(open.close());
  await orThrow(app.stop());
  return log.join();
}
