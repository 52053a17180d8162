import type { Client } from "pg";
import { ignore } from "../../../support/results.js";
import { messageOf } from "../../../support/wording.js";
import { Refusal } from "../../errors.js";
import { ListValue } from "../../values.js";
import { stalePlan } from "../classify.js";
import {
  type Begun,
  type Callback,
  type Connection,
  type Cursor,
  command,
  type Reply,
  type Request,
  type Table,
  type TransactionMode,
} from "../driver.js";
import { postgresCursor } from "./cursor.js";
import { type Exchange, Link, type Parser } from "./internals.js";
import { isStale, type Named, PreparedStatements } from "./prepared.js";
import { JSON_TYPES, Types, wireValue } from "./types.js";

/** What the connections of one pool have in common. */
export interface Shared {
  readonly schema: string | undefined;
  readonly parserOf: (type: number) => Parser;
  /** Where statements may run by name. A stale one costs a transaction its work, and elsewhere just a second try. */
  names: "always" | "outside transactions" | "never";
}

/** Every setting that changes how a value is written as text. */
const SET_UP = `select set_config('TimeZone', 'UTC', false), set_config('DateStyle', 'ISO', false),
  set_config('IntervalStyle', 'postgres', false), set_config('extra_float_digits', '3', false),
  set_config('bytea_output', 'hex', false), set_config('array_nulls', 'on', false),
  set_config('search_path', coalesce($1, current_setting('search_path')), false)`;
const NUMERIC = 1700;
const INFERRED: readonly number[] = [];

export class PostgresConnection implements Connection {
  readonly family = "postgres";
  readonly returns = true;
  readonly maxValues = 65_535;
  readonly tables = new Map<string, Table>();
  begun: Begun | undefined;
  spent: Connection["spent"];
  idleSince = 0;
  readonly #link: Link;
  readonly #types: Types;
  readonly #prepared = new PreparedStatements();
  /** Its search path has been changed, so one text may stand for different tables from call to call. */
  #roams = false;
  #cursors = 0;

  constructor(
    private readonly client: Client,
    private readonly shared: Shared,
    readonly cancel: () => Promise<void>,
  ) {
    this.#link = new Link(client);
    this.#types = new Types(shared.parserOf, (sql, values) => command(this, sql, values));
  }

  get broken(): boolean {
    return this.#link.lost;
  }

  get inTransaction(): boolean {
    return this.#link.inTransaction;
  }

  async setUp(): Promise<void> {
    await command(this, SET_UP, [this.shared.schema ?? null]);
    this.#roams = false;
  }

  run(request: Request, done: Callback): void {
    const { text, values } = request;
    if (text.copiesWithClient) {
      const reason = "COPY from STDIN or to STDOUT is not supported. Dump with pg_dump --inserts.";
      return void queueMicrotask(() => done(new Refusal("BadSql", reason)));
    }
    this.#roams ||= text.setsSearchPath;
    const isUnclear = (index: number) => values[index] instanceof ListValue;
    if (!text.marks.some(({ index, use }) => use !== "array" && isUnclear(index)))
      return void this.#send(request, done);
    this.#withLists(request).then(([typed, types]) => this.#send(typed, done, types), done);
  }

