// Many items of a batch as one INSERT. What the text cannot tell is asked of the catalog, or checked in the reply.

import type { Analysis } from "../text/analysis.js";
import { analyse } from "../text/analysis.js";
import { joinerOf } from "../text/joining.js";
import { type Connection, type Lists, type Reply, type Request, Stumble } from "./driver.js";
import { mysqlJoin } from "./mysql/joined.js";
import { postgresJoin } from "./postgres/joined.js";
import { GROUP, runInGroups } from "./sqlite/joined.js";

/** Fewer are as fast apart. */
export const MIN_ROWS = 8;
/** The server keeps memory for each value of a prepared statement. */
const MAX_VALUES = 16_384;
const REMEMBERED = 16;
const texts = new WeakMap<
  Analysis,
  { readonly join: ReturnType<typeof joinerOf>; readonly byRows: Map<number, Pick<Request, "sql" | "text">> }
>();

/** How many of the lists fit into one statement. */
function fitting({ maxBytes = 0 }: Connection, sql: string, lists: Lists): number {
  const most = Math.min(lists.length, Math.floor(MAX_VALUES / (lists[0]?.length ?? 1)));
  let bytes = 0;
  for (let count = 0; count < most; count++) {
    bytes += sql.length;
    for (const value of lists[count] as readonly unknown[])
      bytes += 32 + (typeof value === "string" ? 3 * value.length : Buffer.isBuffer(value) ? value.length : 64);
    if (bytes > maxBytes) return count;
  }
  return most;
}

/** The replies to the first so many of `lists`; `undefined` if none was sent. Rejects with a `Stumble`. */
export async function runJoined(connection: Connection, request: Request, all: Lists): Promise<Reply[] | undefined> {
  const { family } = connection;
  if (all.length < MIN_ROWS || (connection.maxBytes === undefined && connection.runEach === undefined))
    return undefined;
  const known = texts.get(request.text) ?? { join: joinerOf(request.sql, request.text, family), byRows: new Map() };
  texts.set(request.text, known);
  if (known.join === undefined) return undefined;
  if (family === "sqlite") return runInGroups(connection, request, known.join(GROUP), all);
  const count = fitting(connection, request.sql, all);
  if (count < MIN_ROWS) return undefined;
  const lists = all.slice(0, count);
  const join = await (family === "mysql" ? mysqlJoin(connection, request, lists) : postgresJoin(connection, request));
  if (join === undefined) return undefined;

  // A length that comes again is worth keeping prepared.
  const isKnown = known.byRows.has(count);
  if (!isKnown) {
    const sql = known.join(count);
    if (known.byRows.size === REMEMBERED) known.byRows.clear();
    known.byRows.set(count, { sql, text: analyse(sql, family) });
  }
  const width = request.values.length;
  const values = new Array<unknown>(count * width);
  let end = 0;
  for (const list of lists) for (let at = 0; at < width; at++) values[end++] = list[at];
  const decimals =
    request.decimals && lists.flatMap((_, row) => request.decimals?.map((index) => row * width + index) ?? []);
  const joined = {
    ...request,
    ...known.byRows.get(count),
    values,
    decimals,
    fixed: isKnown,
    items: undefined,
    isJoined: true,
  };
  const each = await join(joined, lists).catch((cause) => {
    throw new Stumble(cause, undefined);
  });
  if (each === undefined) throw new Stumble(new Error("its rows cannot be told apart"), undefined);
  return each;
}
