import { config, orThrow, scan, scope, start } from "beanery";

export async function refusals() {
  const app = await orThrow(start(config()));
  const attempts = [
    app.runInScope(scope("visit"), {}, () => 1),
    start(scan("*.js")),
    start(config(), { configDir: "." }),
  ];
  const kinds: unknown[] = [];
  for (const each of attempts)
    kinds.push(await each.match(String, ({ kind, message }) => /needs Node/.test(message) && kind));
  return kinds.join();
}
