import { execute, many, mapper, one } from "beanery/sql";
import type { Kysely } from "kysely";
import { z } from "zod";

interface Tables {
  shop_order_line: { order_ref: string; sku: string; quantity: number };
}

const Product = z.object({ sku: z.string(), name: z.string(), priceCents: z.int(), inStock: z.int() });
const Line = z.object({ orderRef: z.string(), sku: z.string(), quantity: z.int().positive() });

export const productMapper = mapper("productMapper", {
  all: many({ row: Product, sql: "select * from shop_product order by sku" }),
  bySku: one({ params: z.string(), row: Product, sql: "select * from shop_product where sku = #{sku}" }),
  take: execute({
    params: Line.omit({ orderRef: true }),
    sql: "update shop_product set in_stock = in_stock - #{quantity} where sku = #{sku} and in_stock >= #{quantity}",
  }),
});

export const orderMapper = mapper("orderMapper", {
  addLine: execute({ params: Line, sql: "insert into shop_order_line values (#{orderRef}, #{sku}, #{quantity})" }),
  lines: many({
    row: Line,
    query: (db: Kysely<Tables>) => db.selectFrom("shop_order_line").selectAll().orderBy("order_ref").orderBy("sku"),
  }),
});
