import type { Connection } from "../driver.js";
import type { Parser } from "./internals.js";

/** What the connections of one pool have in common. */
export interface Shared {
  readonly schema: string | undefined;
  readonly timeZone: string | undefined;
  readonly parserOf: (type: number) => Parser;
  readonly tables: Connection["tables"];
  /** A connection is one session of the server for as long as it lasts. */
  keepsSession: boolean;
  /** Where statements may run by name. A stale one costs a transaction its work, and elsewhere just a second try. */
  names: "always" | "outside transactions" | "never";
}

/** Every setting that changes how a value is written as text. */
const SETTINGS = {
  DateStyle: "ISO",
  IntervalStyle: "postgres",
  extra_float_digits: "3",
  bytea_output: "hex",
  array_nulls: "on",
};

/** Its values are the schema and the time zone. */
export function setUpSql(isLocal: boolean): string {
  const fixed = Object.entries(SETTINGS).map(([name, value]) => `set_config('${name}', '${value}', ${isLocal})`);
  return `select ${fixed.join(", ")}, set_config('TimeZone', $2, ${isLocal}), set_config('search_path', coalesce($1, current_setting('search_path')), ${isLocal})`;
}
