import type { Kysely } from "kysely";
import type { ZodType } from "zod";
import type { Caching, Region } from "../caching.js";
import type { Column, Reply, Request } from "../drivers/driver.js";
import type { TypeHandlers } from "../dynamic/placeholder.js";
import type { Dialect } from "../dynamic/scope.js";
import type { Fragment } from "../dynamic/xml/includes.js";
import type { Element } from "../dynamic/xml/parse.js";
import type { Grouping } from "../rows/groups.js";
import type { Layout } from "../rows/layout.js";
import type { Target } from "../values.js";

/** What a write did. */
export interface WriteResult {
  /** The rows that it matched. */
  readonly affected: number;
  /** The key of a row that it wrote; a `bigint` only beyond 2^53. On PostgreSQL it needs `keyProperty` or RETURNING. */
  readonly insertId?: number | bigint;
  /** By `keyProperty`, RETURNING column or OUT parameter: a value, or a list of them after a multi-row insert. */
  readonly keys?: Readonly<Record<string, unknown>>;
  /** The results of a callable XML statement that has a `resultType` or a `resultMap`. */
  readonly rows?: unknown[];
}

/** How statements behave. */
export interface Settings {
  /** Read the column `first_name` into the field `firstName`. */
  readonly mapUnderscoreToCamelCase?: boolean | undefined;
  /** Run an UPDATE or DELETE whose `<where>` came out empty. */
  readonly allowEmptyWhere?: boolean | undefined;
  /** Which unlisted columns an XML result map takes. Default `"PARTIAL"`: all, unless the map has nested ones. */
  readonly autoMappingBehavior?: "NONE" | "PARTIAL" | "FULL" | undefined;
  /** Keep a NULL column as `null` in XML results, instead of leaving its key out. */
  readonly callSettersOnNulls?: boolean | undefined;
  /** Give an object, not `null`, for an XML result whose columns are all NULL. */
  readonly returnInstanceForEmptyRow?: boolean | undefined;
  /** The default of `<foreach nullable>`. */
  readonly nullableOnForEach?: boolean | undefined;
  /** The default of `<insert useGeneratedKeys>`. */
  readonly useGeneratedKeys?: boolean | undefined;
  /** Obey `<cache>` in XML. A configuration file does not turn this on. */
  readonly cacheEnabled?: boolean | undefined;
  /** The time limit, in seconds as in MyBatis, of each mapper statement that has none of its own. */
  readonly defaultStatementTimeout?: number | undefined;
}

/** What is known about a database before it is opened. */
export interface Context extends Target {
  readonly settings: Settings;
  readonly typeHandlers: TypeHandlers;
  /** The text that stands for the n-th value, counting from 1. */
  readonly mark: (position: number) => string;
}

/** What is known once it is open. */
export interface Live {
  readonly kysely: Kysely<never>;
}

/** Sends a further statement. Rejects with what `caught` turns back into the error. */
export type Send = (request: Request) => Promise<Reply>;

/** Dynamic SQL, and a way to render a changed copy of it. */
export interface Dynamic {
  readonly element: Element;
  request(changed: Element, functions: Dialect["options"]["functions"], params: unknown): Request;
}

/** A statement, parsed and checked. Its functions throw a `Refusal`. */
export interface Program {
  readonly id: string;
  /** For `beanery check`: its SQL if that is the same on every call, its dynamic SQL, and how it reads columns. */
  readonly fixed?: Request | undefined;
  readonly dynamic?: Dynamic | undefined;
  readonly selectKey?: Dynamic | undefined;
  layoutFor(columns: readonly Column[]): Layout | undefined;
  readonly timeoutMs: number | undefined;
  request(params: unknown, live: Live): Request;
  rows(reply: Reply, send: Send, firstRow: number, params?: unknown): unknown[] | Promise<unknown[]>;
  written(reply: Reply, params: unknown, send: Send): WriteResult | Promise<WriteResult>;
  /** A write that takes several statements, with nothing else on the connection between them. */
  readonly steps?: ((params: unknown, send: Send) => Promise<WriteResult>) | undefined;
  /** What XML says about the cache. */
  readonly cacheUse?: Omit<Caching, "region">;
  /** Several rows may make one result. */
  readonly folds?: boolean | undefined;
  /** Which rows do, if that can be told before they are folded. */
  readonly grouping?: Grouping | undefined;
  /** Why its rows cannot be read in batches. */
  readonly unstreamable?: string | undefined;
}

/** What a typed mapper says about a statement. */
export interface Signature {
  readonly kind: "one" | "many" | "page" | "stream" | "execute" | "batch";
  readonly params?: ZodType | undefined;
  readonly row?: ZodType | undefined;
  readonly required?: boolean | undefined;
  readonly groupBy?: string | readonly string[] | undefined;
  readonly keyProperty?: string | undefined;
  readonly keys?: ZodType | undefined;
  readonly timeoutMs?: number | undefined;
  readonly typeHandlers?: Readonly<Record<string, string>> | undefined;
}

/** Compiles the files of a database. `xmlMappers` registers its files together with this function. */
export type Language = (sources: readonly unknown[], context: Context) => Library;

/** The statements that a database has from files. */
export interface Library {
  /** The database's settings, over those of a configuration file. */
  readonly settings: Settings;
  readonly ids: readonly string[];
  readonly problems: readonly { readonly message: string }[];
  /** The cache of each namespace that has one. */
  readonly regions: ReadonlyMap<string, Region>;
  /** It grows as statements are bound. */
  readonly warnings: Set<string>;
  /** What an inline `<script>` may use of the files. */
  readonly shared: {
    readonly fragments: ReadonlyMap<string, Fragment>;
    readonly options: Dialect["options"];
    readonly typeHandlers?: TypeHandlers | undefined;
  };
  /** Throws a `Refusal` if the signature does not fit. */
  program(id: string, signature?: Signature): Program | undefined;
}

export const noFiles: Language = (_, { settings }) => ({
  settings,
  ids: [],
  regions: new Map(),
  problems: [],
  warnings: new Set(),
  shared: { fragments: new Map(), options: {} },
  program: () => undefined,
});
