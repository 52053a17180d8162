import assert from "node:assert/strict";
import { test } from "node:test";
import { node } from "../support/files.js";

test("a million scopes and root-level prototypes come and go under a 64 MB heap", async () => {
  const program = `
    import { bean, config, scope, start } from "beanery";
    const request = scope("request");
    let destroyed = 0;
    const heavy = () => new Array(50).fill(0);
    const scoped = bean("scoped", { scope: request, create: heavy, destroy: () => destroyed++ });
    const loose = bean("loose", { scope: "prototype", create: heavy, destroy: () => destroyed++ });
    const app = (await start(config(request, scoped, loose))).value;
    for (let round = 0; round < 900_000; round++) {
      const open = app.openScope(request).value;
      open.resolve(scoped);
      app.resolve(loose);
      await open.close();
    }
    for (let round = 0; round < 100_000; round++) await app.runInScope(request, {}, () => app.resolve(scoped));
    console.log(destroyed);`;
  const { code, stdout } = await node(["--max-old-space-size=64", "--input-type=module", "-e", program]);
  assert.deepEqual({ code, stdout }, { code: 0, stdout: "1000000\n" });
});
