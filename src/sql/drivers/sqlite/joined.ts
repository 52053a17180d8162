// SQLite has no round trips to save, but each call into it has a cost. Rows go in groups of one size, so that a
// statement is prepared once.

import type { Write } from "../../text/writes.js";
import {
  type Connection,
  command,
  type Lists,
  ONE_ROW,
  type Reply,
  type Request,
  Stumble,
  type Table,
} from "../driver.js";
import { isGivenId, replyWithId, targetsOf } from "../row-ids.js";
import { columnsFor, counterOf, readTable } from "../tables.js";

export const GROUP = 32;

/** A table of the main schema that nothing hides, with no trigger, conflict clause or reference to itself. */
const IS_PLAIN = `select (select count(*) = 1 and min(schema) = 'main' and min(type) = 'table' from pragma_table_list(?1))
  and not exists (select 1 from (select * from sqlite_schema union all select * from sqlite_temp_schema)
    where tbl_name = ?1 collate nocase
    and (type = 'trigger' or sql like '%conflict%' or sql like '%rowid%(%)%' or sql like '%changes%(%)%'))
  and not exists (select 1 from pragma_foreign_key_list(?1) where "table" = ?1 collate nocase)`;

/** The ids that the items give, "next" if SQLite counts them up, or `undefined` if that cannot be told. */
function idsOf(request: Request, table: Table, lists: Lists): readonly unknown[] | "next" | undefined {
  const counter = counterOf(table);
  if (request.keys && columnsFor(request.keys, table).some((column) => !column || column !== counter)) return undefined;
  const named = (request.text.write as Write).columns?.map((name) => name.toLowerCase());
  if (named?.some((name, at) => /^(rowid|oid|_rowid_)$/.test(name) || named.indexOf(name) < at)) return undefined;
  if (counter === undefined || named?.includes(counter.name.toLowerCase()) === false) return "next";
  const at = targetsOf(request, table).indexOf(counter);
  const given = lists.map((list) => list[at]);
  return given.every(isGivenId) ? given : given.every((id) => id === null) ? "next" : undefined;
}

/** `sql` has `GROUP` rows. Gives the replies to the whole groups; `undefined` if none was sent. */
export async function runInGroups(connection: Connection, request: Request, sql: string, lists: Lists) {
  const name = (request.text.write as Write).table;
  const width = request.values.length;
  const count = lists.length - (lists.length % GROUP);
  if (name === undefined || count === 0 || GROUP * width > connection.maxValues) return undefined;
  if (!(await command(connection, IS_PLAIN, [name.name])).rows[0]?.[0]) return undefined;
  const table = await readTable(connection, name);
  const ids = idsOf(request, table, lists);
  if (ids === undefined) return undefined;

  const groups = Array.from({ length: count / GROUP }, (_, group) => {
    const values: unknown[] = [];
    for (let row = group * GROUP; row < (group + 1) * GROUP; row++) values.push(...(lists[row] as unknown[]));
    return values;
  });
  const replies = await connection.runEach?.({ ...request, sql }, groups).catch(({ cause }: Stumble) => {
    throw new Stumble(cause, undefined);
  });
  if (!table.hasRowId) return new Array<Reply>(count).fill(ONE_ROW);
  if (ids !== "next") return ids.slice(0, count).map((id) => replyWithId(request, id));

  // Once the greatest possible id is taken, SQLite picks them at random.
  const greatest = (await command(connection, `select max(_rowid_) from ${name.sql}`)).rows[0]?.[0];
  const first = Number(greatest) - count + 1;
  const isInOrder = (reply: Reply, group: number) => reply.insertId === first + (group + 1) * GROUP - 1;
  if (typeof greatest !== "number" || first < 1 || !replies?.every(isInOrder))
    throw new Stumble(new Error("its rows cannot be told apart"), undefined);
  const each = new Array<Reply>(count);
  for (let row = 0; row < count; row++) each[row] = replyWithId(request, first + row);
  return each;
}
