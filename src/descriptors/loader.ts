import type { Result, ResultAsync } from "neverthrow";
import type { Locations } from "../support/locations.js";
import type { Part } from "./config.js";
import type { Environment } from "./environment.js";
import { descriptor, type Ref } from "./ref.js";

/** What a loader may use. Both functions fill in placeholders, and reject if a pattern matches nothing. */
export interface LoadContext {
  readonly environment: Environment;
  /** The absolute paths of the matching files. */
  files(locations: Locations): Promise<string[]>;
  /** Everything that the matching modules export. */
  exports(locations: Locations): Promise<unknown[]>;
}

/** A part whose content comes from I/O. */
export interface Loader<Provides extends Ref = Ref, Needs extends string = string, E = unknown>
  extends Part<Provides, Needs, E> {
  readonly kind: "loader";
  readonly name: string;
  readonly load: (context: LoadContext) => unknown;
}

/**
 * The place for an integration's I/O: `load` runs once, before any processor, and gives the part to use.
 *
 * @example loader("templates", async ({ files }) => value("templatePaths", await files("./templates/*.html")))
 */
export function loader<P extends Part>(
  name: string,
  load: (
    context: LoadContext,
  ) => P | Result<P, unknown> | PromiseLike<P | Result<P, unknown>> | ResultAsync<P, unknown>,
): Loader<P["~provides"], P["~needs"], P["~error"]> {
  return descriptor({ kind: "loader", name, load });
}