  /** Whether a list goes as an array or as JSON depends on its column, which may have changed since the last call. */
  async #withLists(request: Request): Promise<[Request, readonly number[]]> {
    const types = await this.check(request.sql, declaredTypes(request));
    await this.#types.learn(types.filter((_, index) => request.values[index] instanceof ListValue));
    const values = request.values.map((value, index) =>
      value instanceof ListValue ? this.#types.listText(value, types[index] ?? 0, `$${index + 1}`) : value,
    );
    return [{ ...request, values, fixed: false }, types];
  }

  #mayName({ fixed }: Request): boolean {
    const { names } = this.shared;
    return fixed && !this.#roams && (names === "always" || (names === "outside transactions" && !this.inTransaction));
  }

  #send(request: Request, done: Callback, types = declaredTypes(request)): void {
    const { sql } = request;
    let values: ReturnType<typeof wireValue>[];
    try {
      values = request.values.map(wireValue);
    } catch (refusal) {
      return void queueMicrotask(() => done(refusal));
    }
    const mayName = this.#mayName(request);
    const named = mayName ? this.#prepared.find(request) : undefined;
    const describes = mayName && named === undefined && this.#prepared.wants(sql);
    // A failed try may have left the name behind, and so may another client of a pooler.
    if (named?.parsed === false) this.#prepared.close(named);
    const message = {
      sql,
      name: named?.name ?? "",
      types: named === undefined ? types : named.parsed ? undefined : named.types,
      describes,
      values,
      closes: this.#prepared.takeUnwanted(),
    };
    this.#link.exchange(message, this.#types.parserOf, (exchange) => {
      if (named !== undefined && exchange.bound) named.parsed = true;
      if (exchange.error !== undefined) return this.#failed(request, exchange, named, done);
      if (describes) this.#prepared.learn(request, exchange.parameterTypes);
      this.#succeeded(request, exchange, done);
    });
  }

  #failed(request: Request, { error: cause, bound }: Exchange, named: Named | undefined, done: Callback): void {
    if (named === undefined || bound) return void done(cause);
    if ((cause as { code?: string }).code === "26000") {
      // The session's settings have gone the same way.
      this.destroy();
      const advice = "Behind a pooler in transaction mode, add ?pgbouncer=true to the URL";
      return void done(
        new Refusal("ConnectionLost", `it was not run: the server's session has been replaced or reset. ${advice}.`, {
          cause,
        }),
      );
    }
    if (!isStale(cause)) return void done(cause);
    this.#prepared.forget(request.sql);
    if (!this.inTransaction) return void this.#send(request, done);
    this.shared.names = "outside transactions";
    done(
      stalePlan(
        `a table has changed since it was prepared (${messageOf(cause)}). Run the transaction again, as \`retry\` does.`,
        cause,
      ),
    );
  }

  #succeeded({ text }: Request, exchange: Exchange, done: Callback): void {
    if (text.verb === "commit" && exchange.tag === "ROLLBACK")
      return void done(
        new Refusal("UnexpectedRollback", "an earlier error made the database roll the transaction back."),
      );
    const isNew = exchange.rows.length > 0 && exchange.fields.some(({ dataTypeID }) => !this.#types.knows(dataTypeID));
    if (!isNew && !text.resetsSession) return void done(undefined, replyOf(exchange));
    if (text.resetsSession) this.#prepared.clear();
    (isNew ? this.#readNewTypes(exchange) : this.setUp()).then(
      () => done(undefined, replyOf(exchange)),
      (error) => {
        // The statement itself has run, and only a lost connection leaves that open.
        this.destroy();
        done(error);
      },
    );
  }

  async #readNewTypes({ fields, rows }: Exchange): Promise<void> {
    const unread = fields.flatMap(({ dataTypeID: type }, index) => (this.#types.knows(type) ? [] : { type, index }));
    await this.#types.learn(unread.map(({ type }) => type));
    for (const { type, index } of unread) {
      const parse = this.#types.parserOf(type);
      if (parse !== undefined)
        for (const row of rows) if (row[index] !== null) row[index] = parse(row[index] as string);
    }
  }

  open(request: Request): Cursor {
    return postgresCursor(this, `beanery_${this.#cursors++}`, request);
  }

  begin({ isolation, readOnly = false }: TransactionMode): Promise<unknown> {
    this.begun = { readOnly };
    return command(this, `begin${isolation ? ` isolation level ${isolation}` : ""}${readOnly ? " read only" : ""}`);
  }

  end(verb: string): Promise<unknown> {
    this.begun = undefined;
    return command(this, verb);
  }

  /** Gives the types of its parameters. */
  check(sql: string, types = INFERRED): Promise<readonly number[]> {
    return new Promise((resolve, reject) => {
      const message = { sql, name: "", types, describes: true, values: undefined };
      this.#link.exchange(message, this.#types.parserOf, ({ error, parameterTypes }) =>
        error === undefined ? resolve(parameterTypes) : reject(error),
      );
    });
  }

  async close(): Promise<void> {
    if (!this.broken) await this.client.end().catch(ignore);
    this.destroy();
  }

  destroy(): void {
    this.#link.destroy();
  }
}

/** In `quantity * $1` the server would take the parameter for an integer. Elsewhere the column's type is the better one. */
function declaredTypes({ decimals, text, values }: Request): readonly number[] {
  if (decimals === undefined) return INFERRED;
  const types = values.map(() => 0);
  for (const { index, use } of text.marks) if (use === "operand" && decimals.includes(index)) types[index] = NUMERIC;
  return types;
}

function replyOf({ fields, rows, tag }: Exchange): Reply {
  const columns = fields.map((field) => ({ name: field.name, json: JSON_TYPES.has(field.dataTypeID) }));
  return { columns, rows, affected: Number(tag.slice(tag.lastIndexOf(" ") + 1)) || 0, insertId: undefined };
}
