// All that we use of mysql2 beyond its documented interface. test/sql/internals.test.ts fails when any of it changes.
import type { Socket } from "node:net";
import type { Connection as Client, FieldPacket } from "mysql2";

type Internals = Client & { stream: Socket & { _host?: string }; serverStatus: number };

const IN_TRANSACTION = 1;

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
