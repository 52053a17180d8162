import type { Connection as Client, FieldPacket, Query } from "mysql2";
import { BATCH_ROWS, type Callback, type Connection, type Cursor } from "../driver.js";
import { interrupt } from "../interrupt.js";
import { rowsOf } from "./rows.js";

/** MySQL pushes all the rows; pausing the socket holds the server back. */
export function mysqlCursor(connection: Connection, client: Client, send: () => Query): Cursor {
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
    queueMicrotask(() => (batch.length === 0 && failure ? done(failure) : done(undefined, rowsOf(batch, fields))));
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
