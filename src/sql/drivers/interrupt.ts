import type { Connection } from "./driver.js";

/** How long a cancelled statement has to end before its connection is dropped. */
const CANCEL_GRACE_MS = 2000;

/** Cancels what is running. Calling the result says that it has ended, and waits until the cancel can hit nothing else. */
export function interrupt(connection: Connection): () => Promise<void> {
  const cancelled = connection.cancel();
  const timer = setTimeout(() => connection.destroy(), CANCEL_GRACE_MS);
  return () => {
    clearTimeout(timer);
    return cancelled;
  };
}
