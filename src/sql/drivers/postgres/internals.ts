// All that we use of pg beyond its documented interface. test/sql/internals.test.ts fails when any of it changes.
import type { Socket } from "node:net";
import type { Client } from "pg";
import { kindOf } from "../classify.js";
import { isReadAsNumber, type Parser, rowAt, takingRows } from "./data-rows.js";

export interface Field {
  readonly name: string;
  readonly dataTypeID: number;
  readonly tableID: number;
  readonly columnID: number;
}
export type { Parser };

/** One round trip of the extended protocol, which takes one statement, even when there are no values. */
export interface Message {
  readonly sql: string;
  /** The prepared statement; "" is the one that lasts until the next. */
  readonly name: string;
  /** The types to parse it with, 0 for one that the server infers. `undefined` if it is parsed already. */
  readonly types: readonly number[] | undefined;
  /** Ask for the types of its parameters. */
  readonly describes: boolean;
  /** `undefined` to parse it without running it. */
  readonly values: readonly (string | Buffer | null)[] | undefined;
  /** Further values to run it with, one after another. After a failure, the server passes over the rest. */
  readonly more?: readonly NonNullable<Message["values"]>[] | undefined;
  /** Prepared statements to close first. */
  readonly closes?: readonly string[] | undefined;
  /** Statements for the same round trip and transaction, whose rows are passed over. */
  readonly before?: Aside | undefined;
  readonly after?: Aside | undefined;
}

interface Aside {
  readonly sql: string;
  readonly values: readonly (string | null)[];
}

interface Source {
  on(event: string, listener: (chunk: Buffer) => void): unknown;
}

interface Wire {
  readonly stream: Socket;
  on(event: string, listener: (message: never) => void): Wire;
  prependListener(event: string, listener: (message: never) => void): Wire;
  close(message: { type: "S"; name: string }): void;
  parse(message: { name: string; text: string; types: readonly number[] }): void;
  describe(message: { type: "S" | "P"; name: string }): void;
  bind(message: { statement: string; values: readonly unknown[] }): void;
  execute(): void;
  sync(): void;
  sendCopyFail(reason: string): void;
  attachListeners(stream: Source): void;
}

const wireOf = (client: Client) => client.connection as unknown as Wire;

/** Steps in between the socket and pg's parser, before the first byte. */
function tap(wire: Wire, take: Parameters<typeof takingRows>[0]): void {
  const attach = wire.attachListeners;
  wire.attachListeners = (stream) =>
    attach.call(wire, {
      on: (event, listener) => stream.on(event, event === "data" ? takingRows(take, listener) : listener),
    });
}

/** A message and its answer. pg takes any object with these methods for a query, as pg-cursor's is. */
export class Exchange {
  error: unknown;
  /** The values were accepted, so the statement may have begun to run. */
  bound = false;
  parameterTypes: readonly number[] = [];
  fields: readonly Field[] = [];
  readonly rows: unknown[][] = [];
  /** Such as "INSERT 0 1". */
  tag = "";
  /** With `more`: the tag of each run that has ended, and how many of the rows had come by then. */
  readonly runs: { readonly tag: string; readonly end: number }[] = [];
  #completed = 0;
  #bindings = 0;
  #parsers: (Parser | undefined)[] = [];
  #numbers: boolean[] | undefined;

  constructor(
    private readonly message: Message,
    private readonly parserOf: (type: number) => Parser | undefined,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** Whether what comes now is the answer to the statement itself. */
  get #isOwn(): boolean {
    const run = this.#completed - (this.message.before === undefined ? 0 : 1);
    return run >= 0 && run <= (this.message.more?.length ?? 0);
  }

  /** The server has answered nothing of it but an error. */
  get isUntouched(): boolean {
    return this.#bindings === 0;
  }

  handleBindComplete(): void {
    this.bound = ++this.#bindings > (this.message.before === undefined ? 0 : 1);
  }

  submit(wire: Wire): void {
    const { sql, name, types, describes, values, more = [], closes = [], before, after } = this.message;
    const send = ({ sql: text, values }: Aside) => {
      wire.parse({ name: "", text, types: [] });
      wire.bind({ statement: "", values });
      wire.execute();
    };
    wire.stream.cork();
    for (const each of closes) wire.close({ type: "S", name: each });
    if (before !== undefined) send(before);
    if (types !== undefined) wire.parse({ name, text: sql, types });
    if (describes) wire.describe({ type: "S", name });
    if (values !== undefined) {
      wire.bind({ statement: name, values });
      if (!describes) wire.describe({ type: "P", name: "" });
      wire.execute();
    }
    for (const each of more) {
      wire.bind({ statement: name, values: each });
      wire.execute();
    }
    if (after !== undefined) send(after);
    wire.sync();
    wire.stream.uncork();
  }

  handleRowDescription({ fields }: { fields: Field[] }): void {
    this.fields = fields;
    this.#parsers = fields.map(({ dataTypeID }) => this.parserOf(dataTypeID));
  }

