// A procedure that starts a transaction commits the caller's, and afterwards the server's status looks the same. A
// savepoint tells them apart. But a deadlock takes the savepoint too, so then the session's counts of statements tell
// whether anything that could have committed has run.
import { messageOf, wordsOf } from "../../../support/wording.js";
import { Refusal } from "../../errors.js";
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

function mayHaveCommitted(before: ReadonlyMap<string, number>, after: ReadonlyMap<string, number>): boolean {
  const suspicious = ([name, count]: [string, number]) => {
    // It takes two to turn autocommit off and on again, which commits.
    const harmless = name === "set_option" ? 1 : 0;
    return count - (before.get(name) ?? 0) > harmless && !NEVER_COMMIT.has(name) && !/^(show|stmt)_/.test(name);
  };
  return !after.has("commit") || [...after].some(suspicious);
}

/** Call this before the statement, and the result after it, with its error. That throws if it may have committed. */
async function watch(connection: Connection): Promise<(error: unknown) => Promise<void>> {
  const begun: Begun = connection.begun ?? { readOnly: false };
  begun.counts ??= await countsOf(connection);
  const before = begun.counts;
  await command(connection, "savepoint beanery_call");

  return async (error) => {
    if (await command(connection, "release savepoint beanery_call").then(Boolean, () => false)) return;
    const lost = connection.broken;
    const explained = !lost && ROLLS_BACK.includes(kindOf(error) ?? "");
    const rolledBack = explained && !mayHaveCommitted(before, await countsOf(connection).catch(() => new Map()));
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
  const verify = await watch(connection);
  const reply = await send(connection, request).catch(async (error) => {
    await verify(error);
    throw error;
  });
  await verify(undefined);
  return reply;
}

export function watchedCursor(connection: Connection, cursor: Cursor): Cursor {
  const { begun } = connection;
  let watching: ReturnType<typeof watch> | undefined;
  let verified: Promise<void> | undefined;
  const verify = (error: unknown) => {
    verified ??= watching?.then((check) => check(error));
    return verified;
  };

  async function next(): Promise<Reply> {
    watching ??= watch(connection);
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
