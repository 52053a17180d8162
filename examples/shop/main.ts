import { start } from "beanery";
import { ok, safeTry } from "neverthrow";
import shop, { orderService } from "./config.js";

const outcome = await safeTry(async function* () {
  await using app = yield* start(shop);
  const orders = yield* app.resolve(orderService);
  const showStock = () =>
    orders.stock().map((all) => console.log("Stock:", all.map(({ sku, inStock }) => `${sku} ${inStock}`).join(", ")));

  yield* showStock();
  for (const [orderRef, quantities] of [
    ["A-1", { "ETH-250": 2, "COL-250": 1 }],
    // Its first line is written before the second fails.
    ["A-2", { "ETH-250": 3, "COL-250": 5 }],
  ] as const) {
    await orders.place(orderRef, quantities).match(
      ({ totalCents }) => console.log(`Order ${orderRef} placed: ${(totalCents / 100).toFixed(2)}`),
      ({ kind, message }) => console.log(`Order ${orderRef} rolled back: ${kind}, ${message}`),
    );
    yield* showStock();
  }
  const lines = yield* orders.lines();
  console.log(
    "Stored lines:",
    lines.map(({ orderRef, sku, quantity }) => `${orderRef} ${sku} x${quantity}`).join(", "),
  );
  return ok();
});

if (outcome.isErr()) {
  console.error(outcome.error.message);
  process.exitCode = 1;
}
