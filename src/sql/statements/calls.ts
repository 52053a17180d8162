// The function behind a mapper's method. A call parses its params, has the program render a request, and gives that to
// the executor, which takes it through the interceptors to a connection. The program then reads the reply.

import { err, Ok, type Result, ResultAsync } from "neverthrow";
import { NO_ROWS, type Reply, type Request } from "../drivers/driver.js";
import { caught, type DataError, statementError } from "../errors.js";
import type { Frame } from "../transactions/frame.js";
import { type Bound, parserOf, type Runner } from "./bound.js";
import { batch } from "./bulk.js";
import { checkedPaging, readPage } from "./pages.js";
import type { Send, Signature } from "./program.js";
import { selectCursor } from "./streams.js";
import { keysParserOf } from "./typed-keys.js";

type Answer = Result<unknown, DataError>;
type Call = (first?: unknown, second?: unknown) => ResultAsync<unknown, unknown>;

interface Ending {
  finish(reply: Reply, params: unknown, frame: Frame | undefined): Answer | Promise<Answer>;
  /** `finish` may refuse the reply of a write. */
  readonly mayRefuse: boolean;
  readonly skipsEmpty?: boolean;
}

export function callOf(kind: Signature["kind"], bound: Bound, runner: Runner): (...args: unknown[]) => unknown {
  if (kind === "stream") return selectCursor(bound, runner);
  const calls = {
    one: selectOne,
    many: selectList,
    page: selectPage,
    execute: update,
    batch: () => batch(bound, runner, update(bound, runner)),
  };
  const call: Call = calls[kind](bound, runner);
  const { manager } = runner.executor;
  return (first, second) => manager.watch(call(first, second));
}

/** One statement, one promise: with an `AsyncLocalStorage` in use, every further promise costs on Node 20. */
function single(bound: Bound, { executor, live }: Runner, { finish, mayRefuse, skipsEmpty }: Ending) {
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
        // Such a write gets a transaction, so that an Err means that nothing was stored.
        if (mayRefuse && request.text.write !== undefined && frame?.unit === undefined) {
          return resolve(manager.run(() => call(given), undefined, program) as Promise<Answer>);
        }
        const done = (error: DataError | undefined, reply?: Reply) => {
          try {
            resolve(reply === undefined ? err(error as DataError) : finish(reply, params, frame));
          } catch (thrown) {
            resolve(err(caught(program.id, thrown)));
          }
        };
        if (skipsEmpty && request.isEmpty && !request.several) done(undefined, NO_ROWS);
        else executor.send(frame, request, done);
      }),
    );
  return call;
}

function select(bound: Bound, runner: Runner, pick: (rows: unknown[]) => Answer) {
  const { program } = bound;
  const finish: Ending["finish"] = (reply, params, frame) => {
    const rows = program.rows(reply, runner.executor.sender(frame), 0, params);
    return Array.isArray(rows) ? pick(rows) : rows.then(pick, (thrown) => err(caught(program.id, thrown)));
  };
  return single(bound, runner, { finish, mayRefuse: true });
}

function selectList(bound: Bound, runner: Runner) {
  return select(bound, runner, (rows) => new Ok(rows));
}

function selectOne(bound: Bound, runner: Runner) {
  const { id } = bound.program;
  return select(bound, runner, (rows) => {
    if (rows.length === 0 && bound.required)
      return err(statementError("NoRows", id, "it gave no row, where one is required."));
    if (rows.length <= 1) return new Ok(rows[0]);
    const reason = `it gave ${rows.length} rows, where at most one was expected. Use many(), or narrow the query.`;
    return err(statementError("TooManyRows", id, reason));
  });
}

function selectPage(bound: Bound, { executor, live }: Runner) {
  const parse = parserOf(bound);
  const run = async (paging: unknown, given: unknown): Promise<Answer> => {
    try {
      const send = executor.sender(executor.manager.current());
      return new Ok(await readPage(bound, checkedPaging(paging), parse(given), live, send));
    } catch (thrown) {
      return err(caught(bound.program.id, thrown));
    }
  };
  return (paging: unknown, given: unknown) => new ResultAsync(run(paging, given));
}

function update(bound: Bound, runner: Runner): (given?: unknown) => ResultAsync<unknown, DataError> {
  const { program, keys } = bound;
  const { executor } = runner;
  const { steps } = program;
  const typed = keysParserOf(bound);
  if (steps === undefined) {
    const finish: Ending["finish"] = (reply, params, frame) => {
      const result = program.written(reply, params, executor.sender(frame));
      if (!(result instanceof Promise)) return new Ok(typed(result));
      return result.then((found): Answer => new Ok(typed(found))).catch((thrown) => err(caught(program.id, thrown)));
    };
    return single(bound, runner, { finish, mayRefuse: keys !== undefined, skipsEmpty: true });
  }
  const parse = parserOf(bound);
  const run = async (given: unknown): Promise<Answer> => {
    try {
      const params = parse(given);
      const hold = await executor.take(executor.manager.current(), program.id);
      const send: Send = (request) =>
        request.isEmpty && !request.several ? Promise.resolve(NO_ROWS) : executor.senderOn(hold)(request);
      return new Ok(typed(await steps(params, send).finally(hold.release)));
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
