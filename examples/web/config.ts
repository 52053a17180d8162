import { config } from "beanery";
import { scanMappers, transactional } from "beanery/sql";
import { bank, limits } from "./bank.js";
import { db } from "./db.js";
import { address, listen, server } from "./http.js";
import * as mappers from "./mappers/index.js";
import { request } from "./request.js";

export default config(
  address,
  limits,
  request,
  db,
  scanMappers(db, mappers),
  bank,
  // Two transfers in opposite directions can deadlock; the loser runs again.
  transactional(db, bank, { transfer: { retry: 10 }, history: { readOnly: true } }),
  server,
  listen,
);
