import type { Connection as Client, FieldPacket, Query } from "mysql2";
import { ignore } from "../../../support/results.js";
import type { Zone } from "../../../support/zones.js";
import { decimalText } from "../../values.js";
import { Bulky } from "../bulky.js";
import { kindOf } from "../classify.js";
import {
  type Begun,
  type Callback,
  type Connection,
  type Cursor,
  command,
  plainRequest,
  type Reply,
  type Request,
  type TransactionMode,
  within,
} from "../driver.js";
import { GRACE_MS } from "../interrupt.js";
import { Autocommit } from "./autocommit.js";
import { watchedCursor } from "./commit-watch.js";
import { mysqlCursor } from "./cursor.js";
import { describeOn } from "./describe.js";
import { drop, expectStatusAfterOuts, isInTransaction, unprepareAfter } from "./internals.js";
import { replyOf, type Source } from "./rows.js";
import { identityOf, type Session, setUp } from "./session.js";
import { EmulatedZone, setZone } from "./zone.js";

/** Behind a load balancer, a new connection may reach another server. */
const CANCEL_TRIES = 3;
const WARM_MS = 100;

export class MysqlConnection implements Connection {
  readonly family = "mysql";
  readonly maxValues = 65_535;
  readonly tables: Connection["tables"] = new Map();
  roams = false;
  broken = false;
  returns = false;
  maxBytes = 0;
  begun: Begun | undefined;
  spent: Connection["spent"];
  idleSince = 0;
  #session: Session = { version: "", identity: undefined, maxBytes: 0 };
  readonly #autocommit = new Autocommit();
  readonly #joined = new Bulky();
  #waiting: Callback | undefined;
  #sql = "";
  /** A prepared statement stays with the database that it was prepared in, so after USE each gets a new text. */
  #suffix = "";
  #moves = 0;
  #zone: EmulatedZone | undefined;
  #zeroDatesAreNull = false;

  constructor(
    private readonly mysql: typeof import("mysql2"),
    private readonly client: Client,
    /** Opens another connection to the same address, which is not set up. */
    private readonly dial: () => Promise<Connection>,
    private readonly keepsPrepared: boolean,
  ) {
    client.on("error", (error) => this.destroy(error));
    client.on("end", () => {
      this.broken = true;
    });
  }

  get inTransaction(): boolean {
    return isInTransaction(this.client) || this.#autocommit.isUnopened;
  }

  get product(): string {
    return this.#session.version.includes("MariaDB") ? "mariadb" : "mysql";
  }

  async setUp(zone: Zone | undefined, zeroDatesAreNull: boolean): Promise<void> {
    this.#zeroDatesAreNull = zeroDatesAreNull;
    this.#session = await setUp(this, () => this.client.threadId);
    this.maxBytes = this.#session.maxBytes;
    const [, major, minor] = /(\d+)\.(\d+)\.\d+.*MariaDB/.exec(this.#session.version) ?? [];
    this.returns = Number(major) * 100 + Number(minor) >= 1005;
    if (zone === undefined || (await setZone(this, zone))) return;
    this.#zone = new EmulatedZone(zone, (sql) => this.#ask(sql));
    await command(this, "do 0");
  }

  run(request: Request, done: Callback): void {
    const first = this.#autocommit.before(request.text, this.inTransaction);
    if (first !== undefined)
      this.#run(plainRequest(first, "mysql"), (error, reply) =>
        reply ? this.run(request, done) : this.#lose(error, done),
      );
    else if (this.#zone?.isNeededFor(request))
      this.#zone.prepare(request).then((ready) => this.#run(ready, done), done);
    else this.#run(request, done);
  }

  #ask(sql: string): Promise<unknown[][]> {
    return new Promise((resolve, reject) =>
      this.#run(plainRequest(sql, "mysql"), (error, reply) => (reply ? resolve(reply.rows) : reject(error))),
    );
  }

