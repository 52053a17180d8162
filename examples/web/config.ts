import { config, properties } from "beanery";
import { scanMappers, transactional } from "beanery/sql";
import { z } from "zod";
import { bank, limits } from "./bank.js";
import { db } from "./db.js";
import * as mappers from "./mappers/index.js";
import { request } from "./request.js";

export const address = properties("address", {
  prefix: "server",
  schema: z.object({ host: z.string(), port: z.int().min(0).max(65_535) }),
});

export default config(
  address,
  limits,
  request,
  db,
  scanMappers(db, mappers),
  bank,
  // Two transfers in opposite directions can deadlock; the loser runs again.
  transactional(db, bank, { transfer: { retry: 10 }, history: { readOnly: true } }),
);
