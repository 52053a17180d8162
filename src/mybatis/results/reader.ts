import type { ZodType } from "zod";
import type { Column, Reply, Request } from "../../sql/drivers/driver.js";
import type { TypeHandler } from "../../sql/dynamic/placeholder.js";
import { Refusal } from "../../sql/errors.js";
import { fold, type Leftovers, put } from "../../sql/rows/fold.js";
import type { Grouping } from "../../sql/rows/groups.js";
import { identityOf, keyOf, type Layout } from "../../sql/rows/layout.js";
import { sameColumns } from "../../sql/rows/reader.js";
import type { Send, Settings } from "../../sql/statements/program.js";
import { innerFirst, runChecks, type Step } from "./checks.js";
import { layoutOf } from "./layout.js";
import { isJoined, type ResultMap } from "./result-map.js";

/** What a nested select needs of the statement that it names. */
export interface Query {
  readonly map: ResultMap;
  request(params: unknown): Request;
}

export interface Reading {
  readonly settings: Settings;
  readonly queryOf: (id: string) => Query;
}

/** Nested selects whose params keep changing are stopped here; those that come round again end by themselves. */
const MAX_LEVELS = 1000;
const NO_HANDLERS = new Map<string, TypeHandler>();

type Fold = (reply: Reply, firstRow: number, leftovers: Leftovers) => unknown[];

function folder(
  map: ResultMap,
  schema: ZodType | undefined,
  settings: Settings,
  handlers = NO_HANDLERS,
  top = true,
): Fold {
  const joined = isJoined(map);
  let columns: readonly Column[] = [];
  let layout: Layout | undefined;
  return (reply, firstRow, leftovers) => {
    if (reply.rows.length === 0) return [];
    if (layout === undefined || !sameColumns(columns, reply.columns)) {
      columns = reply.columns;
      layout = layoutOf(map, schema, { columns, settings, joined, handlers }, "", top);
    }
    return fold(reply, layout, joined, firstRow, leftovers);
  };
}

/** `undefined` if a discriminator gives each row a key of another kind. */
export function groupingOf(map: ResultMap, row: ZodType | undefined, settings: Settings): Grouping | undefined {
  if (map.discriminator !== undefined || !isJoined(map)) return undefined;
  return (columns) => {
    const layout = layoutOf(map, row, { columns, settings, joined: true, handlers: NO_HANDLERS });
    return (each) => identityOf(layout, each);
  };
}

/** Turns a reply into validated results, running nested selects if there are any. */
export function resultReader(
  map: ResultMap,
  row: ZodType | undefined,
  handlers: Map<string, TypeHandler>,
  reading: Reading,
) {
  const foldRoot = folder(map, row, reading.settings, handlers);
  const folders = new Map<string, Map<ZodType | undefined, Fold>>();

  function nestedFolder(id: string, schema: ZodType | undefined): Fold {
    const bySchema = folders.get(id) ?? new Map<ZodType | undefined, Fold>();
    const found = bySchema.get(schema) ?? folder(reading.queryOf(id).map, schema, reading.settings, NO_HANDLERS, false);
    folders.set(id, bySchema.set(schema, found));
    return found;
  }

  /** Level by level. A select runs once for each distinct param, and all that ask for it share its results. */
  async function selectNested(start: Leftovers, send: Send): Promise<Step[]> {
    const answers = new Map<Fold, Map<unknown, unknown[]>>();
    const levels: Step[][] = [innerFirst(start.checks)];
    for (let due = start.selects; due.length > 0; ) {
      const next: Leftovers = { checks: [], selects: [] };
      const links: Step[] = [];
      for (const { target, select, params, row: number } of due) {
        const { id } = select;
        if (levels.length > MAX_LEVELS)
          throw new Refusal("InvalidRow", `the nested select "${id}" goes deeper than ${MAX_LEVELS} levels.`);
        const foldNested = nestedFolder(id, select.schema);
        const known = answers.get(foldNested) ?? new Map<unknown, unknown[]>();
        const key = keyOf([params], [0]);
        const results = known.get(key) ?? foldNested(await send(reading.queryOf(id).request(params)), 0, next);
        answers.set(foldNested, known.set(key, results));
        if (select.isList) put(target, select.path, results);
        else if (results.length > 1)
          throw new Refusal(
            "TooManyRows",
            `the nested select "${id}" gave ${results.length} rows for one association.`,
            { row: number },
          );
        else if (results[0] != null) {
          // Once now, and again after validation has put its own copy in the list.
          const link = () => put(target, select.path, results[0]);
          link();
          links.push(link);
        }
      }
      levels.push([...innerFirst(next.checks), ...links]);
      due = next.selects;
    }
    // A result that a deeper level shares is checked after that level, so every link is made once more at the end.
    const steps = levels.reverse().flat();
    return [...steps, ...steps.filter((step) => typeof step === "function")];
  }

  return (reply: Reply, send: Send, firstRow: number): unknown[] | Promise<unknown[]> => {
    const leftovers: Leftovers = { checks: [], selects: [] };
    const results = foldRoot(reply, firstRow, leftovers);
    const finish = (checks: readonly Step[]) => {
      runChecks(checks);
      return results;
    };
    return leftovers.selects.length === 0
      ? finish(innerFirst(leftovers.checks))
      : selectNested(leftovers, send).then(finish);
  };
}
