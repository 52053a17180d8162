// With a pool of one, a query inside a stream's loop would wait for itself, while anybody else may wait for the loop to
// end. They are told apart by a mark that each request for a row leaves in the asynchronous context of its caller.
import { AsyncLocalStorage } from "node:async_hooks";

interface Loop {
  /** How many rows have been asked for, and how many given. */
  asked: number;
  given: number;
  ended: boolean;
  /** It is a `for await`, and not a caller of `next()` who may well go on while a query waits. */
  looping: boolean;
  /** Its body for the first row is running right now. */
  entering: boolean;
}

export class Loops {
  /** The first row may be asked for before the loop's function has awaited anything, and so marks its caller too. */
  readonly #marks = new AsyncLocalStorage<{ readonly loop: Loop; readonly first: boolean }>();
  #disposed = false;

  watch<T>(rows: AsyncGenerator<T>): AsyncIterableIterator<T> {
    const loop: Loop = { asked: 0, given: 0, ended: false, looping: false, entering: false };
    const end = () => {
      loop.ended = true;
    };
    const give = ({ done = false }: IteratorResult<T>) => {
      loop.ended = done;
      if (++loop.given > 1) return;
      // The loop's body is the next to run, and this comes right after it.
      loop.entering = true;
      queueMicrotask(() => {
        loop.entering = false;
      });
    };
    const watched: AsyncIterableIterator<T> = {
      next: () => {
        const row = rows.next();
        row.then(give, end);
        if (++loop.asked <= 2 && !this.#disposed) this.#marks.enterWith({ loop, first: loop.asked === 1 });
        return row;
      },
      return: (value) => {
        end();
        return rows.return(value);
      },
      throw: (error) => {
        end();
        return rows.throw(error);
      },
      [Symbol.asyncIterator]: () => {
        loop.looping = true;
        return watched;
      },
    };
    return watched;
  }

  /** Whether the caller is certainly inside a loop. */
  get inside(): boolean {
    const { loop, first } = this.#marks.getStore() ?? {};
    if (loop === undefined || loop.ended || !loop.looping || loop.given < loop.asked) return false;
    return !first || loop.entering;
  }

  dispose(): void {
    this.#disposed = true;
    this.#marks.disable();
  }
}
