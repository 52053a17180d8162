import type { Write } from "../../text/writes.js";
import { type Connection, ONE_ROW, type Request, send } from "../driver.js";
import { keyPlan, needsKeys } from "../keys.js";
import type { Join } from "../row-ids.js";
import { readTable } from "../tables.js";
import { isPlainTable } from "./tables.js";

/** RETURNING gives the keys in the order of the rows. */
export async function postgresJoin(connection: Connection, request: Request): Promise<Join | undefined> {
  const name = (request.text.write as Write).table;
  if (name === undefined || !(await isPlainTable(connection, name))) return undefined;
  const table = needsKeys(connection, request) ? await readTable(connection, name) : undefined;
  return async (joined, { length }) => {
    const plan = table && keyPlan(table, connection, joined);
    const { rows, affected } = await send(connection, plan?.request ?? joined);
    if (affected !== length) return undefined;
    return plan && rows.length > 0
      ? rows.map((row) => plan.finish({ ...ONE_ROW, rows: [row] }))
      : new Array(length).fill(ONE_ROW);
  };
}
