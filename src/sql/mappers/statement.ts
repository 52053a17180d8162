import type { Kysely } from "kysely";
import type { ResultAsync } from "neverthrow";
import type { input, output, ZodType } from "zod";
import type { DataError } from "../errors.js";
import type { QueryCallback } from "../statements/inline.js";
import type { Page, Paging } from "../statements/pages.js";
import type { Signature, WriteResult } from "../statements/program.js";

/** One method of a mapper. `Method` is its type once the mapper is resolved. */
export interface Statement<Method = unknown> extends Signature {
  readonly sql?: string | undefined;
  readonly query?: QueryCallback | undefined;
  readonly count?: string | undefined;
  readonly "~method": Method;
}

/** The tables of a database whose schema the compiler has not been told. */
export type AnyTables = Record<string, Record<string, unknown>>;

/** What a batch did, and what each of its statements did. */
export interface BatchResult<Written = WriteResult> {
  readonly affected: number;
  readonly results: readonly Written[];
}

interface Source<P, DB, Sql> {
  /** Checks what the method is given. An object's fields are named in the SQL; a single value takes any name. */
  readonly params?: P;
  /** SQL with `#{name}` for values, or dynamic SQL in `<script>`. With neither this nor `query`, XML supplies it. */
  readonly sql?: Sql;
  /** Returns a Kysely query, without executing it. */
  readonly query?: (
    db: Kysely<DB>,
    params: P extends ZodType ? output<P> : undefined,
  ) => { compile(db: never): unknown };
  /** After this long the statement is cancelled on the server. */
  readonly timeoutMs?: number;
}

interface Reading<P, R, DB, Sql> extends Source<P, DB, Sql> {
  /** Checks each row, and says what to convert its columns to. A schema of one value takes the first column. */
  readonly row?: R;
  /** The field or fields that tell one result from another. Its rows are folded into the lists of `row`. */
  readonly groupBy?: string | readonly string[];
  /** The name of the type handler for a field of the row. */
  readonly typeHandlers?: Readonly<Record<string, string>>;
}

interface Writing<P, DB, Sql, K> extends Source<P, DB, Sql> {
  /** The generated columns of the one row that it writes, such as `z.object({ id: z.int() })`. */
  readonly keys?: K;
  /** The generated column to hand back in `keys` and `insertId`, the same way on every database. */
  readonly keyProperty?: string;
}

type Schema = ZodType | undefined;
/** Without a schema, SQL that is written here takes nothing, and an XML statement takes whatever it is given. */
type Args<P, Sql> = P extends ZodType
  ? undefined extends input<P>
    ? [params?: input<P>]
    : [params: input<P>]
  : [Sql] extends [never]
    ? [params?: unknown]
    : [];
// These two names are what an editor shows.
type DataResult<T> = ResultAsync<T, DataError>;
type WithKeys<Keys> = Omit<WriteResult, "keys"> & { readonly keys: Keys };
type Written<K> = K extends ZodType ? WithKeys<output<K>> : WriteResult;
type Row<R> = R extends ZodType ? output<R> : Record<string, unknown>;

// The phantom `~method` is never read at run time; `callOf` builds the function that it describes.
const statement = (kind: Signature["kind"], options: object | undefined) =>
  Object.freeze({ ...options, kind }) as never;

/**
 * A statement that gives one row or `undefined`; more is a `TooManyRows` error. If it is `required`, none is a
 * `NoRows` error.
 *
 * @example one({ params: z.object({ id: z.int() }), row: Customer, sql: "select * from customer where id = #{id}" })
 */
export function one<
  P extends Schema = undefined,
  R extends Schema = undefined,
  DB = AnyTables,
  Sql extends string = never,
  Required extends boolean = false,
>(
  options?: Reading<P, R, DB, Sql> & { readonly required?: Required },
): Statement<(...args: Args<P, Sql>) => DataResult<Row<R> | (NoInfer<Required> extends true ? never : undefined)>> {
  return statement("one", options);
}

/** A statement that gives a list of rows. */
export function many<
  P extends Schema = undefined,
  R extends Schema = undefined,
  DB = AnyTables,
  Sql extends string = never,
>(options?: Reading<P, R, DB, Sql>): Statement<(...args: Args<P, Sql>) => DataResult<Row<R>[]>> {
  return statement("many", options);
}

/**
 * A statement that gives one page of its rows, and their total. Its method takes `{ page, size }`, and then the params.
 * `count` is SQL of your own for the total.
 *
 * @example page({ row: Customer, sql: "select * from customer order by id" })
 */
export function page<
  P extends Schema = undefined,
  R extends Schema = undefined,
  DB = AnyTables,
  Sql extends string = never,
>(
  options?: Reading<P, R, DB, Sql> & { readonly count?: string },
): Statement<(paging: Paging, ...args: Args<P, Sql>) => DataResult<Page<Row<R>>>> {
  return statement("page", options);
}

/** A statement whose rows are fetched as a `for await` loop asks for them. The loop throws a `DataError` on failure. */
export function stream<
  P extends Schema = undefined,
  R extends Schema = undefined,
  DB = AnyTables,
  Sql extends string = never,
>(options?: Reading<P, R, DB, Sql>): Statement<(...args: Args<P, Sql>) => AsyncIterableIterator<Row<R>>> {
  return statement("stream", options);
}

/** A statement that writes. */
export function execute<
  P extends Schema = undefined,
  DB = AnyTables,
  Sql extends string = never,
  K extends Schema = undefined,
>(options?: Writing<P, DB, Sql, K>): Statement<(...args: Args<P, Sql>) => DataResult<Written<K>>> {
  return statement("execute", options);
}

/** A write that takes a list, and runs once for each item of it: all of them or none. `params` describes one item. */
export function batch<P extends ZodType, DB = AnyTables, K extends Schema = undefined>(
  options: Writing<P, DB, string, K> & { readonly params: P },
): Statement<(list: readonly input<P>[]) => DataResult<BatchResult<Written<K>>>> {
  return statement("batch", options);
}
