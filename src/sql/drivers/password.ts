import { messageOf, sortOf } from "../../support/wording.js";
import type { Server } from "./server.js";

export class NoPassword extends Error {}

/** The password for one new connection. Rejects if its function fails, or takes as long as a connection may. */
export async function passwordFor({
  password,
  host,
  port,
  user,
  connectTimeoutMs,
}: Server): Promise<string | undefined> {
  if (typeof password !== "function") return password;
  let timer: NodeJS.Timeout | undefined;
  const overdue = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`it gave nothing in ${connectTimeoutMs} ms`)), connectTimeoutMs);
  });
  try {
    const given: unknown = await Promise.race([password({ host, port, user }), overdue]);
    if (typeof given !== "string") throw new Error(`it gave ${sortOf(given)}, not a string`);
    return given;
  } catch (cause) {
    throw new NoPassword(`the \`password\` function failed: ${messageOf(cause)}`, { cause });
  } finally {
    clearTimeout(timer);
  }
}

export const CLEARTEXT_NEEDS_TLS =
  "the server asks for the password in clear text, which is sent only over TLS. Add sslmode=verify-full to the URL";
