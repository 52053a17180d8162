import type { Analysis } from "./text/analysis.js";

/** How much a cache keeps. */
export interface CacheOptions {
  /** How long a result is kept. Default: until a write, and in a `cacheStore` an hour at most. */
  readonly ttlMs?: number | undefined;
  /** How many results are kept in this process. Default 1,024. */
  readonly max?: number | undefined;
}

/** The statements that share a cache, which any of their writes empties. */
export interface Region extends CacheOptions {
  readonly name: string;
}

/** How a statement uses the cache. The two flags are MyBatis's attributes. */
export interface Caching {
  readonly region: Region;
  readonly useCache?: boolean | undefined;
  readonly flushCache?: boolean | undefined;
}

export const isQuery = ({ verb, write, statements }: Analysis): boolean =>
  (verb === "select" || verb === "values" || verb === "table") && write === undefined && statements === 1;

export const flushes = ({ flushCache }: Caching, text: Analysis): boolean => flushCache ?? !isQuery(text);
