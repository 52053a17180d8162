import type { Script } from "../scripts.js";

/** One migration. */
export interface Step {
  /** What the history records. */
  readonly name: string;
  /** What tells it from the others, and orders it: its version if it has one, and else its name. */
  readonly key: string;
  readonly isTransactional: boolean;
  /** Only one of Flyway's repeatable migrations has it. Such a one runs after the others, and again when it changes. */
  readonly checksum?: number | undefined;
  readonly work: Script | { up(db: never): Promise<unknown> };
}

export interface Steps {
  readonly areVersioned: boolean;
  readonly all: readonly Step[];
  readonly warnings: readonly string[];
}

/** How long to wait for another instance's migration. */
export const LOCK_WAIT_MS = 3_600_000;
