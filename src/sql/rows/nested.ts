import type { ZodType } from "zod";
import type { Column, Reply } from "../drivers/driver.js";
import { fold } from "./fold.js";
import type { Grouping } from "./groups.js";
import { type Labelling, labelledLayout } from "./labels.js";
import { identityOf, type Layout } from "./layout.js";
import { fast, invalidRow, noColumnFor } from "./validate.js";

/** Folds replies that have these columns into validated results. */
export function nestedReader(columns: readonly Column[], options: Labelling) {
  const layout = labelledLayout(columns, options);
  const schema = fast(options.row as ZodType);
  const columnOf = (path: string) => {
    const label = path.replace(/\.\d+(?=\.|$)/g, "");
    const column = columnAt(layout, label);
    const note = column === undefined ? noColumnFor(label, columns, options.camelCase) : "";
    return { column: column ?? path, note };
  };
  return (reply: Reply, firstRow: number): unknown[] => {
    return fold(reply, layout, options.groupBy !== undefined, firstRow, { checks: [], selects: [] }).map(
      (result, at) => {
        const parsed = schema.safeParse(result);
        if (!parsed.success) throw invalidRow(parsed.error, firstRow + at, columnOf);
        return parsed.data;
      },
    );
  };
}

function columnAt({ scalar, cells, joins }: Layout, path: string): string | undefined {
  const leadsInto = ({ path: [field] }: { path: readonly string[] }) => path === field || path.startsWith(`${field}.`);
  const join = joins.find(leadsInto);
  if (join === undefined) return (scalar ?? cells.find(leadsInto))?.column;
  return columnAt(join.layout(), path.slice((join.path[0] as string).length + 1));
}

export function groupingBy(options: Labelling): Grouping {
  return (columns) => {
    const layout = labelledLayout(columns, options);
    return (row) => identityOf(layout, row);
  };
}
