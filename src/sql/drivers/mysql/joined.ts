// On MySQL, triggers and foreign keys go row by row. What joining can change is the ids, and what a failure leaves.

import type { Write } from "../../text/writes.js";
import { type Connection, command, ONE_ROW, type Reply, type Request, send, type Table } from "../driver.js";
import type { Join } from "../joined.js";
import { keyPlan, runForKeys } from "../keys.js";
import { isGivenId, replyWithId, targetsOf } from "../row-ids.js";
import { columnsFor, knownTable, readTable } from "../tables.js";
import { counterOf, mayReturn } from "./keys.js";

/** It finds no view and no temporary table. */
const FACTS = `select e.transactions = 'YES', exists (select 1 from information_schema.triggers
    where event_object_schema = coalesce(?, database()) and event_object_table = ?)
  from information_schema.tables t join information_schema.engines e on e.engine = t.engine
  where t.table_schema = coalesce(?, database()) and t.table_name = ?`;

const facts = new WeakMap<Table, { readonly rollsBack: boolean; readonly hasTriggers: boolean }>();

async function factsOf(connection: Connection, table: Table, { table: name }: Write) {
  if (!facts.has(table)) {
    const place = [name?.schema ?? null, name?.name];
    const [rollsBack, hasTriggers] = (await command(connection, FACTS, [...place, ...place])).rows[0] ?? [];
    facts.set(table, { rollsBack: Number(rollsBack) === 1, hasTriggers: Number(hasTriggers) === 1 });
  }
  return facts.get(table);
}

export async function mysqlJoin(
  connection: Connection,
  request: Request,
  lists: NonNullable<Request["items"]>,
): Promise<Join | undefined> {
  const write = request.text.write as Write;
  const table = knownTable(connection, write.table, request.keys) ?? (await readTable(connection, write.table));
  const { rollsBack, hasTriggers } = (await factsOf(connection, table, write)) ?? {};
  const counter = counterOf(table);
  const wanted = request.keys ? columnsFor(request.keys, table) : [];
  if (!rollsBack || (counter === undefined && wanted.length > 0 && !connection.returns)) return undefined;
  const targets = targetsOf(request, table);
  const isSmall = (value: unknown) => typeof value !== "number" || (value | 0) === value;
  const isUntyped = lists.every((list) =>
    list.every((value, at) => typeof value !== "number" || (targets[at]?.isNumeric && isSmall(value))),
  );
  const withId = (id: unknown) => replyWithId(request, id);
  const isClean = ({ affected }: Reply) => affected === lists.length;

  const onlyCounter = wanted.every((column) => column === counter);
  const given =
    counter && !hasTriggers && onlyCounter ? lists.map((list) => list[targets.indexOf(counter)]) : undefined;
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
  if (counter === undefined || !onlyCounter || hasTriggers || given?.some((id) => id != null)) return undefined;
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
