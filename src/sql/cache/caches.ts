// The caches of one open database. They lie below the interceptors, so what those add to a statement is in its key.
// A transaction neither reads nor fills them: it has its own writes, and may see an older state than others do.

import { type Caching, flushes, isQuery, type Region } from "../caching.js";
import type { Callback, Reply, Request } from "../drivers/driver.js";
import { caught, type DataError } from "../errors.js";
import { keyFor, replyFrom, textOf } from "./encoding.js";
import { localShelf } from "./local.js";
import { sharedShelf } from "./shared.js";
import type { Shelf } from "./shelf.js";
import { type CacheStore, SharedStore } from "./store.js";

type Send = (done: Callback<DataError>) => void;
type Answer = [error: DataError | undefined, reply?: Reply | undefined];

/** A write whose outcome is unknown may still commit after we have stopped waiting. */
const LINGER_MS = 30_000;

export class Caches {
  readonly #shelves = new Map<string, Promise<Shelf>>();
  /** By region: the writes of this process that may become visible at any moment. */
  readonly #writing = new Map<string, number>();
  readonly #store: SharedStore | undefined;

  constructor(database: string, store: CacheStore | undefined) {
    this.#store = store && new SharedStore(store, database);
  }

  async open(): Promise<void> {
    await this.#store?.ready;
  }

  async close(): Promise<void> {
    await this.#store?.close();
  }

  #shelfOf(region: Region): Promise<Shelf> {
    const store = this.#store;
    const create = async () =>
      store ? sharedShelf(region, store) : localShelf(region, (await import("lru-cache")).LRUCache);
    const shelf = this.#shelves.get(region.name) ?? create();
    this.#shelves.set(region.name, shelf);
    return shelf;
  }

  /** Sends a statement that is outside any transaction, unless its reply is kept. */
  serve(request: Request, caching: Caching, send: Send, done: Callback<DataError>): void {
    const ask = () => new Promise<Answer>((resolve) => send((...answer) => resolve(answer)));
    const { region, useCache = true } = caching;
    const answer = flushes(caching, request.text)
      ? this.writing([region], ask, ([error]) => error)
      : useCache && isQuery(request.text)
        ? this.#read(request, region, ask)
        : ask();
    answer.then(
      ([error, reply]) => done(error, reply),
      (thrown) => done(caught(request.id, thrown)),
    );
  }

  async #read(request: Request, region: Region, ask: () => Promise<Answer>): Promise<Answer> {
    const found = await (await this.#shelfOf(region)).find(keyFor(request));
    if (found === undefined || this.#writing.get(region.name)) return ask();
    if (typeof found === "string") return [undefined, replyFrom(found)];
    const [error, reply] = await ask();
    if (reply !== undefined) await found(textOf(reply));
    return [error, reply];
  }

  /** Runs what makes writes visible: a statement, or a commit. */
  async writing<T>(regions: Iterable<Region>, write: () => Promise<T>, errorIn: (outcome: T) => unknown): Promise<T> {
    const count = (change: number) => {
      for (const { name } of regions) this.#writing.set(name, (this.#writing.get(name) ?? 0) + change);
    };
    const shelves = await Promise.all(Array.from(regions, (region) => this.#shelfOf(region)));
    const end = async () => {
      await Promise.all(shelves.map((shelf) => shelf.afterWrite()));
      count(-1);
    };
    count(1);
    await Promise.all(shelves.map((shelf) => shelf.beforeWrite()));
    const outcome = await write();
    const { kind } = Object(errorIn(outcome)) as Partial<DataError>;
    if (kind === "OutcomeUnknown" || kind === "ConnectionLost") setTimeout(end, LINGER_MS).unref();
    else await end();
    return outcome;
  }
}
