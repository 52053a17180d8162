// One page of a statement's results. The database cuts it out where it can; otherwise all the rows are read.

import type { Reply, Request } from "../drivers/driver.js";
import { carriedBy, invalid, Refusal } from "../errors.js";
import { groupsBetween } from "../rows/groups.js";
import { analyse } from "../text/analysis.js";
import { countSql, type Pageable, pageable, pageSql } from "../text/paging.js";
import type { Bound } from "./bound.js";
import type { Context, Live, Program, Send } from "./program.js";

/** Which page is wanted, counting from 1. */
export interface Paging {
  readonly page: number;
  readonly size: number;
}

/** One page of results, and how many there are on all pages. */
export interface Page<T> extends Paging {
  readonly items: T[];
  readonly total: number;
}

export function checkedPaging(given: unknown): Paging {
  const { page, size } = Object(given) as Paging;
  for (const [parameter, value] of Object.entries({ page, size })) {
    if (!Number.isSafeInteger(value) || value < 1)
      throw new Refusal("InvalidParams", `"${parameter}" must be a whole number from 1. Pass { page, size } first.`, {
        parameter,
      });
  }
  if (!Number.isSafeInteger(page * size))
    throw new Refusal("InvalidParams", '"page" times "size" is beyond 2^53.', { parameter: "page" });
  return { page, size };
}

const DUPLICATE_COLUMN = 1060;

export async function readPage(
  paged: Bound,
  paging: Paging,
  params: unknown,
  live: Live,
  send: Send,
): Promise<Page<unknown>> {
  const { program, count, context } = paged;
  const { page, size } = paging;
  const from = (page - 1) * size;
  const request = program.request(params, live);
  if (request.text.write !== undefined) throw invalid("a write has no pages, as each would run it again. Use many()");
  const parts = program.folds ? undefined : pageable(request.sql, request.text, context.family);

  async function fromAllRows(): Promise<[items: unknown[], total: number]> {
    const reply = await send(request);
    if (program.folds && program.grouping === undefined) {
      const all = await program.rows(reply, send, 0);
      return [all.slice(from, from + size), all.length];
    }
    const { rows, total } = groupsBetween(reply, program.grouping, from, from + size);
    return [await program.rows({ ...reply, rows }, send, from), total];
  }

  async function fromDatabase(query: Pageable): Promise<[items: unknown[], total: number]> {
    const reply = await send(pageRequest(request, query, paging, context));
    const { length } = reply.rows;
    const items = await program.rows(reply, send, from);
    const isLast = length < size && (length > 0 || page === 1);
    if (isLast || count !== undefined) return [items, from + length];
    try {
      return [items, Number((await send(countRequest(request, query, reply, context))).rows[0]?.[0])];
    } catch (thrown) {
      // A Kysely dialect gives rows as objects, in which twin names do not show.
      if (Object(carriedBy(thrown)?.cause).errno !== DUPLICATE_COLUMN) throw thrown;
      return fromAllRows();
    }
  }

  const [items, total] = await (parts === undefined ? fromAllRows() : fromDatabase(parts));
  return { items, total: count === undefined ? total : await ownTotal(count, params, live, send), page, size };
}

async function ownTotal(count: Program, params: unknown, live: Live, send: Send): Promise<number> {
  const totals = await count.rows(await send(count.request(params, live)), send, 0);
  if (totals.length === 1) return totals[0] as number;
  throw new Refusal(
    totals.length === 0 ? "NoRows" : "TooManyRows",
    `its \`count\` gave ${totals.length} rows, not one.`,
  );
}

function pageRequest(request: Request, query: Pageable, { page, size }: Paging, { mark, family }: Context): Request {
  const { values } = request;
  const sql = pageSql(query, mark(values.length + 1), mark(values.length + 2));
  return { ...request, sql, text: analyse(sql, family), values: [...values, size, (page - 1) * size] };
}

function countRequest(request: Request, query: Pageable, { columns }: Reply, { family }: Context): Request {
  const names = columns.map(({ name }) => name.toLowerCase());
  const areUsable = new Set(names).size === names.length && names.every((name) => /^.{0,63}\S$/.test(name));
  // Marks that have numbers cannot just be left out.
  const keepsOrder = family === "other" || (family === "postgres" && query.orderValues > 0);
  const sql = countSql(query, keepsOrder, family === "mysql" && !areUsable ? names.length : undefined);
  const values = request.values.slice(0, request.values.length - (keepsOrder ? 0 : query.orderValues));
  const decimals = request.decimals?.filter((index) => index < values.length);
  return { ...request, sql, text: analyse(sql, family), values, decimals };
}
