import type { Client } from "pg";
import { ignore } from "../../../support/results.js";
import { Refusal } from "../../errors.js";
import { ListValue } from "../../values.js";
import { noteUnrun, stalePlan } from "../classify.js";
import {
  type Begun,
  type Callback,
  type Connection,
  type Cursor,
  command,
  type Reply,
  type Request,
  Stumble,
  type TransactionMode,
} from "../driver.js";
import { postgresCursor } from "./cursor.js";
import { needsNumeric } from "./decimals.js";
import { describedFields } from "./describe.js";
import { type Exchange, Link, type Message } from "./internals.js";
import { isStale, type Named, PreparedStatements } from "./prepared.js";
import { type Shared, setUpSql } from "./session.js";
import { JSON_TYPES, Types, wireValue } from "./types.js";

const DONE = Promise.resolve();
const NUMERIC = 1700;
const INFERRED: readonly number[] = [];

export class PostgresConnection implements Connection {
  readonly family = "postgres";
  readonly returns = true;
  readonly maxValues = 65_535;
  readonly maxBytes = 16 * 2 ** 20;
  roams = false;
  isProxied = true;
  begun: Begun | undefined;
  spent: Connection["spent"];
  idleSince = 0;
  readonly #link: Link;
  readonly #types: Types;
  /** The values for `setUpSql`. */
  readonly #session: (string | null)[];
  readonly #prepared = new PreparedStatements();
  readonly #ownTables: Connection["tables"] = new Map();
  #cursors = 0;
  /** A BEGIN that is to go with the next statement. */
  #begin: string | undefined;

