import type { ZodType } from "zod";
import type { Column, Reply, Request } from "../../sql/drivers/driver.js";
import type { TypeHandler } from "../../sql/dynamic/placeholder.js";
import { Refusal } from "../../sql/errors.js";
import { chosen, fold, type Leftovers, put } from "../../sql/rows/fold.js";
import type { Grouping } from "../../sql/rows/groups.js";
import { identityOf, keyOf, type Layout, type Select } from "../../sql/rows/layout.js";
import { sameColumns } from "../../sql/rows/reader.js";
import type { Send } from "../../sql/statements/program.js";
import { innerFirst, runChecks, type Step } from "./checks.js";
import { layoutOf, type ReadingSettings } from "./layout.js";
import { isJoined, type Mapping, type ResultMap } from "./result-map.js";
import { linker } from "./result-sets.js";

/** What a nested select needs of the statement that it names. */
export interface Query {
  readonly map: ResultMap;
  request(params: unknown): Request;
}

export interface Reading {
  readonly settings: ReadingSettings;
  readonly queryOf: (id: string) => Query;
}

/** Nested selects whose params keep changing are stopped here; those that come round again end by themselves. */
const MAX_LEVELS = 1000;
const NO_HANDLERS = new Map<string, TypeHandler>();

/** The call that the nested selects are for. */
interface Root {
  readonly reply: Reply;
  readonly params: unknown;
  readonly results: unknown[];
}

type Fold = (reply: Reply, firstRow: number, leftovers: Leftovers) => unknown[];

function folder(
  map: ResultMap,
  schema: ZodType | undefined,
  settings: ReadingSettings,
  handlers = NO_HANDLERS,
  top = true,
  isTyped = schema !== undefined,
): Fold {
  const joined = isJoined(map);
  let columns: readonly Column[] = [];
  let layout: Layout | undefined;
  return (reply, firstRow, leftovers) => {
    if (reply.rows.length === 0) return [];
    if (layout === undefined || !sameColumns(columns, reply.columns)) {
      columns = reply.columns;
      layout = layoutOf(map, schema, { columns, settings, joined, handlers, isTyped }, "", top);
    }
    return fold(reply, layout, joined, firstRow, leftovers);
  };
}

export function groupingOf(map: ResultMap, row: ZodType | undefined, settings: ReadingSettings): Grouping | undefined {
  if (!isJoined(map)) return undefined;
  return (columns) => {
    const layout = layoutOf(map, row, { columns, settings, joined: true, handlers: NO_HANDLERS });
    return (each) => {
      const own = chosen(layout, each);
      const key = identityOf(own, each);
      return key === undefined || own.id === layout.id ? key : `${own.id}\0${typeof key}\0${key}`;
    };
  };
}

/** Turns a reply into validated results, running nested selects if there are any. */
export function resultReader(
  map: ResultMap,
  row: ZodType | undefined,
  handlers: Map<string, TypeHandler>,
  reading: Reading,
  own: { readonly id?: string; readonly resultSets?: readonly string[] } = {},
) {
  const foldRoot = folder(map, row, reading.settings, handlers);
  const folders = new Map<string, Map<ZodType | undefined, Fold>>();

  function nestedFolder({ id, schema, source }: Select): Fold {
    const nested = (source as Mapping).linked?.map ?? reading.queryOf(id).map;
    const bySchema = folders.get(id) ?? new Map<ZodType | undefined, Fold>();
    const found =
      bySchema.get(schema) ?? folder(nested, schema, reading.settings, NO_HANDLERS, false, row !== undefined);
    folders.set(id, bySchema.set(schema, found));
    return found;
  }

  /** Level by level. A select runs once for each distinct param, and all that ask for it share its results. */
  async function selectNested(start: Leftovers, send: Send, root: Root): Promise<Step[]> {
    const linkedRows = linker(own.resultSets ?? [], root.reply);
    const answers = new Map<Fold, Map<unknown, unknown[]>>();
    const levels: Step[][] = [innerFirst(start.checks)];
    for (let due = start.selects; due.length > 0; ) {
      const next: Leftovers = { checks: [], selects: [] };
      const links: Step[] = [];
      for (const { target, select, params, row: number } of due) {
        const { id } = select;
        if (levels.length > MAX_LEVELS)
          throw new Refusal("InvalidRow", `the nested select "${id}" goes deeper than ${MAX_LEVELS} levels.`);
        const { fail, linked } = select.source as Mapping;
        fail?.();
        const foldNested = nestedFolder(select);
        const known = answers.get(foldNested) ?? new Map<unknown, unknown[]>();
        const key = linked ? undefined : keyOf([params], [0]);
        // A schema gives copies, so the way back to the first statement's results is kept only without one.
        const isRoot =
          !linked && id === own.id && (row ?? map.type.schema) === undefined && key === keyOf([root.params], [0]);
        const rows = async () => (linked ? linkedRows(linked, params) : send(reading.queryOf(id).request(params)));
        const results = isRoot
          ? root.results
          : ((linked ? undefined : known.get(key)) ?? foldNested(await rows(), 0, next));
        answers.set(foldNested, known.set(key, results));
        if (select.isList) put(target, select.path, results);
        else if (results.length > 1 && !linked)
          throw new Refusal(
            "TooManyRows",
            `the nested select "${id}" gave ${results.length} rows for one association.`,
            { row: number },
          );
        else if (results.at(-1) != null) {
          // Once now, and again after validation has put its own copy in the list.
          const link = () => put(target, select.path, results.at(-1));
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

  return (reply: Reply, send: Send, firstRow: number, params?: unknown): unknown[] | Promise<unknown[]> => {
    const leftovers: Leftovers = { checks: [], selects: [] };
    const results = foldRoot(reply, firstRow, leftovers);
    const finish = (checks: readonly Step[]) => {
      runChecks(checks);
      return results;
    };
    return leftovers.selects.length === 0
      ? finish(innerFirst(leftovers.checks))
      : selectNested(leftovers, send, { reply, params, results }).then(finish);
  };
}
