// On MySQL, foreign keys go row by row. What joining can change is the ids, and what a failure leaves.

import type { Write } from "../../text/writes.js";
import { type Connection, command, type Lists, ONE_ROW, type Reply, type Request, send } from "../driver.js";
import { keyPlan, runForKeys } from "../keys.js";
import { isGivenId, type Join, replyWithId, targetsOf } from "../row-ids.js";
import { columnsFor, counterOf, knownTable, readTable } from "../tables.js";
import { mayReturn } from "./keys.js";

/**
 * It finds no view and no temporary table. Outside strict mode, many rows get a warning where one gets an error. A
 * trigger may change an id, or read the last one.
 */
const IS_PLAIN = `select e.transactions = 'YES' and @@sql_mode like '%STRICT%' and not exists (
    select 1 from information_schema.triggers
    where event_object_schema = coalesce(?, database()) and event_object_table = ? and event_manipulation = 'INSERT')
  from information_schema.tables t join information_schema.engines e on e.engine = t.engine
  where t.table_schema = coalesce(?, database()) and t.table_name = ?`;

/** Asked each time, since another process may have changed the table. */
async function isPlainTable(connection: Connection, { table }: Write): Promise<boolean> {
  const place = [table?.schema ?? null, table?.name];
  return Number((await command(connection, IS_PLAIN, [...place, ...place])).rows[0]?.[0]) === 1;
}

export async function mysqlJoin(connection: Connection, request: Request, lists: Lists): Promise<Join | undefined> {
  const write = request.text.write as Write;
  if (!(await isPlainTable(connection, write))) return undefined;
  const table = knownTable(connection, write.table, request.keys) ?? (await readTable(connection, write.table));
  const counter = counterOf(table);
  const wanted = request.keys ? columnsFor(request.keys, table) : [];
  if (counter === undefined && wanted.length > 0 && !connection.returns) return undefined;
  const targets = targetsOf(request, table);
  const isSmall = (value: unknown) => typeof value !== "number" || (value | 0) === value;
  const isUntyped = lists.every((list) =>
    list.every((value, at) => typeof value !== "number" || (targets[at]?.isNumeric && isSmall(value))),
  );
  const withId = (id: unknown) => replyWithId(request, id);
  const isClean = ({ affected }: Reply) => affected === lists.length;

  const onlyCounter = wanted.every((column) => column === counter);
  const ids = counter && lists.map((list) => list[targets.indexOf(counter)]);
  // Given ids among generated ones would leave a gap in the counter.
  if (ids?.some((id) => id == null) && ids.some((id) => id != null)) return undefined;
  const given = onlyCounter ? ids : undefined;
  const areGiven = given?.every(isGivenId);
  if (areGiven || (counter === undefined && wanted.length === 0)) {
    return async (joined) => {
      const reply = await send(connection, { ...joined, isUntyped });
      // The table may have changed since it was read.
      if (reply.insertId !== given?.at(-1)) return void connection.tables.clear();
      return isClean(reply) ? lists.map((_, at) => withId(given?.[at])) : undefined;
    };
  }
  if (mayReturn(connection, { ...write, rows: undefined }, [counter, ...wanted], table)) {
    return async (joined) => {
      const plan = keyPlan(table, connection, joined);
      const reply = await send(connection, { ...plan.request, isUntyped });
      return isClean(reply) ? reply.rows.map((row) => plan.finish({ ...ONE_ROW, rows: [row] })) : undefined;
    };
  }
  if (counter === undefined || !onlyCounter || given?.some((id) => id != null)) return undefined;
  return async (joined) => {
    const reply = await runForKeys(connection, {
      ...joined,
      isUntyped,
      keys: { properties: [counter.name], columns: [] },
    });
    const ids = reply.keys?.[0]?.[1];
    return isClean(reply) && ids?.length === lists.length ? ids.map(withId) : undefined;
  };
}
