// MySQL's answer to a write has one id: the first that it generated or, if none, that of the last row that it looked at.
import { wholeNumber } from "../../../support/numbers.js";
import { quotedName } from "../../text/names.js";
import type { Write } from "../../text/writes.js";
import { type Connection, command, type Reply, type Request, send, type Table, type TableColumn } from "../driver.js";
import { columnsFor, counterOf, readTable } from "../tables.js";

const may = (column: TableColumn | undefined, privilege: string) => column?.privileges?.includes(privilege) ?? true;
const isSingle = ({ rows }: Write) => rows?.length === 1;

/** Whether the statement hands LAST_INSERT_ID() something other than this column. */
function reportsOther({ setsInsertId }: Write, column: TableColumn): boolean {
  return setsInsertId !== undefined && setsInsertId.toLowerCase() !== column.name.toLowerCase();
}

/**
 * Whether to ask MariaDB with RETURNING. For one row's counter the plain answer is as good, and its `affected` also tells
 * an upsert's update from its insert.
 */
export function mayReturn(
  connection: Connection,
  write: Write,
  wanted: readonly (TableColumn | undefined)[],
  table: Table,
): boolean {
  const counter = counterOf(table);
  const columns = wanted.filter((column) => column !== undefined);
  if (!connection.returns || !write.inserts || columns.length === 0) return false;
  if (![counter, ...columns].every((column) => may(column, "select"))) return false;
  if (write.setsInsertId !== undefined) return counter !== undefined && reportsOther(write, counter);
  return !isSingle(write) || columns.some((column) => column !== counter);
}

export async function runForInsertId(connection: Connection, request: Request, table: Table): Promise<Reply> {
  const write = request.text.write as Write;
  const counter = counterOf(table);
  const [property] = request.keys?.properties ?? [];
  const [column] = request.keys ? columnsFor(request.keys, table) : [];
  const withKeys = (reply: Reply, ids: readonly unknown[] | undefined): Reply =>
    property === undefined || ids === undefined ? reply : { ...reply, keys: [[property, ids]] };
  const run = async (sent: Request) => signedAs(counter, await send(connection, sent));

  // `update counter set n = last_insert_id(n + 1)` says itself what to report.
  if (write.setsInsertId !== undefined && (!write.inserts || counter === undefined)) {
    const reply = await run(request);
    return withKeys(reply, reply.affected > 0 && reply.insertId !== undefined ? [reply.insertId] : undefined);
  }
  // The catalog may be hidden from a user who can only insert, and a view's does not show the counter.
  const isWanted = counter === undefined ? !column?.primary : column === counter && !reportsOther(write, counter);
  if (isSingle(write)) {
    const reply = await run(isWanted && counter ? tellingUnchanged(request, counter) : request);
    return withKeys(reply, isWanted && reply.insertId !== undefined ? [reply.insertId] : undefined);
  }

  const generates = counter !== undefined && leavesOut(request, counter, table);
  const before = generates && isWanted ? await counting(connection) : undefined;
  const reply = await run(request);
  const { insertId, affected, duplicates } = reply;
  const count = write.rows?.length ?? affected;
  const allWritten =
    write.upserts || write.ignores ? duplicates === 0 && (write.rows !== undefined || !write.upserts) : true;
  if (insertId === undefined || !(generates || allWritten)) return { ...reply, insertId: undefined };
  if (before === undefined) return reply;
  if (affected === 1 && !write.upserts) return withKeys(reply, [insertId]);
  // A list of rows takes its ids in one piece, and a query's rows do while the counter is locked.
  const inOnePiece = write.rows !== undefined || (before.locks && request.text.verb === "insert");
  if (!allWritten || !inOnePiece) return reply;
  // A cluster changes the step as its nodes come and go.
  const after = await counting(connection).catch(() => undefined);
  if (after?.step !== before.step || after.generated !== BigInt(insertId)) return reply;
  const ids = Array.from({ length: count }, (_, row) => after.generated + BigInt(row) * after.step);
  const areThere = await allStored(connection, write, counter as TableColumn, ids, after.step).catch(() => false);
  return areThere ? withKeys(reply, ids.map(wholeNumber)) : reply;
}

/** A trigger may have given some rows other ids, and MyISAM may count anew for each value of another column. */
async function allStored(
  connection: Connection,
  { table }: Write,
  counter: TableColumn,
  ids: readonly bigint[],
  step: bigint,
): Promise<boolean> {
  if (!may(counter, "select")) return true;
  const key = quotedName(counter.name, "mysql");
  const sql = `select count(*), count(distinct ${key}) from ${table?.sql} where ${key} between ? and ? and (${key} - ?) % ? = 0`;
  const { rows } = await command(connection, sql, [ids[0], ids.at(-1), ids[0], step]);
  return rows[0]?.every((count) => count === ids.length) ?? false;
}

async function counting(connection: Connection) {
  const sql = "select @@auto_increment_increment, last_insert_id(), @@innodb_autoinc_lock_mode";
  const [step = 0n, generated = 0n, mode] =
    (await command(connection, sql)).rows[0]?.map((each) => BigInt(each as number)) ?? [];
  return { step, generated, locks: mode !== 2n };
}

/** Whether every row leaves the column to the database. */
function leavesOut({ text, values }: Request, counter: TableColumn, table: Table): boolean {
  const { columns = table.columns.map(({ name }) => name), rows } = text.write as Write;
  const position = columns.findIndex((name) => name.toLowerCase() === counter.name.toLowerCase());
  if (position < 0) return true;
  const nulls = new Set(text.marks.filter(({ index }) => values[index] === null).map(({ start }) => start));
  const isLeft = (cell: unknown) => cell === undefined || cell === "default" || nulls.has(cell as number);
  return rows?.every((row) => (row.length !== columns.length ? row.length === 0 : isLeft(row[position]))) ?? false;
}

/** An upsert that finds its row and changes nothing reports no id, unless LAST_INSERT_ID() is given it. */
function tellingUnchanged(request: Request, counter: TableColumn): Request {
  const { sql, text } = request;
  const { upserts, ignores, setsInsertId, table } = text.write as Write;
  if (!upserts || ignores || setsInsertId !== undefined || !may(counter, "select") || !may(counter, "update"))
    return request;
  const key = `${table?.reference}.${quotedName(counter.name, "mysql")}`;
  return { ...request, sql: `${sql.slice(0, text.end)}\n, ${key} = if(last_insert_id(${key}), ${key}, ${key})` };
}

/** An id from 2^63 up and a negative one look the same on the wire. */
function signedAs(counter: TableColumn | undefined, reply: Reply): Reply {
  const { insertId = 0 } = reply;
  if (insertId >= 0) return reply;
  return { ...reply, insertId: counter && (counter.unsigned ? BigInt.asUintN(64, BigInt(insertId)) : insertId) };
}

export async function withSignedId(connection: Connection, { text }: Request, reply: Reply): Promise<Reply> {
  return signedAs(await readTable(connection, text.write?.table).then(counterOf, () => undefined), reply);
}
