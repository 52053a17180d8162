import { once } from "node:events";
import { start } from "beanery";
import { safeTry } from "neverthrow";
import appConfig, { address } from "./config.js";
import { serverFor } from "./http.js";

const outcome = await safeTry(async function* () {
  await using app = yield* start(appConfig, { configDir: new URL(".", import.meta.url) });
  const server = serverFor(app);
  const signalled = Promise.race([once(process, "SIGTERM"), once(process, "SIGINT")]);
  console.log(`Listening on ${await server.listen(yield* app.resolve(address))}`);

  await signalled;
  // First the requests in flight, which still need their beans, and then the container.
  await server.close();
  return await app.stop();
});

if (outcome.isOk()) console.log("Stopped");
else {
  console.error(outcome.error.message);
  process.exitCode = 1;
}
