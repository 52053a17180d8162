import { existsSync } from "node:fs";
import { type Address, parseUrl } from "../sql/connections/url.js";
import { type Opening, open } from "../sql/database/data-source.js";
import type { DatabaseOptions } from "../sql/database/options.js";
import type { Connection } from "../sql/drivers/driver.js";
import type { Live } from "../sql/statements/program.js";
import { UsageError } from "./command.js";
import { progress } from "./terminal.js";

export function addressOf(url: string): Address {
  const address = parseUrl(url, {});
  if (address.isErr()) throw new UsageError(`--url: ${address.error}.`);
  // Opening a file that is not there would create it.
  if (address.value.family === "sqlite" && address.value.file !== ":memory:" && !existsSync(address.value.file)) {
    throw new Error(`There is no SQLite database at ${address.value.file}.`);
  }
  return address.value;
}

/** Lends one connection to `work`. */
export async function withConnection<T>(
  primary: Address,
  { warn, ...options }: DatabaseOptions & Pick<Opening, "warn">,
  work: (connection: Connection, live: Live) => Promise<T>,
): Promise<T> {
  progress(`Connecting to ${primary.label}`);
  const opened = await open({ primary, replicas: [], pool: { max: 1 } }, options, { warn });
  if (opened.isErr()) throw opened.error;
  try {
    const hold = await opened.value.runner.executor.take(undefined, "connect");
    return await work(hold.connection, opened.value.runner.live).finally(hold.release);
  } finally {
    await opened.value.close();
    progress();
  }
}