  /** Its session is no longer known to be as we think. */
  #lose(error: unknown, done: Callback): void {
    this.destroy();
    done(error);
  }

  #run(request: Request, done: Callback): void {
    this.#waiting = done;
    this.#sql = request.sql;
    try {
      this.#send(request, this.#answer);
    } catch (error) {
      queueMicrotask(() => this.#settle(error));
    }
  }

  #source(sql: string): Source {
    return {
      sql,
      version: this.#session.version,
      timestamp: this.#zone?.read,
      zeroDatesAreNull: this.#zeroDatesAreNull,
    };
  }

  readonly #answer = (error: (Error & { fatal?: boolean }) | null, result: unknown, fields?: FieldPacket[]) => {
    if (isInTransaction(this.client)) this.#autocommit.opened();
    if (error === null) return this.#read(result, fields);
    if (error.fatal || kindOf(error) === "ConnectionLost") this.broken = true;
    if (this.broken || !this.inTransaction) return queueMicrotask(() => this.#settle(error));
    // An error packet has no status, and some errors end the whole transaction. The next OK packet tells.
    this.client.query("do 0", (probe) => {
      if (probe) this.broken = true;
      if (isInTransaction(this.client)) this.#autocommit.opened();
      this.#settle(error);
    });
  };

  #read(result: unknown, fields: FieldPacket[] | undefined): void {
    let reply: Reply;
    try {
      reply = replyOf(result, fields, this.#source(this.#sql));
    } catch (refusal) {
      return void this.#settle(refusal);
    }
    this.#settle(undefined, reply);
  }

  #settle(...outcome: Parameters<Callback>): void {
    const done = this.#waiting;
    this.#waiting = undefined;
    done?.(...outcome);
  }

  /** Values always go through a prepared statement: nothing is ever escaped into the text. */
  #send(
    { sql, text, values, decimals, isJoined, isUntyped }: Request,
    answer?: (error: never, result: never, fields: never) => void,
  ): Query {
    if (text.verb === "use") this.#suffix = `\n/* ${++this.#moves} */`;
    // So does whatever gives rows, since the text protocol rounds a FLOAT to six digits.
    if (values.length === 0 && !text.givesRows) return this.client.query(sql, answer as never);
    const typed = values.map((value) => (isUntyped && typeof value === "number" ? value : this.#typed(value)));
    if (isJoined) for (const old of this.#joined.keep(sql + this.#suffix)) this.client.unprepare(old);
    for (const index of decimals ?? []) {
      // With text or a double, the server would calculate in floating point.
      const digits = decimalText(values[index]);
      if (digits !== undefined) typed[index] = this.mysql.TypedParameter.DECIMAL(digits);
    }
    const running = this.client.execute(sql + this.#suffix, typed as never, answer as never);
    if (!this.keepsPrepared) unprepareAfter(running, this.client, sql + this.#suffix);
    if (text.verb === "call") expectStatusAfterOuts(running);
    return running;
  }

  /** mysql2 sends every number as a DOUBLE, which MySQL 8 refuses after LIMIT, and a bigint as text. */
  readonly #typed = (value: unknown): unknown => {
    const { BIGINT, DECIMAL } = this.mysql.TypedParameter;
    if (typeof value === "number") return Number.isSafeInteger(value) ? BIGINT(value) : value;
    if (typeof value !== "bigint") return value;
    if (BigInt.asIntN(64, value) === value) return BIGINT(value);
    return BigInt.asUintN(64, value) === value ? BIGINT.unsigned(value) : DECIMAL(value.toString());
  };

  open(request: Request): Cursor {
    const zone = this.#zone;
    const first = this.#autocommit.before(request.text, this.inTransaction, true);
    if (first === undefined && !zone?.isNeededFor(request)) return this.#open(request);
    const opened = (async () => {
      if (first !== undefined) await this.#ask(first);
      return this.#open(zone?.isNeededFor(request) ? await zone.prepare(request) : request);
    })();
    opened.catch(() => first !== undefined && this.destroy());
    return {
      exclusive: true,
      next: (done) => void opened.then((cursor) => cursor.next(done), done),
      close: async () => opened.then((cursor) => cursor.close(), ignore),
    };
  }

  #open(request: Request): Cursor {
    const cursor = mysqlCursor(this, this.client, () => this.#send(request), this.#source(request.sql));
    return request.text.mayCommit && this.inTransaction ? watchedCursor(this, cursor, request.sql) : cursor;
  }

  begin({ isolation, readOnly = false }: TransactionMode, waitMs?: number): Promise<unknown> {
    this.begun = { readOnly };
    // A proxy may route by BEGIN, and with a time limit the caller needs to hear at once that nothing answers.
    const isDirect = this.keepsPrepared && this.#session.identity !== undefined && !this.broken;
    // One that has lain idle may have been cut off, and a failed BEGIN can still move to another.
    const isWarm = Date.now() - this.idleSince < WARM_MS;
    if (isDirect && isWarm && !readOnly && isolation === undefined && waitMs === undefined) {
      const sql = this.#autocommit.begin();
      return sql === undefined ? Promise.resolve() : this.#ask(sql);
    }
    const start = () => command(this, readOnly ? "start transaction read only" : "start transaction");
    return isolation === undefined
      ? start()
      : command(this, `set transaction isolation level ${isolation}`).then(start);
  }

  end(verb: string): Promise<unknown> {
    this.begun = undefined;
    this.#autocommit.opened();
    return this.#ask(verb);
  }

  describe({ sql }: Request) {
    return describeOn(this.client, sql);
  }

  /** KILL takes just an id, so it is sent only where that id is seen to be this session. */
  async cancel(): Promise<void> {
    const { identity } = this.#session;
    const { threadId } = this.client;
    const kill = async (other: Connection) => {
      const isOurs = (await identityOf(other, threadId)) === identity;
      if (isOurs) await command(other, `kill query ${Number(threadId)}`);
      await other.close();
      return isOurs;
    };
    for (let tries = 0; identity !== undefined && tries < CANCEL_TRIES; tries++) {
      const other = await this.dial().catch(ignore);
      if (other === undefined) return;
      const delivered = await within(other, GRACE_MS, kill(other)).catch(ignore);
      other.destroy();
      if (delivered !== false) return;
    }
  }

  async close(): Promise<void> {
    if (!this.broken) {
      this.broken = true;
      await new Promise((resolve) => this.client.end(resolve));
    }
    this.destroy();
  }

  destroy(reason: Error = new Error("it was dropped")): void {
    this.broken = true;
    drop(this.client, reason);
    queueMicrotask(() => this.#settle(reason));
  }
}