  /** What `handleDataRow` does, from the bytes. */
  takeRow(chunk: Buffer, at: number): boolean {
    if (!this.#isOwn || chunk.readUInt16BE(at) !== this.#parsers.length) return false;
    try {
      this.#numbers ??= this.fields.map(({ dataTypeID }, index) => isReadAsNumber(dataTypeID, this.#parsers[index]));
      this.rows.push(rowAt(chunk, at, this.#parsers, this.#numbers));
    } catch (error) {
      this.error ??= error;
    }
    return true;
  }

  handleDataRow({ fields: row }: { fields: unknown[] }): void {
    if (!this.#isOwn) return;
    const parsers = this.#parsers;
    try {
      for (let index = 0; index < row.length; index++) {
        const parse = parsers[index];
        if (parse !== undefined && row[index] !== null) row[index] = parse(row[index] as string);
      }
    } catch (error) {
      this.error ??= error;
    }
    this.rows.push(row);
  }

  handleCommandComplete({ text }: { text: string }): void {
    if (this.#isOwn) this.tag = text;
    if (this.#isOwn && this.message.more !== undefined) this.runs.push({ tag: text, end: this.rows.length });
    this.#completed++;
  }

  handleError(error: unknown): void {
    this.error ??= error;
    this.onError(error);
  }

  handleCopyInResponse(wire: Wire): void {
    wire.sendCopyFail("COPY is not supported");
    wire.sync();
  }

  handleCopyData(): void {}
  handleEmptyQuery(): void {}
  handlePortalSuspended(): void {}
  handleReadyForQuery(): void {}
}

/** A client that is used one exchange at a time. */
export class Link {
  lost = false;
  inTransaction = false;
  #current: Exchange | undefined;
  #done: ((exchange: Exchange) => void) | undefined;

  constructor(private readonly client: Client) {
    client.on("error", (error) => this.#lose(error)).on("end", () => this.#lose(new Error("the server closed it")));
    tap(wireOf(client), (chunk, at) => this.#current?.takeRow(chunk, at) ?? false);
    wireOf(client)
      .on("parameterDescription", ({ dataTypeIDs }: { dataTypeIDs: number[] }) => {
        if (this.#current) this.#current.parameterTypes = dataTypeIDs;
      })
      .on("bindComplete", () => this.#current?.handleBindComplete())
      .on("readyForQuery", ({ status }: { status: string }) => {
        this.inTransaction = status !== "I";
        this.#finish();
      });
  }

  /** After an error too, `done` waits until the server has said what became of the transaction. */
  exchange(message: Message, parserOf: (type: number) => Parser | undefined, done: (exchange: Exchange) => void): void {
    const exchange = new Exchange(message, parserOf, this.#onError);
    this.#current = exchange;
    this.#done = done;
    if (this.lost) this.#lose(new Error("it was dropped"));
    else this.client.query(exchange as never);
  }

  readonly #onError = (error: unknown) => {
    if (kindOf(error) === "ConnectionLost") this.#lose(error);
  };

  #lose(error: unknown): void {
    this.lost = true;
    if (this.#current) this.#current.error ??= error;
    this.#finish();
  }

  #finish(): void {
    const exchange = this.#current;
    const done = this.#done;
    this.#current = this.#done = undefined;
    // pg hears of the same message after us, and is not ready for the next query before it has.
    if (exchange !== undefined) queueMicrotask(() => done?.(exchange));
  }

  destroy(): void {
    wireOf(this.client).stream.destroy();
    this.#lose(new Error("it was dropped"));
  }
}

/** Where the session is, and the secret that cancels its statement. */
export function cancelKeyOf(client: Client) {
  const { processID, secretKey } = client as Client & { processID: number; secretKey: number };
  return { processID, secretKey, address: wireOf(client).stream.remoteAddress };
}

/** pg binds the channel where the server offers that, and else logs in without. This ends such a login at its first step. */
export function requireChannelBinding(client: Client): void {
  const wire = wireOf(client);
  const refuse = () => wire.stream.destroy(new Error("channel_binding is required, and the server's login has none"));
  let bound = false;
  wire
    .prependListener("authenticationCleartextPassword", refuse)
    .prependListener("authenticationMD5Password", refuse)
    .prependListener("authenticationSASL", ({ mechanisms }: { mechanisms: string[] }) => {
      if (!mechanisms.includes("SCRAM-SHA-256-PLUS")) refuse();
    })
    .prependListener("authenticationSASLFinal", () => {
      bound = true;
    })
    .prependListener("authenticationOk", () => bound || refuse());
}

export function refuseCleartext(client: Client, reason: string): void {
  const wire = wireOf(client);
  wire.prependListener("authenticationCleartextPassword", () => wire.stream.destroy(new Error(reason)));
}

/** pg has no code for this. */
export function isWithoutTls(error: unknown): boolean {
  return error instanceof Error && error.message === "The server does not support SSL connections";
}