  constructor(
    private readonly client: Client,
    private readonly shared: Shared,
    readonly cancel: () => Promise<void>,
  ) {
    this.#link = new Link(client);
    this.#types = new Types(
      shared.parserOf,
      (sql, values) => command(this, sql, values),
      shared.timeZone === undefined,
    );
    this.#session = [shared.schema ?? null, shared.timeZone ?? "UTC"];
  }

  get broken(): boolean {
    return this.#link.lost;
  }

  get inTransaction(): boolean {
    return this.#link.inTransaction || this.#begin !== undefined;
  }

  /** One stale entry that a connection finds is then gone for all. */
  get tables() {
    return this.roams ? this.#ownTables : this.shared.tables;
  }

  /** A pooler gives its clients process ids of its own. It keeps track of their time zones, but not of their schemas. */
  async meet(processId: number): Promise<void> {
    if (!this.shared.keepsSession) return;
    this.isProxied = (await command(this, "select pg_backend_pid()")).rows[0]?.[0] !== processId;
    if (this.isProxied && this.shared.schema !== undefined) this.shared.keepsSession = false;
    await this.#setUp();
  }

  async #setUp(): Promise<void> {
    if (this.shared.keepsSession) await command(this, setUpSql(false), this.#session);
  }

  /** Behind a pooler, each transaction may be in another session, so it sets itself up in the round trip that begins it. */
  #around(verb: string, standsAlone: boolean): Pick<Message, "before" | "after"> | undefined {
    const begin = this.#begin;
    this.#begin = undefined;
    if (begin !== undefined) return { before: { sql: begin, values: [] } };
    if (this.shared.keepsSession || this.inTransaction || standsAlone) return undefined;
    const local = { sql: setUpSql(true), values: this.#session };
    // An isolation level must be chosen before any query.
    return verb === "begin" || verb === "start" ? { after: local } : { before: local };
  }

  run(request: Request, done: Callback): void {
    const { text, values } = request;
    if (text.copiesWithClient) {
      const reason = "COPY from STDIN or to STDOUT is not supported. Dump with pg_dump --inserts.";
      return void queueMicrotask(() => done(new Refusal("BadSql", reason)));
    }
    if (
      text.standsAlone &&
      text.changesNames &&
      !text.qualifies &&
      !this.shared.keepsSession &&
      this.shared.schema !== undefined
    ) {
      const reason = `behind a pooler, \`currentSchema\` cannot be set for it. Write the schema into its names, as in ${this.shared.schema}.name.`;
      return void queueMicrotask(() => done(new Refusal("BadSql", reason)));
    }
    const isUnclear = (index: number) => values[index] instanceof ListValue;
    if (!text.marks.some(({ index, use }) => use !== "array" && isUnclear(index)))
      return void this.#send(request, done);
    this.#withLists(request).then(([typed, types]) => this.#send(typed, done, types), done);
  }

  /** Whether a list goes as an array or as JSON depends on its column, which may have changed since the last call. */
  async #withLists(request: Request): Promise<[Request, readonly number[]]> {
    const types = (await this.#parse(request)).parameterTypes;
    await this.#types.learn(types.filter((_, index) => request.values[index] instanceof ListValue));
    const values = request.values.map((value, index) =>
      value instanceof ListValue ? this.#types.listText(value, types[index] ?? 0, `$${index + 1}`) : value,
    );
    return [{ ...request, values, fixed: false }, types];
  }

  #mayName({ fixed, text }: Request): boolean {
    const { names } = this.shared;
    return (
      fixed &&
      !this.roams &&
      !text.namesMoment &&
      (names === "always" || (names === "outside transactions" && !this.inTransaction))
    );
  }

  #send(request: Request, done: Callback, types = declaredTypes(request)): void {
    const { sql } = request;
    let values: ReturnType<typeof wireValue>[];
    try {
      values = request.values.map(wireValue);
    } catch (refusal) {
      return void queueMicrotask(() => done(refusal));
    }
    const mayName = this.#mayName(request) && !types.includes(NUMERIC);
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
      ...this.#around(request.text.verb, request.text.standsAlone),
    };
    this.#link.exchange(message, this.#types.parserOf, (exchange) => {
      if (named !== undefined && exchange.bound) named.parsed = true;
      if (message.before !== undefined && exchange.isUntouched) noteUnrun(exchange.error);
      if (exchange.error !== undefined) return this.#failed(request, exchange, named, done);
      if (describes) this.#prepared.learn(request, exchange.parameterTypes);
      this.#succeeded(request, exchange, done);
    });
  }

  /** Parsed once, with no name, so nothing of it can be stale. */
  runEach(request: Request, lists: readonly (readonly unknown[])[]): Promise<Reply[]> {
    const types = declaredTypes(request);
    const all: ReturnType<typeof wireValue>[][] = [];
    for (const values of lists) {
      // Whether a DECIMAL is declared depends on its value.
      if (types !== INFERRED && String(declaredTypes({ ...request, values })) !== String(types)) break;
      all.push(values.map(wireValue));
    }
    const [values, ...more] = all;
    const message = { sql: request.sql, name: "", types, describes: false, values, more, ...this.#around("", false) };
    return new Promise((resolve, reject) =>
      this.#link.exchange(message, this.#types.parserOf, (exchange) => {
        const { error, runs, rows, fields } = exchange;
        if (message.before !== undefined && exchange.isUntouched) noteUnrun(error);
        if (error !== undefined) return reject(new Stumble(error, Math.min(runs.length, more.length)));
        const replies = () =>
          runs.map(({ tag, end }, at) => replyOf({ fields, tag, rows: rows.slice(runs[at - 1]?.end ?? 0, end) }));
        resolve(this.#readNewTypes(exchange).then(replies));
      }),
    );
  }

  #failed(request: Request, { error: cause, bound }: Exchange, named: Named | undefined, done: Callback): void {
    if (named === undefined || bound) return void done(cause);
    if ((cause as { code?: string }).code === "26000") {
      // The session's settings have gone the same way.
      this.destroy();
      const advice = "Behind a pooler in transaction mode, set `prepare: false`, or add ?pgbouncer=true to the URL";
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
    done(stalePlan(cause));
  }

  #succeeded({ text }: Request, exchange: Exchange, done: Callback): void {
    if (text.verb === "commit" && exchange.tag === "ROLLBACK")
      return void done(
        new Refusal("UnexpectedRollback", "an earlier error made the database roll the transaction back."),
      );
    const isNew = exchange.rows.length > 0 && exchange.fields.some(({ dataTypeID }) => !this.#types.knows(dataTypeID));
    if (!isNew && !text.resetsSession) return void done(undefined, replyOf(exchange));
    if (text.resetsSession) this.#prepared.clear();
    (isNew ? this.#readNewTypes(exchange) : this.#setUp()).then(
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

  /** With a time limit, or where another server might take over, the caller needs to hear at once if it fails. */
  begin({ isolation, readOnly = false }: TransactionMode, waitMs?: number): Promise<unknown> {
    this.begun = { readOnly };
    const sql = `begin${isolation ? ` isolation level ${isolation}` : ""}${readOnly ? " read only" : ""}`;
    if (readOnly || waitMs !== undefined || !this.shared.keepsSession || this.broken) return command(this, sql);
    this.#begin = sql;
    return DONE;
  }

  end(verb: string): Promise<unknown> {
    const isUnsent = this.#begin !== undefined;
    this.begun = this.#begin = undefined;
    return isUnsent ? DONE : command(this, verb);
  }

  /** Its values are made up, so each DECIMAL is given one that makes it count. */
  async describe(request: Request) {
    const values = request.values.map((value, at) => (request.decimals?.includes(at) ? "0.5" : value));
    return describedFields(this, (await this.#parse({ ...request, values })).fields);
  }

  #parse(request: Request): Promise<Exchange> {
    return new Promise((resolve, reject) => {
      const [sql, types] = [request.sql, declaredTypes(request)];
      const message = { sql, name: "", types, describes: true, values: undefined, ...this.#around("", false) };
      this.#link.exchange(message, this.#types.parserOf, (exchange) =>
        exchange.error === undefined ? resolve(exchange) : reject(exchange.error),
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

function declaredTypes(request: Request): readonly number[] {
  if (request.decimals === undefined) return INFERRED;
  const types = request.values.map(() => 0);
  for (const mark of request.text.marks) if (needsNumeric(request, mark)) types[mark.index] = NUMERIC;
  return types;
}

function replyOf({ fields, rows, tag }: Pick<Exchange, "fields" | "rows" | "tag">): Reply {
  const columns = fields.map((field) => ({ name: field.name, json: JSON_TYPES.has(field.dataTypeID) }));
  return { columns, rows, affected: Number(tag.slice(tag.lastIndexOf(" ") + 1)) || 0, insertId: undefined };
}
