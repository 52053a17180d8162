// The ids of rows that were joined into one INSERT.

import type { Write } from "../text/writes.js";
import { type Lists, NO_ROWS, type Reply, type Request, type Table } from "./driver.js";
import { wholeOrNothing } from "./keys.js";

/** Sends the joined request, and gives the reply to each row; `undefined` if that cannot be told. */
export type Join = (joined: Request, lists: Lists) => Promise<Reply[] | undefined>;

/** Which of a row's values go straight into which column. */
export function targetsOf({ text }: Request, table: Table) {
  const { columns = table.columns.map(({ name }) => name), rows } = text.write as Write;
  return text.marks.map(({ start }) => {
    const name = columns[rows?.[0]?.indexOf(start) ?? -1]?.toLowerCase();
    return table.columns.find((column) => column.name.toLowerCase() === name);
  });
}

export const isGivenId = (id: unknown): boolean => Number.isSafeInteger(id) && (id as number) > 0;

/** The reply to one row, whose only key is its id. */
export function replyWithId({ keys }: Request, id: unknown): Reply {
  const property = keys?.properties[0];
  return {
    columns: NO_ROWS.columns,
    rows: NO_ROWS.rows,
    affected: 1,
    insertId: wholeOrNothing(id),
    keys: property === undefined || id === undefined ? undefined : [[property, [id]]],
  };
}
