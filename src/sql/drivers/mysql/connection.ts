import type { Socket } from "node:net";
import type { Connection as Client, ConnectionOptions, FieldPacket, Query } from "mysql2";
import { canGenerate } from "../../../support/generate.js";
import { kindOf } from "../classify.js";
import {
  type Callback,
  CONNECT_TIMEOUT_MS,
  type Connection,
  command,
  type Driver,
  importClient,
  type Request,
  type TransactionMode,
} from "../driver.js";
import type { Server } from "../server.js";
import { mysqlCursor } from "./cursor.js";
import { replyOf } from "./rows.js";

type Mysql = typeof import("mysql2");
/** Fields that mysql2 keeps up to date, but leaves out of its types. */
type Internals = Client & { stream: Socket & { _host?: string }; serverStatus: number };

const IN_TRANSACTION = 1;
/** For each connection. mysql2 closes what it evicts; its own default alone could fill the server's limit. */
const PREPARED_STATEMENTS = 128;

export async function mysqlDriver(server: Server): Promise<Driver> {
  const mysql = (await importClient("mysql2", () => import("mysql2"))) as Mysql;
  const ssl = server.ssl();
  const options = {
    ...(server.socket === undefined ? { host: server.host, port: server.port } : { socketPath: server.socket }),
    user: server.user,
    password: server.password,
    database: server.database,
    ssl: ssl && {
      ...ssl,
      rejectUnauthorized: ssl.rejectUnauthorized ?? true,
      verifyIdentity: ssl.verifyIdentity ?? true,
    },
    connectTimeout: CONNECT_TIMEOUT_MS,
    rowsAsArray: true,
    dateStrings: true,
    jsonStrings: true,
    supportBigNumbers: true,
    maxPreparedStatements: PREPARED_STATEMENTS,
    keepAliveInitialDelay: 10_000,
    // A server may not ask for our files, and a prepared CALL gives its OUT parameters as a last result set.
    flags: ["-LOCAL_FILES", "PS_MULTI_RESULTS"],
    disableEval: !canGenerate(),
  } as ConnectionOptions;

  async function connect(): Promise<MysqlConnection> {
    const client = mysql.createConnection(options) as Internals;
    // mysql2 gives TLS no host name for an IP address, and Node would then check the certificate against "localhost".
    if (ssl !== undefined) client.stream._host = server.host;
    const connection = new MysqlConnection(mysql, client, connect);
    const timer = setTimeout(
      () => connection.destroy(new Error("the server did not answer in time")),
      CONNECT_TIMEOUT_MS,
    );
    try {
      await command(connection, "set time_zone = '+00:00', autocommit = 1");
      connection.keyStep = Number((await command(connection, "select @@auto_increment_increment")).rows[0]?.[0]);
      return connection;
    } catch (cause) {
      connection.destroy();
      throw cause;
    } finally {
      clearTimeout(timer);
    }
  }
  return { family: "mysql", connect };
}

class MysqlConnection implements Connection {
  readonly family = "mysql";
  broken = false;
  keyStep = 1;
  idleSince = 0;
  #waiting: Callback | undefined;

  constructor(
    private readonly mysql: Mysql,
    private readonly client: Internals,
    private readonly connectAnother: () => Promise<Connection>,
  ) {
    client.on("error", (error) => this.destroy(error));
    client.on("end", () => {
      this.broken = true;
    });
  }

  get inTransaction(): boolean {
    return (this.client.serverStatus & IN_TRANSACTION) !== 0;
  }

  run(request: Request, done: Callback): void {
    if (this.inTransaction && request.text.verb === "call") void this.#call(request, done);
    else this.#run(request, done);
  }

  /** A procedure that starts a transaction commits ours, and the status looks the same. A savepoint tells them apart. */
  async #call(request: Request, done: Callback): Promise<void> {
    try {
      await command(this, "savepoint beanery_call");
    } catch (error) {
      return done(error);
    }
    const outcome = await new Promise<Parameters<Callback>>((resolve) =>
      this.#run(request, (...answer) => resolve(answer)),
    );
    await command(this, "release savepoint beanery_call")
      .catch(() => command(this, "rollback"))
      .catch(() => this.destroy());
    done(...outcome);
  }

  #run(request: Request, done: Callback): void {
    this.#waiting = done;
    try {
      this.#send(request, this.#answer);
    } catch (error) {
      queueMicrotask(() => this.#settle(error));
    }
  }

  readonly #answer = (error: (Error & { fatal?: boolean }) | null, result: unknown, fields?: FieldPacket[]) => {
    if (error === null) return this.#settle(undefined, replyOf(result, fields));
    if (error.fatal || kindOf(error) === "ConnectionLost") this.broken = true;
    if (this.broken || !this.inTransaction) return queueMicrotask(() => this.#settle(error));
    // An error packet has no status, and some errors end the whole transaction. The next OK packet tells.
    this.client.query("do 0", (probe) => {
      if (probe) this.broken = true;
      this.#settle(error);
    });
  };

  #settle(...outcome: Parameters<Callback>): void {
    const done = this.#waiting;
    this.#waiting = undefined;
    done?.(...outcome);
  }

  /** Values always go through a prepared statement: nothing is ever escaped into the text. */
  #send({ sql, text, values }: Request, answer?: (error: never, result: never, fields: never) => void): Query {
    // So does whatever gives rows, since the text protocol rounds a FLOAT to six digits.
    if (values.length === 0 && !text.givesRows) return this.client.query(sql, answer as never);
    return this.client.execute(sql, values.map(this.#typed) as never, answer as never);
  }

  /** mysql2 sends every number as a DOUBLE, which MySQL 8 refuses after LIMIT, and a bigint as text. */
  readonly #typed = (value: unknown): unknown => {
    const { BIGINT, DECIMAL } = this.mysql.TypedParameter;
    if (typeof value === "number") return Number.isSafeInteger(value) ? BIGINT(value) : value;
    if (typeof value !== "bigint") return value;
    if (BigInt.asIntN(64, value) === value) return BIGINT(value);
    return BigInt.asUintN(64, value) === value ? BIGINT.unsigned(value) : DECIMAL(value.toString());
  };

  open(request: Request) {
    return mysqlCursor(this, this.client, () => this.#send(request));
  }

  begin({ isolation, readOnly }: TransactionMode): Promise<unknown> {
    const start = () => command(this, readOnly ? "start transaction read only" : "start transaction");
    return isolation === undefined
      ? start()
      : command(this, `set transaction isolation level ${isolation}`).then(start);
  }

  end(verb: string): Promise<unknown> {
    return command(this, verb);
  }

  check(sql: string): Promise<void> {
    return new Promise((resolve, reject) => this.client.prepare(sql, (error) => (error ? reject(error) : resolve())));
  }

  async cancel(): Promise<void> {
    // If this fails, the caller drops the connection.
    const other = await this.connectAnother().catch(() => undefined);
    if (other === undefined) return;
    await command(other, `kill query ${Number(this.client.threadId)}`).catch(() => undefined);
    await other.close();
  }

  async close(): Promise<void> {
    if (!this.broken) {
      this.broken = true;
      await new Promise((resolve) => this.client.end(resolve));
    }
    this.destroy();
  }

  destroy(reason: Error = new Error("the connection was dropped")): void {
    const first = !this.client.stream.destroyed;
    this.broken = true;
    // mysql2's own destroy() only half-closes the socket, and never calls back what is running.
    this.client.destroy();
    this.client.stream.destroy();
    if (first) this.client.emit("error", reason);
    queueMicrotask(() => this.#settle(reason));
  }
}
