import type { Connection as Client, FieldPacket, Query } from "mysql2";
import { ignore } from "../../../support/results.js";
import { BATCH_ROWS, type Callback, type Connection, type Cursor, command, within } from "../driver.js";
import { interrupt } from "../interrupt.js";
import { rowsOf, type Source } from "./rows.js";

/** The server gives up on a socket that it cannot write to for this many seconds. This is the most that it allows. */
const PATIENCE = 31_536_000;
const RESTORE_TIMEOUT_MS = 5000;

/** MySQL pushes all the rows; pausing the socket holds the server back. */
export function mysqlCursor(connection: Connection, client: Client, send: () => Query, source: Source): Cursor {
  const rows = pushedRows(connection, client, send, source);
  let patient: Promise<unknown> | undefined;
  let usual: number | undefined;

  async function bePatient(): Promise<void> {
    const reply = await command(connection, "select @@net_write_timeout");
    await command(connection, `set net_write_timeout = ${PATIENCE}`);
    usual = Number(reply.rows[0]?.[0]);
  }

  return {
    exclusive: true,
    next(done) {
      patient ??= bePatient();
      patient.then(() => rows.next(done), done);
    },
    async close() {
      await rows.close();
      if (usual === undefined || connection.broken) return;
      const restoring = command(connection, `set net_write_timeout = ${usual}`);
      usual = undefined;
      await within(connection, RESTORE_TIMEOUT_MS, restoring).catch(ignore);
    },
  };
}

function pushedRows(connection: Connection, client: Client, send: () => Query, source: Source): Cursor {
  let rows: unknown[][] = [];
  let fields: FieldPacket[] = [];
  let state: "new" | "flowing" | "ended" = "new";
  let failure: unknown;
  let waiting: Callback | undefined;
  let discarding = false;
  let onEnd: (() => void) | undefined;

  function deliver(): void {
    if (waiting === undefined || (rows.length < BATCH_ROWS && state !== "ended")) return;
    const [done, batch] = [waiting, rows];
    waiting = undefined;
    rows = [];
    const read = async () => (batch.length === 0 && failure ? Promise.reject(failure) : rowsOf(batch, fields, source));
    read().then((reply) => done(undefined, reply), done);
  }

  function end(error?: unknown): void {
    failure ??= error;
    if (state === "ended") return;
    state = "ended";
    // Without a callback on the query, mysql2 reports a lost connection only on the connection itself.
    client.off("error", end);
    if (!connection.broken) client.resume();
    deliver();
    onEnd?.();
  }

  function start(): void {
    state = "flowing";
    client.on("error", end);
    send()
      .on("fields", (given: unknown) => {
        if (fields.length === 0 && given !== undefined) fields = given as FieldPacket[];
      })
      .on("result", (row: unknown, set: number) => {
        if (discarding || set > 0 || !Array.isArray(row)) return;
        if (rows.push(row) < BATCH_ROWS) return;
        client.pause();
        deliver();
      })
      .on("error", end)
      .on("end", end);
  }

  return {
    exclusive: true,
    next(done) {
      waiting = done;
      try {
        if (state === "new") start();
        else if (state === "flowing" && rows.length < BATCH_ROWS) client.resume();
      } catch (error) {
        end(error);
      }
      deliver();
    },
    async close() {
      if (state !== "flowing") return;
      // The protocol has no way to say "enough". A transaction needs its connection, so there the rest is read.
      if (!connection.inTransaction) return connection.destroy();
      discarding = true;
      const ended = new Promise<void>((resolve) => {
        onEnd = resolve;
      });
      const settled = interrupt(connection);
      client.resume();
      await ended;
      await settled();
    },
  };
}
