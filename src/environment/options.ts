import { keyedSource, type Source } from "./sources.js";
import { treeOf } from "./tree.js";

/** Where the environment comes from. */
export interface EnvironmentOptions {
  /** Default: the property `beanery.profiles.active` (or `spring.profiles.active`), or else `["default"]`. */
  readonly profiles?: readonly string[] | undefined;
  /** The strongest source: dotted keys, nested objects, or both. */
  readonly properties?: Readonly<Record<string, unknown>> | undefined;
  /** Default: `process.env`. */
  readonly env?: Readonly<Record<string, string | undefined>> | undefined;
  /** The folder of `.env` and `application.*`. Default: the working directory. */
  readonly configDir?: string | URL | undefined;
}

export function givenSource(properties: EnvironmentOptions["properties"]): Source {
  return keyedSource(treeOf(properties), "the `properties` option");
}
