// All that we use of mysql2 beyond its documented interface. test/sql/internals.test.ts fails when any of it changes.
import type { Socket } from "node:net";
import type { Connection as Client, FieldPacket, Query } from "mysql2";

type Internals = Client & { stream: Socket & { _host?: string }; serverStatus: number };

interface Packet {
  readonly buffer: Buffer;
  readonly offset: number;
  isEOF(): boolean;
}

// The server's status flags.
const IN_TRANSACTION = 1;
const MORE_RESULTS = 8;
const OUT_PARAMETERS = 4096;

/** mysql2 keeps the status flags of the server's last OK or EOF packet. */
export function isInTransaction(client: Client): boolean {
  return ((client as Internals).serverStatus & IN_TRANSACTION) !== 0;
}

/** mysql2 gives TLS no host name for an IP address, and Node would then check the certificate against "localhost". */
export function expectHost(client: Client, host: string): void {
  (client as Internals).stream._host = host;
}

/** mysql2's own destroy() only half-closes the socket, and never tells what is running. */
export function drop(client: Client, reason: Error): void {
  const { stream } = client as Internals;
  const wasOpen = !stream.destroyed;
  client.destroy();
  stream.destroy();
  if (wasOpen) client.emit("error", reason);
}

/** MariaDB's JSON is text, which it marks in metadata of its own. */
export function isMarkedJson(field: FieldPacket): boolean {
  return (field as { extendedFormat?: string }).extendedFormat === "json";
}

/** mysql2 takes the name of a profile only in place of all other TLS options. */
export function profileOf(mysql: typeof import("mysql2"), name: string): object {
  return (
    mysql as unknown as { ConnectionConfig: { getSSLProfile(name: string): object } }
  ).ConnectionConfig.getSSLProfile(name);
}

/**
 * MySQL 5.7 ends a procedure's OUT values as if nothing followed, and then sends the procedure's status. mysql2 would
 * take that for the answer to the next statement. This marks the end of those values as other servers do.
 */
export function expectStatusAfterOuts(call: Query): void {
  const command = call as unknown as { execute(packet: Packet | undefined, client: Client): boolean };
  const execute = command.execute.bind(command);
  let inOuts = false;
  command.execute = (packet, client) => {
    if (packet?.isEOF()) {
      const at = packet.offset + 3;
      const status = packet.buffer.readUInt16LE(at);
      if (inOuts) packet.buffer.writeUInt16LE(status | MORE_RESULTS, at);
      inOuts = !inOuts && (status & OUT_PARAMETERS) !== 0;
    }
    return execute(packet, client);
  };
}

/** mysql2 keeps every statement that it executes. With a callback too, a statement says when it has ended. */
export function unprepareAfter(running: Query, client: Client, sql: string): void {
  running.once("end", () => {
    if (!(client as Internals).stream.destroyed) client.unprepare(sql);
  });
}
