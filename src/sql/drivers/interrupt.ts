import type { Connection } from "./driver.js";

/** How long a connection has, after a time limit, to come to rest before it is dropped. */
export const GRACE_MS = 2000;

/**
 * Cancels what is running. Calling the result says that it has ended, and waits until the cancel can hit nothing
 * else: it has been delivered, or the connection has been dropped.
 */
export function interrupt(connection: Connection): () => Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const harmless = new Promise<void>((resolve) => {
    timer = setTimeout(() => {
      connection.destroy();
      resolve();
    }, GRACE_MS);
    void connection.cancel().then(resolve);
  });
  return () => harmless.then(() => clearTimeout(timer));
}
