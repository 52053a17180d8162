import { connect } from "node:net";
import type { Client } from "pg";
import { CONNECT_TIMEOUT_MS } from "../driver.js";

const CANCEL_REQUEST_CODE = 80_877_102;

/**
 * The protocol's CancelRequest, which needs no login, and so works when the server has no connection to spare.
 * The server closes the socket once it has passed the request on. pg's own cancel() does not say when that is.
 */
export function cancelRequest(client: Client): Promise<void> {
  const { host, port, processID, secretKey } = client as Client & { processID: number; secretKey: number };
  const message = Buffer.alloc(16);
  for (const [index, field] of [16, CANCEL_REQUEST_CODE, processID, secretKey].entries())
    message.writeInt32BE(field, index * 4);
  return new Promise((resolve) => {
    const socket = host.startsWith("/") ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    socket.setTimeout(CONNECT_TIMEOUT_MS, () => socket.destroy());
    socket.on("error", () => undefined).on("close", () => resolve());
    socket.resume().write(message);
  });
}
