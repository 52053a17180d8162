// The items of a batch that have one text: joined into one INSERT where that changes nothing, or else sent with no wait
// between them, or else one alone. Each still gets the reply that it would have got alone.

import { isWrite } from "../text/analysis.js";
import { type Connection, type Lists, NO_ROWS, type Reply, type Request } from "./driver.js";
import { runJoined } from "./joined.js";
import { keyPlan, needsKeys } from "./keys.js";
import { knownTable, readTable } from "./tables.js";

/** In one round trip, and so rendered ahead. It bounds the memory, and the work that goes on after a failure. */
export const MAX_ITEMS = 2048;

/** `alone` runs the first item as any statement. */
export async function runTogether(
  connection: Connection,
  request: Request,
  alone: () => Promise<Reply>,
): Promise<Reply> {
  const lists = (request.items as Lists).slice(0, MAX_ITEMS);
  const each = (request.mayJoin ? await runJoined(connection, request, lists) : undefined) ??
    (await runInSeries(connection, request, lists)) ?? [await alone()];
  return { ...NO_ROWS, affected: each.reduce((sum, { affected }) => sum + affected, 0), each };
}

async function runInSeries(connection: Connection, request: Request, lists: Lists): Promise<Reply[] | undefined> {
  const { text, keys } = request;
  // A time limit is for one statement, where one can be stopped.
  const isLimited = request.timeoutMs !== undefined && connection.family !== "sqlite";
  if (connection.runEach === undefined || isLimited || !isWrite(text)) return undefined;
  if (!needsKeys(connection, request)) return connection.runEach(request, lists);
  if (text.givesRows) return undefined;
  // Read anew, since a key column that has gone could not be made up for once all are on their way.
  const known = connection.family === "sqlite" ? knownTable(connection, text.write?.table, keys) : undefined;
  const plan = keyPlan(known ?? (await readTable(connection, text.write?.table)), connection, request);
  return (await connection.runEach(plan.request, lists)).map(plan.finish);
}
