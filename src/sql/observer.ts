// What `telemetry()` hears of a database. Without it, nothing here is called.

import type { Result } from "neverthrow";
import type { DataError } from "./errors.js";
import type { Analysis } from "./text/analysis.js";
import type { Family } from "./text/family.js";

/** The name of the bean that observes the databases of a config. */
export const TELEMETRY = "beanery.telemetry";

export interface ObservedPool {
  readonly name: string;
  readonly max: number;
  counts(): { readonly open: number; readonly idle: number; readonly waiting: number; readonly timeouts: number };
}

/** Where a statement goes, as far as that is known. */
export interface Destination {
  readonly family: Family;
  readonly product?: string | undefined;
  readonly host?: string | undefined;
  readonly port?: number | undefined;
  readonly database?: string | undefined;
  readonly schema?: string | undefined;
}

export interface ObservedStatement {
  readonly id: string;
  readonly sql: string;
  readonly text: Analysis;
  /** Nothing of its params can be in its text. */
  readonly fixed: boolean;
}

export interface Observer {
  /** Called in the caller's context. Gives what to call when the statement has ended. */
  statement(statement: ObservedStatement, destination: () => Destination): (error: DataError | undefined) => void;
  transaction<T extends Result<unknown, unknown>>(run: () => Promise<T>): Promise<T>;
  close(): void;
}

export interface Telemetry {
  observe(database: string, pools: readonly ObservedPool[]): Observer;
}
