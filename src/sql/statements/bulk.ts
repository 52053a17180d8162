// `batch`. Items that render to one text go to the connection together. If rows that were joined into one statement
// fail, all is rolled back and run again with those apart, to find the item.

import { err, errAsync, type Result, ResultAsync } from "neverthrow";
import { sortOf } from "../../support/wording.js";
import { NO_ROWS, type Reply, type Request } from "../drivers/driver.js";
import { MIN_ROWS } from "../drivers/joined.js";
import { MAX_ITEMS } from "../drivers/together.js";
import { caught, type DataError, statementError } from "../errors.js";
import { about, CLOSED } from "../transactions/transaction.js";
import { ListValue } from "../values.js";
import { type Bound, parserOf, type Runner } from "./bound.js";
import type { WriteResult } from "./program.js";
import { keysParserOf } from "./typed-keys.js";

type Outcome = Result<unknown, unknown>;
type Write = (params: unknown) => ResultAsync<unknown, DataError>;

interface Item {
  readonly params: unknown;
  readonly request: Request;
}

const NESTED = { propagation: "nested" } as const;
/** They end the transaction, so there is no second try. */
const FINAL = /^(Deadlock|SerializationFailure|ConnectionLost|OutcomeUnknown|TransactionClosed|DatabaseClosed)$/;

function at(row: number, error: DataError, place = `params ${row}`) {
  return err({ ...error, row, message: `${error.message} (in ${place} of the batch)` });
}

const totalOf = (results: readonly WriteResult[]) => ({
  affected: results.reduce((sum, { affected }) => sum + affected, 0),
  results,
});
const isList = (value: unknown) => value instanceof ListValue;
const isPlain = ({ several, isEmpty, outs, values }: Request) =>
  !several && !isEmpty && outs === undefined && !values.some(isList);

function goesWith(first: Request, next: Request): boolean {
  const areDecimalsAlike = first.decimals === next.decimals || String(first.decimals) === String(next.decimals);
  return first.sql === next.sql && areDecimalsAlike && isPlain(next);
}

async function oneByOne(list: readonly unknown[], write: Write) {
  const results: WriteResult[] = [];
  for (const [row, params] of list.entries()) {
    const result = await write(params);
    if (result.isErr()) return at(row, result.error);
    results.push(result.value as WriteResult);
  }
  return totalOf(results);
}

/** All or nothing: in a transaction of its own, or in a savepoint of the caller's. `write` runs one item by itself. */
export function batch(bound: Bound, { executor, live }: Runner, write: Write) {
  const { program } = bound;
  const { manager } = executor;
  const [parse, typed] = [parserOf(bound), keysParserOf(bound)];

  async function together(list: readonly unknown[]): Promise<Outcome> {
    const items: Item[] = [];
    /** Why the item after the last of those does not render. */
    let refusal: DataError | undefined;
    const isInside = manager.current()?.unit !== undefined;
    // The caller's next statement may ask for the last id, so the last item then goes by itself.
    const joinable = list.length - (isInside ? 1 : 0);
    let joinsBelow = joinable;
    /** The connection has taken only the first of these, and would do so with each. */
    let apartBelow = 0;

    function renderUpTo(end: number): void {
      try {
        while (refusal === undefined && items.length < Math.min(end, list.length)) {
          const params = parse(list[items.length]);
          items.push({ params, request: program.request(params, live) });
        }
      } catch (thrown) {
        refusal = caught(program.id, thrown);
      }
    }

    function requestFrom(row: number): Request {
      const { request } = items[row] as Item;
      const end =
        row >= apartBelow && isPlain(request)
          ? Math.min(row + MAX_ITEMS, row < joinsBelow ? joinsBelow : list.length, items.length)
          : 0;
      const lists = [request.values];
      for (let next = row + 1; next < end && goesWith(request, (items[next] as Item).request); next++)
        lists.push((items[next] as Item).request.values);
      return lists.length === 1 ? request : { ...request, items: lists, mayJoin: row < joinsBelow };
    }

    async function attempt() {
      const send = executor.sender(manager.current());
      const results: WriteResult[] = [];
      apartBelow = 0;
      while (results.length < list.length) {
        const row = results.length;
        renderUpTo(row + MAX_ITEMS);
        if (row === items.length) return at(row, refusal as DataError);
        const request = requestFrom(row);
        let reply: Reply;
        try {
          reply = request.isEmpty && !request.several ? NO_ROWS : await send(request);
        } catch (thrown) {
          const error = caught(program.id, thrown);
          if (request.items === undefined || error.row !== -1)
            return at(row + (request.items ? (error.row ?? 0) : 0), error);
          if (!FINAL.test(error.kind)) joinsBelow = row;
          return at(row, error, `params ${row} or a later one`);
        }
        if (request.items !== undefined && reply.each?.length === 1) apartBelow = row + request.items.length;
        try {
          for (const each of reply.each ?? [reply]) {
            const written = program.written(each, items[results.length]?.params, send);
            results.push(typed(written instanceof Promise ? await written : written));
          }
        } catch (thrown) {
          return at(results.length, caught(program.id, thrown));
        }
      }
      return totalOf(results);
    }

    async function attempts(): Promise<Outcome> {
      const first = await manager.run(attempt, NESTED, program);
      const isOver = first.isOk() || joinsBelow === joinable || manager.current()?.unit?.transaction.doom !== undefined;
      return isOver ? first : manager.run(attempt, NESTED, program);
    }
    // One savepoint around both keeps the caller's later statements from getting in between.
    return isInside && list.length >= MIN_ROWS ? manager.run(attempts, NESTED, program) : attempts();
  }

  // An interceptor is promised each item as a statement.
  const staysApart = program.steps !== undefined || executor.interceptors.length > 0;
  return (list: unknown) => {
    if (!Array.isArray(list))
      return errAsync(
        statementError("InvalidParams", program.id, `a batch takes a list of params, not ${sortOf(list)}.`),
      );
    // Unlike an explicit run, a statement that outlives its transaction must not start another.
    if (manager.current()?.unit?.closed) return errAsync(about(program.id, CLOSED));
    return new ResultAsync(staysApart ? manager.run(() => oneByOne(list, write), NESTED, program) : together(list));
  };
}
