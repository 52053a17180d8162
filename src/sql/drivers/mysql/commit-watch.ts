// A procedure that starts a transaction commits the caller's, and afterwards the server's status looks the same. A
// savepoint tells them apart. But a deadlock takes the savepoint too, so then the session's counts of statements tell
// whether anything that could have committed has run.

import { messageOf, wordsOf } from "../../../support/wording.js";
import { Refusal } from "../../errors.js";
import { mayHideCommit } from "../../text/effects.js";
import { kindOf, ROLLS_BACK } from "../classify.js";
import { type Begun, type Connection, type Cursor, command, type Reply, type Request, send } from "../driver.js";

const NEVER_COMMIT =
  wordsOf(`select insert insert_select update update_multi delete delete_multi replace replace_select do
  call_procedure compound_sql signal resignal get_diagnostics savepoint release_savepoint rollback rollback_to_savepoint
  prepare_sql execute_sql execute_immediate dealloc_sql create_temporary_table drop_temporary_table admin_commands`);

async function countsOf(connection: Connection): Promise<Map<string, number>> {
  const { rows } = await command(connection, "show session status like 'Com\\_%'");
  return new Map(rows.map(([name, count]) => [String(name).slice("Com_".length), Number(count)]));
}

/** Each of these counts both statements that commit and statements that do not. */
const AMBIGUOUS = wordsOf("set_option create_table drop_table");
const ROUTINES =
  "select routine_definition from information_schema.routines where routine_schema = database() and routine_type = 'PROCEDURE'";

async function mayHaveCommitted(
  connection: Connection,
  sql: string,
  before: ReadonlyMap<string, number>,
): Promise<boolean> {
  const after = await countsOf(connection);
  const gained = (name: string) => (after.get(name) ?? 0) - (before.get(name) ?? 0);
  const ran = [...after.keys()].filter((name) => gained(name) !== 0 && !/^(show|stmt)_/.test(name));
  // The counts were reset or are not kept; or the error was only signalled, and so rolled nothing back.
  if (ran.some((name) => gained(name) < 0) || gained("savepoint") < 1 || gained("signal") > gained("rollback"))
    return true;
  if (ran.some((name) => !NEVER_COMMIT.has(name) && !AMBIGUOUS.has(name))) return true;
  if (!ran.some((name) => AMBIGUOUS.has(name))) return false;
  const bodies = (await command(connection, ROUTINES)).rows.map(([body]) => body);
  return [sql, ...bodies].some((body) => typeof body !== "string" || body === "" || mayHideCommit(body));
}

/** Call this before the statement, and the result after it, with its error. That throws if it may have committed. */
async function watch(connection: Connection, sql: string): Promise<(error: unknown) => Promise<void>> {
  const begun: Begun = connection.begun ?? { readOnly: false };
  begun.counts ??= await countsOf(connection);
  const before = begun.counts;
  await command(connection, "savepoint beanery_call");

  return async (error) => {
    if (await command(connection, "release savepoint beanery_call").then(Boolean, () => false)) return;
    const lost = connection.broken;
    const explained = !lost && ROLLS_BACK.includes(kindOf(error) ?? "");
    const rolledBack = explained && !(await mayHaveCommitted(connection, sql, before).catch(() => true));
    await connection.end("rollback").catch(() => connection.destroy());
    if (rolledBack || (lost && begun.readOnly)) return;
    const what = lost
      ? "the connection was lost while it ran, and it may have committed"
      : "it ended the transaction on the server";
    const after = error === undefined ? "" : ` It failed with: ${messageOf(error)}`;
    throw new Refusal(
      "OutcomeUnknown",
      `${what}, so the work before it may be committed. Nothing after it is run.${after}`,
      { cause: error },
    );
  };
}

/** Runs, inside a transaction, a statement that may commit it. */
export async function runWatched(connection: Connection, request: Request): Promise<Reply> {
  const verify = await watch(connection, request.sql);
  const reply = await send(connection, request).catch(async (error) => {
    await verify(error);
    throw error;
  });
  await verify(undefined);
  return reply;
}

export function watchedCursor(connection: Connection, cursor: Cursor, sql: string): Cursor {
  const { begun } = connection;
  let watching: ReturnType<typeof watch> | undefined;
  let verified: Promise<void> | undefined;
  const verify = (error: unknown) => {
    verified ??= watching?.then((check) => check(error));
    return verified;
  };

  async function next(): Promise<Reply> {
    watching ??= watch(connection, sql);
    await watching;
    const [error, reply] = await new Promise<[unknown, Reply?]>((resolve) =>
      cursor.next((...answer) => resolve(answer)),
    );
    if (!reply?.rows.length) await verify(error);
    if (reply === undefined) throw error;
    return reply;
  }

  return {
    exclusive: true,
    next: (done) => void next().then((reply) => done(undefined, reply), done),
    async close() {
      await cursor.close();
      if (verified !== undefined) return;
      // Nobody is listening any more, so the transaction finds this at its end.
      await verify(undefined)?.catch((refusal) => {
        if (begun !== undefined && refusal instanceof Refusal) begun.doubt = refusal;
        connection.destroy();
      });
    },
  };
}
