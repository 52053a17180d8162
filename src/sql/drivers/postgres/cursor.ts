import { ignore } from "../../../support/results.js";
import { analyse } from "../../text/analysis.js";
import { BATCH_ROWS, type Connection, type Cursor, command, type Request, send, within } from "../driver.js";

const CLOSE_TIMEOUT_MS = 5000;

/** A cursor on the server, between whose fetches the transaction may run other statements. */
export function postgresCursor(connection: Connection, name: string, request: Request): Cursor {
  const ownsTransaction = !connection.inTransaction;
  let declared: Promise<unknown> | undefined;

  async function declare(): Promise<void> {
    if (ownsTransaction) {
      await connection.begin({});
      // To the server, a slow loop looks like a forgotten transaction.
      await command(connection, "set local idle_in_transaction_session_timeout = 0");
    }
    const sql = `declare ${name} no scroll cursor for ${request.sql}`;
    await send(connection, { ...request, sql, text: analyse(sql, "postgres"), fixed: false });
  }

  async function fetch() {
    const reply = await command(connection, `fetch ${BATCH_ROWS} from ${name}`);
    // Here, and not on closing, so that the loop hears of it if what a function wrote cannot be committed.
    if (ownsTransaction && reply.rows.length === 0) await connection.end("commit");
    return reply;
  }

  return {
    exclusive: false,
    next(done) {
      declared ??= declare();
      declared.then(fetch).then((reply) => done(undefined, reply), done);
    },
    async close() {
      if (declared === undefined || connection.broken || !connection.inTransaction) return;
      const closing = ownsTransaction ? connection.end("commit") : command(connection, `close ${name}`);
      await within(connection, CLOSE_TIMEOUT_MS, closing).catch(ignore);
    },
  };
}
