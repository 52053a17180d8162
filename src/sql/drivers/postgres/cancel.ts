import { connect, isIP, type Socket } from "node:net";
import { type ConnectionOptions, connect as connectTls } from "node:tls";
import type { Client } from "pg";
import { ignore } from "../../../support/results.js";
import { GRACE_MS } from "../interrupt.js";
import { cancelKeyOf } from "./internals.js";

const CANCEL_REQUEST = 80_877_102;
const TLS_REQUEST = 80_877_103;

function packet(...fields: number[]): Buffer {
  const bytes = Buffer.alloc(4 * (fields.length + 1));
  for (const [index, field] of [bytes.length, ...fields].entries()) bytes.writeInt32BE(field, index * 4);
  return bytes;
}

/**
 * The protocol's CancelRequest, which needs no login, and so works when the server has no connection to spare. Its
 * secret fits one session on one server. The server closes the socket once it has passed the request on; pg's own
 * cancel() does not say when that is, and never uses TLS.
 */
export function cancelRequest(client: Client, tls: ConnectionOptions | undefined, direct: boolean): Promise<void> {
  const { host, port } = client;
  const { processID, secretKey, address = host } = cancelKeyOf(client);
  return new Promise((resolve) => {
    const plain = host.startsWith("/") ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, address);
    const timer = setTimeout(() => plain.destroy(), 2 * GRACE_MS).unref();
    plain.on("error", ignore).on("close", () => resolve(clearTimeout(timer)));
    const request = (socket: Socket) => socket.resume().write(packet(CANCEL_REQUEST, processID, secretKey));
    const secure = () => {
      const names = { ...(isIP(host) === 0 && { servername: host }), ...(direct && { ALPNProtocols: ["postgresql"] }) };
      const socket: Socket = connectTls({ ...tls, ...names, socket: plain }, () => request(socket));
      socket.on("error", () => plain.destroy());
    };
    if (tls === undefined) request(plain);
    else if (direct) plain.once("connect", secure);
    else
      plain.once("data", (answer) => (String(answer) === "S" ? secure() : plain.destroy())).write(packet(TLS_REQUEST));
  });
}
