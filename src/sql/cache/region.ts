import type { Analysis } from "../text/analysis.js";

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

/** Where the results of one region are kept, as text. No function rejects. */
export interface Shelf {
  /** What is kept under the key; or else a way to keep what is read from now on, unless a write intervenes. */
  find(key: string): Promise<string | ((text: string) => Promise<void>) | undefined>;
  /** A write is about to become visible. */
  beforeWrite(): Promise<void>;
  /** Makes all that was kept unreachable. */
  afterWrite(): Promise<void>;
}
