import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { beanery, folder } from "../support/files.js";
import { needs, which } from "../support/needs.js";

const HOSTILE = "</script><img src=x onerror=alert(1)>名";
const CONFIG = `import { bean, config, decorate, processor, profile, provider, register, scope, value, when } from "beanery";
  const create = () => 1;
  const layers = [[value("clock", 1), value("settings", 1), value(${JSON.stringify(HOSTILE)}, 1)]];
  for (const [depth, role] of ["Mapper", "Repository", "Service", "Facade", "Controller"].entries()) {
    const below = layers.at(-1);
    layers.push(Array.from({ length: 59 }, (_, n) => {
      const deps = { a: below[n % below.length], b: below[(n + 1) % below.length], ...(n % 7 === depth && { clock: layers[0][0] }) };
      return bean("area" + n + role, { deps, create });
    }));
  }
  const cart = bean("cart", { scope: scope("request"), create });
  const checkout = bean("checkout", { deps: { cart: provider(cart), service: layers[3][5] }, create });
  export default config(...layers.flat(), cart, decorate(checkout, { wrap: create }),
    when(profile("!cloud"), processor("shop", (definitions) => register(definitions, checkout), { provides: [checkout] })),
    when(profile("cloud"), value("bucket", 1)));`;

test(
  "the page shows 300 beans readably, with search and details, and needs nothing from outside",
  needs("chromium"),
  async (t) => {
    const cwd = folder(t, { "config.ts": CONFIG });
    assert.deepEqual(await beanery(["graph", "config.ts", "--out", "beans.html"], { cwd }), {
      code: 0,
      stdout: "",
      stderr: "",
    });
    const browser = await chromium.launch({ executablePath: which("chromium") });
    t.after(() => browser.close());
    const page = await browser.newPage({ viewport: { width: 1400, height: 800 } });
    const trouble = [];
    page
      .on("pageerror", (error) => trouble.push(error.message))
      .on("request", (request) => request.url().endsWith("beans.html") || trouble.push(request.url()));
    await page.goto(pathToFileURL(join(cwd, "beans.html")).href);

    const boxes = await page.$$eval(".bean", (all) =>
      all.map((bean) => [...bean.children].map((each) => each.getBoundingClientRect().toJSON())),
    );
    assert.equal(boxes.length, 300);
    for (const [index, [box, label]] of boxes.entries()) {
      assert.ok(label.right <= box.right && label.height >= 10, "a name fits its box, at a size that can be read");
      assert.ok(
        boxes
          .slice(0, index)
          .every(
            ([other]) =>
              other.right <= box.left || box.right <= other.left || other.bottom <= box.top || box.bottom <= other.top,
          ),
        "no boxes overlap",
      );
    }
    assert.match(await page.innerText("#conditions"), /did not match\s+profile "cloud"\s+active: "default"\s+bucket/i);

    await page.fill("#search", "CHECK");
    assert.deepEqual(await page.locator("#list li").allInnerTexts(), ["checkout"]);
    await page.press("#search", "Enter");
    assert.match(
      await page.innerText("#details"),
      /singleton[\s\S]*cart provider[\s\S]*added by\s+shop[\s\S]*decorate\(checkout\)[\s\S]*profile "!cloud"/i,
    );
    assert.equal(await page.locator(".bean").count(), 3);
    await page.locator(".bean", { hasText: "cart" }).click();
    assert.match(await page.innerText("#details"), /request[\s\S]*used by\s+checkout/i);

    await page.fill("#search", "onerror");
    assert.deepEqual(
      [await page.locator("#list li").allInnerTexts(), await page.locator("img").count(), trouble],
      [[HOSTILE], 0, []],
    );
  },
);
