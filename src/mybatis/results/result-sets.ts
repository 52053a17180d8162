import { NO_ROWS, type Reply } from "../../sql/drivers/driver.js";
import { Refusal } from "../../sql/errors.js";
import { appendTo } from "../../support/lists.js";
import type { Mapping } from "./result-map.js";

type Linked = NonNullable<Mapping["linked"]>;

/** MyBatis compares the two sides as text. */
const keyOf = (values: readonly unknown[]) =>
  JSON.stringify(values.map((value) => (value === null ? null : String(value))));

/** Gives the rows of a later result set that belong to an owner, whose columns are the values of `params`. */
export function linker(names: readonly string[], reply: Reply): (linked: Linked, params: unknown) => Reply {
  const sets = [reply, ...(reply.more ?? [])];
  const indexes = new Map<Linked, Map<string, unknown[][]>>();

  function indexOf({ resultSet, foreign }: Linked, { columns, rows }: Reply): Map<string, unknown[][]> {
    const index = new Map<string, unknown[][]>();
    const positions = foreign.map((column) => {
      const position = columns.findIndex(({ name }) => name.toUpperCase() === column.toUpperCase());
      if (position >= 0 || rows.length === 0) return position;
      throw new Refusal("InvalidRow", `the result set "${resultSet}" has no column "${column}".`, { column });
    });
    for (const row of rows) appendTo(index, keyOf(positions.map((position) => row[position])), row);
    return index;
  }

  return (linked, params) => {
    // As in MyBatis, the same map may serve a statement that does not give that result set.
    const set = sets[names.indexOf(linked.resultSet)] ?? NO_ROWS;
    const index = indexes.get(linked) ?? indexOf(linked, set);
    indexes.set(linked, index);
    return { ...set, rows: index.get(keyOf(Object.values(params as object))) ?? [] };
  };
}
