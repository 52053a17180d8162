import type { Result } from "neverthrow";
import type { Problem } from "./errors.js";

/** The active profiles and the properties of all sources, as conditions, loaders and processors see them. */
export interface Environment {
  /** The folder of the property files, if any were looked for. */
  readonly folder?: string | undefined;
  /** The keys below a prefix, as they are written in files and in the `properties` option. */
  keysUnder?(prefix: string): string[];
  readonly profiles: readonly string[];
  /** A property's text with its placeholders filled in. Kebab, snake and camel case match. */
  get(key: string): string | undefined;
  /** Fills in the `${key:default}` placeholders of any text. */
  interpolate(text: string): Result<string, Problem>;
}
