import { err, errAsync, Ok, type Result, ResultAsync } from "neverthrow";
import type { ZodType } from "zod";
import { withoutStandIns } from "../../support/stand-ins.js";
import { sortOf } from "../../support/wording.js";
import type { Reply, Request } from "../drivers/driver.js";
import { caught, type DataError, statementError, toThrow } from "../errors.js";
import { fast, invalidParams } from "../rows/validate.js";
import type { Frame } from "../transactions/frame.js";
import { about, CLOSED } from "../transactions/transaction.js";
import { batches } from "./batches.js";
import type { Executor } from "./executor.js";
import type { Live, Program, Signature, WriteResult } from "./program.js";

/** A program, with the schema that its params must pass. */
export interface Bound {
  readonly program: Program;
  readonly params: ZodType | undefined;
}

export interface Runner {
  readonly executor: Executor;
  readonly live: Live;
}

type Answer = Result<unknown, DataError>;
type Finish = (reply: Reply, params: unknown, frame: Frame | undefined) => Answer | Promise<Answer>;

/** The function behind one method of a mapper. */
export function callOf(kind: Signature["kind"], bound: Bound, runner: Runner): (params?: unknown) => unknown {
  if (kind === "stream") return streamer(bound, runner);
  if (kind === "batch") return batcher(bound, runner);
  return kind === "execute" ? writer(bound, runner) : selector(kind, bound, runner);
}

function parserOf({ params }: Bound): (given: unknown) => unknown {
  if (params === undefined) return withoutStandIns;
  let schema: ZodType | undefined;
  return (given) => {
    schema ??= fast(params);
    const parsed = schema.safeParse(withoutStandIns(given));
    if (!parsed.success) throw invalidParams(parsed.error);
    return parsed.data;
  };
}

/** One statement, one promise: with an `AsyncLocalStorage` in use, every further promise costs on Node 20. */
function caller(bound: Bound, { executor, live }: Runner, finish: Finish, checksRows: boolean) {
  const { program } = bound;
  const { manager } = executor;
  const parse = parserOf(bound);
  const call = (given?: unknown): ResultAsync<unknown, DataError> =>
    new ResultAsync<unknown, DataError>(
      new Promise((resolve) => {
        let params: unknown;
        let request: Request;
        try {
          params = parse(given);
          request = program.request(params, live);
        } catch (thrown) {
          return resolve(err(caught(program.id, thrown)));
        }
        const frame = manager.current();
        // A write whose rows may yet be refused gets a transaction, so that an Err means that nothing was stored.
        if (checksRows && request.text.write !== undefined && frame?.unit === undefined) {
          return resolve(manager.run(() => call(given), undefined, program) as Promise<Answer>);
        }
        executor.send(frame, request, (error, reply) => {
          try {
            resolve(reply === undefined ? err(error as DataError) : finish(reply, params, frame));
          } catch (thrown) {
            resolve(err(caught(program.id, thrown)));
          }
        });
      }),
    );
  return call;
}

function selector(kind: "one" | "many", bound: Bound, runner: Runner) {
  const { program } = bound;
  const pick = (rows: unknown[]): Answer => {
    if (kind === "many") return new Ok(rows);
    if (rows.length <= 1) return new Ok(rows[0]);
    return err(
      statementError(
        "TooManyRows",
        program.id,
        `it gave ${rows.length} rows, where at most one was expected. Use many(), or narrow the query.`,
      ),
    );
  };
  const finish: Finish = (reply, _, frame) => {
    const rows = program.rows(reply, runner.executor.sender(frame), 0);
    return Array.isArray(rows) ? pick(rows) : rows.then(pick, (thrown) => err(caught(program.id, thrown)));
  };
  return caller(bound, runner, finish, true);
}

function writer(bound: Bound, runner: Runner): (given?: unknown) => ResultAsync<unknown, DataError> {
  const { program } = bound;
  const { executor } = runner;
  const { steps } = program;
  if (steps === undefined)
    return caller(bound, runner, (reply, params) => new Ok(program.written(reply, params)), false);
  const parse = parserOf(bound);
  const run = async (given: unknown): Promise<Answer> => {
    try {
      const params = parse(given);
      const hold = await executor.take(executor.manager.current(), program.id);
      return new Ok(await steps(params, executor.senderOn(hold)).finally(hold.release));
    } catch (thrown) {
      return err(caught(program.id, thrown));
    }
  };
  // Outside a transaction the steps get one of their own, so that an Err means that nothing was stored.
  return (given) =>
    new ResultAsync(
      executor.manager.current()?.unit
        ? run(given)
        : (executor.manager.run(() => run(given), undefined, program) as Promise<Answer>),
    );
}

/** All or nothing: in a transaction of its own, or in a savepoint of the caller's. */
function batcher(bound: Bound, runner: Runner) {
  const write = writer(bound, runner);
  const { manager } = runner.executor;
  const { id } = bound.program;
  return (list: unknown) => {
    if (!Array.isArray(list))
      return errAsync(statementError("InvalidParams", id, `a batch takes a list of params, not ${sortOf(list)}.`));
    // Unlike an explicit run, a statement that outlives its transaction must not start another.
    if (manager.current()?.unit?.closed) return errAsync(about(id, CLOSED));
    const all = async () => {
      const results: WriteResult[] = [];
      for (const [row, params] of list.entries()) {
        const result = await write(params);
        if (result.isErr())
          return err({ ...result.error, row, message: `${result.error.message} (in params ${row} of the batch)` });
        results.push(result.value as WriteResult);
      }
      return { affected: results.reduce((sum, { affected }) => sum + affected, 0), results };
    };
    return new ResultAsync(manager.run(all, { propagation: "nested" }, bound.program));
  };
}

function streamer(bound: Bound, { executor, live }: Runner) {
  const { program } = bound;
  const parse = parserOf(bound);
  async function* rows(given: unknown, origin: Frame | undefined) {
    try {
      const frame = origin?.unit === undefined ? executor.manager.current() : origin;
      let count = 0;
      for await (const batch of batches(executor, frame, program.request(parse(given), live))) {
        for (const row of await program.rows(batch, executor.sender(frame), count)) yield row;
        count += batch.rows.length;
      }
    } catch (thrown) {
      throw toThrow(caught(program.id, thrown));
    }
  }
  const { loops } = executor.manager.servers.primary;
  return (given?: unknown) => {
    const all = rows(given, executor.manager.current());
    return loops?.watch(all) ?? all;
  };
}
