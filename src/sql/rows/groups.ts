// Rows that are about to be folded, as the results that they will make.

import type { Column, Reply } from "../drivers/driver.js";
import { Refusal } from "../errors.js";
import type { Row } from "./layout.js";

/** Gives what tells the result that a row belongs to from all others; `undefined` if it is like no other. */
export type Grouping = (columns: readonly Column[]) => (row: Row) => unknown;

/** How many results before the present one a stream remembers, at least, to notice rows that are out of order. */
const REMEMBERED = 100_000;

/** The same rows, in batches that cut no result in two. */
export async function* inWholeGroups(batches: AsyncIterable<Reply>, grouping: Grouping): AsyncGenerator<Reply> {
  let [recent, older] = [new Set<unknown>(), new Set<unknown>()];
  let last: Reply | undefined;
  let open: unknown[][] = [];
  let current: unknown;
  for await (const batch of batches) {
    const identify = grouping(batch.columns);
    const whole: unknown[][] = [];
    for (const row of batch.rows) {
      const key = identify(row);
      if (key === undefined || key !== current) {
        if (recent.has(key) || older.has(key))
          throw new Refusal(
            "InvalidRow",
            "the rows of one result are not next to each other. A stream needs ORDER BY its key.",
          );
        if (recent.size === REMEMBERED) [recent, older] = [new Set(), recent];
        if (key !== undefined) recent.add(key);
        for (const each of open) whole.push(each);
        [open, current] = [[], key];
      }
      open.push(row);
    }
    last = batch;
    if (whole.length > 0) yield { ...batch, rows: whole };
  }
  if (last !== undefined) yield { ...last, rows: open };
}

/** The rows of some of the results, counted in the order of their first rows, and how many results there are. */
export function groupsBetween({ columns, rows }: Reply, grouping: Grouping | undefined, from: number, to: number) {
  if (grouping === undefined || rows.length === 0) return { rows: rows.slice(from, to), total: rows.length };
  const identify = grouping(columns);
  const positions = new Map<unknown, number>();
  const wanted = rows.filter((row) => {
    const found = identify(row);
    const key = found === undefined ? row : found;
    const position = positions.get(key) ?? positions.set(key, positions.size).size - 1;
    return position >= from && position < to;
  });
  return { rows: wanted, total: positions.size };
}
