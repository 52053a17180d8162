import { bean, config } from "beanery";
import { database, scanMappers } from "beanery/sql";
import { err, ok, safeTry } from "neverthrow";
import * as mappers from "./mappers.js";

// With this prefix, DATABASE_URL replaces the default.
const db = database("db", {
  url: "sqlite::memory:",
  prefix: "database",
  ignoredErrors: "rollback",
  scripts: [new URL("./schema.sql", import.meta.url)],
  settings: { mapUnderscoreToCamelCase: true },
});

export const orderService = bean("orderService", {
  deps: { products: mappers.productMapper, orders: mappers.orderMapper, transactions: db.transactions },
  create: ({ products, orders, transactions }) => ({
    place: (orderRef: string, quantities: Record<string, number>) =>
      transactions.run(() =>
        safeTry(async function* () {
          let totalCents = 0;
          for (const [sku, quantity] of Object.entries(quantities)) {
            const product = yield* products.bySku(sku);
            const { affected } = yield* products.take({ sku, quantity });
            if (product === undefined || affected === 0) {
              return err({ kind: "OutOfStock" as const, message: `there are not ${quantity} of ${sku}` });
            }
            yield* orders.addLine({ orderRef, sku, quantity });
            totalCents += product.priceCents * quantity;
          }
          return ok({ orderRef, totalCents });
        }),
      ),
    stock: () => products.all(),
    lines: () => orders.lines(),
  }),
});

export default config(db, scanMappers(db, mappers), orderService);
