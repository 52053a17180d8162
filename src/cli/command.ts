import type { ParseArgsConfig } from "node:util";

export type Flags = Readonly<Record<string, string | boolean | (string | boolean)[] | undefined>>;

export interface Command {
  readonly help: string;
  readonly options: NonNullable<ParseArgsConfig["options"]>;
  /** Gives the exit code: 0, or 1 for problems. Throws `UsageError` for 2, and anything else for 1. */
  run(positionals: readonly string[], flags: Flags): Promise<number>;
}

/** The command line is wrong, and not what it names. */
export class UsageError extends Error {}

export const text = (flag: Flags[string]): string | undefined => (typeof flag === "string" ? flag : undefined);
export const texts = (flag: Flags[string]): string[] => [flag ?? []].flat().map(String);
