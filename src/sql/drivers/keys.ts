// Runs a write so that its reply's `keys` and `insertId` name only rows that it wrote. What cannot be known is left out.
import { isWrite } from "../text/analysis.js";
import { quotedName } from "../text/names.js";
import type { Write } from "../text/writes.js";
import { kindOf, stalePlan } from "./classify.js";
import {
  type Connection,
  type Key,
  type KeySpec,
  NO_ROWS,
  type Reply,
  type Request,
  send,
  type Table,
  type TableColumn,
} from "./driver.js";
import { mayReturn, runForInsertId } from "./mysql/keys.js";
import { columnsFor, counterOf, keyColumnOf, knownTable, named, readTable } from "./tables.js";

const NO_KEYS: KeySpec = { properties: [], columns: [] };

/** Whether the server's own answer could be too little, or wrong. */
export function needsKeys({ family }: Connection, { text, keys }: Request): boolean {
  const { write } = text;
  if (keys !== undefined && (keys.properties.length > 0 || (write !== undefined && text.givesRows))) return true;
  if (write === undefined || text.givesRows) return false;
  // SQLite's id is that of the connection's last insert, whichever statement made it.
  if (family === "sqlite") return write.inserts;
  return family === "mysql" && write.rows?.length !== 1 && (write.ignores || write.upserts);
}

export async function runForKeys(connection: Connection, request: Request): Promise<Reply> {
  const name = request.text.write?.table;
  const known = knownTable(connection, name, request.keys);
  if (known === undefined) return runOn(await readTable(connection, name), connection, request);
  try {
    return await runOn(known, connection, request);
  } catch (error) {
    if (kindOf(error) !== "BadSql") throw error;
    // The key's column may have been renamed. A statement that was refused has done nothing.
    connection.tables.clear();
    if (connection.inTransaction && connection.family === "postgres") {
      const isInOurPart =
        Number((error as { position?: string }).position) > [...request.sql.slice(0, request.text.end)].length;
      throw isInOurPart ? stalePlan(error) : error;
    }
    const now = await readTable(connection, name);
    if (JSON.stringify(now) === JSON.stringify(known)) throw error;
    return runOn(now, connection, request);
  }
}

async function runOn(table: Table, connection: Connection, request: Request): Promise<Reply> {
  const { text, keys: spec = NO_KEYS } = request;
  const { write } = text;
  if (write === undefined || text.givesRows || !isWrite(text))
    return fromOwnRows(await send(connection, request), spec, table, write);
  const { family } = connection;
  if (family === "other") return fromInsertId(await send(connection, request), spec);
  const columns = columnsFor(spec, table);
  if (family === "mysql" && !mayReturn(connection, write, columns, table))
    return runForInsertId(connection, request, table);

  const plan = keyPlan(table, connection, request);
  return plan.finish(await send(connection, plan.request));
}

/** What to send for a write that returns no rows of its own, and how to read its keys from the reply. */
export function keyPlan(table: Table, connection: Connection, request: Request) {
  const { keys: spec = NO_KEYS } = request;
  const write = request.text.write as Write;
  const columns = columnsFor(spec, table);
  const keys = spec.properties.flatMap((property, at) => (columns[at] ? { property, column: columns[at].name } : []));
  const counter = connection.family === "mysql" ? counterOf(table)?.name : undefined;
  const rowId = keys.length === 0 && write.upserts && table.hasRowId ? "_rowid_" : undefined;
  const idColumn = counter ?? keys[0]?.column ?? rowId;
  if (idColumn === undefined) {
    const hasId = table.hasRowId && write.inserts;
    const finish = (reply: Reply) =>
      reply.insertId === undefined || (hasId && reply.affected > 0) ? reply : { ...reply, insertId: undefined };
    return { request, finish };
  }
  const wanted = [...new Set([idColumn, ...keys.map(({ column }) => column)])];
  function finish({ rows, affected }: Reply): Reply {
    const valuesOf = (column: string) => rows.map((row) => row[wanted.indexOf(column)]);
    const found = rows.length === 0 ? [] : keys.map(({ property, column }): Key => [property, valuesOf(column)]);
    return {
      columns: NO_ROWS.columns,
      rows: NO_ROWS.rows,
      affected,
      insertId: wholeOrNothing(rows[0]?.[0]),
      keys: found,
    };
  }
  return { request: returning(connection, request, wanted), finish };
}

function returning({ family }: Connection, request: Request, columns: readonly string[]): Request {
  const { sql, text } = request;
  // On PostgreSQL, an UPDATE or DELETE may join another table that has such a column too.
  const owner = family === "postgres" && !text.write?.inserts ? `${text.write?.table?.reference}.` : "";
  const list = columns.map((name) => owner + quotedName(name, family)).join(", ");
  return { ...request, sql: `${sql.slice(0, text.end)}\nreturning ${list}`, text: { ...text, givesRows: true } };
}

export function wholeOrNothing(value: unknown): number | bigint | undefined {
  return typeof value === "bigint" || Number.isInteger(value) ? (value as number | bigint) : undefined;
}

/** A database that we know nothing of has told one id, which is of one row. */
function fromInsertId(reply: Reply, { properties: [property] }: KeySpec): Reply {
  const known = property !== undefined && reply.insertId !== undefined && reply.affected === 1;
  return known ? { ...reply, keys: [[property, [reply.insertId]]] } : reply;
}

/** The statement says itself what it returns. */
export function fromOwnRows(reply: Reply, spec: KeySpec, table?: Table, write?: Write): Reply {
  const { columns, rows } = reply;
  if (columns.length === 0) return fromInsertId(reply, spec);
  if (rows.length === 0) return { ...reply, keys: [] };
  const items = write?.returning;
  const starred = items?.includes("all") ?? false;
  /** Where a column of the table is among the rows' columns. */
  const returned = (wanted: TableColumn | undefined) => {
    const name = wanted?.name.toLowerCase();
    const item = items?.find((each) => typeof each === "object" && each.column.toLowerCase() === name);
    const label = typeof item === "object" ? item.label.toLowerCase() : starred ? name : undefined;
    return columns.find((column) => column.name.toLowerCase() === label);
  };
  const keyColumn = returned(table && keyColumnOf(table));
  const valuesOf = (column: (typeof columns)[number]) => rows.map((row) => row[columns.indexOf(column)]);

  const keys = spec.properties.flatMap((property, at): Key[] => {
    const own = table && items && named(table.columns, spec, at);
    // With no column of its name anywhere, a list that was written out is in the order of the properties.
    const unnamed = !starred ? columns[at] : at === 0 ? keyColumn : undefined;
    const column = named(columns, spec, at) ?? (own ? returned(own) : spec.byName ? undefined : unnamed);
    return column === undefined ? [] : [[property, valuesOf(column)]];
  });
  const ids = keyColumn === undefined ? keys[0]?.[1] : valuesOf(keyColumn);
  return { ...reply, insertId: wholeOrNothing(ids?.[0]), keys };
}
