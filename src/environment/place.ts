import { appendTo } from "../support/lists.js";
import type { Branch, Pair } from "./tree.js";

/** A pair, and what is left of its name on the way down. */
export interface Cursor {
  readonly pair: Pair;
  /** The pieces of the name, each with the separator before it, so that together they spell it. */
  readonly rest: readonly string[];
  /** Whether `rest` is a whole key of a nested mapping, where its writer has shown where the key ends. */
  readonly whole: boolean;
}

const KEY_PIECE = /[.[]*[^.[\]]*\]*(?:\.+$)?/g;
const VARIABLE_PIECE = /[_.[\]-]*[^_.[\]-]+/g;
/** How many words of a variable may make one segment of a key. */
const MAX_WORDS = 16;

/** A piece or a key without case, separators and word breaks. */
export const squashed = (text: string): string => text.replace(/[-_.[\]]/g, "").toLowerCase();
const segmentsOf = (key: string) => key.match(/[^.[\]]+/g) ?? [];

function cursorOn(pair: Pair, pattern: RegExp, whole: boolean): Cursor {
  const rest = (`.${pair.name}`.match(pattern) ?? []).filter((piece) => piece !== "");
  return { pair, rest, whole };
}

/**
 * All that one source has at and below one key. It is worked out as it is asked for, so a file costs no more memory
 * than its tree, however deep it is.
 */
export class Place {
  /** The pair whose text stands right here. */
  readonly leaf: Pair | undefined;
  #byWord: Map<string, Cursor[]> | undefined;
  #visited: Map<string, Place> | undefined;

  /** Of the cursors that end here, the last counts. In variables, one word of a key may be several pieces. */
  constructor(
    private readonly cursors: readonly Cursor[],
    readonly inVariables: boolean,
  ) {
    this.leaf = cursors.findLast(({ pair, rest }) => rest.length === 0 && typeof pair.value === "string")?.pair;
  }

  static top(branch: Branch, inVariables: boolean): Place {
    const pattern = inVariables ? VARIABLE_PIECE : KEY_PIECE;
    const cursors = branch.map((pair) => cursorOn(pair, pattern, false));
    return new Place(
      cursors.filter(({ rest }) => rest.length > 0),
      inVariables,
    );
  }

  get hasBelow(): boolean {
    return this.cursors.some(({ pair, rest }) => rest.length > 0 || typeof pair.value !== "string");
  }

  /** Each way down, with at least one piece left. */
  below(): Cursor[] {
    return this.cursors.flatMap((cursor) => (cursor.rest.length > 0 ? cursor : inside(cursor.pair)));
  }

  /** The place of a key below this one, in any case and with any word breaks. The exact spelling wins. */
  at(key: string): Place {
    return segmentsOf(key).reduce<Place>((place, segment) => place.#child(segment), this);
  }

  #child(segment: string): Place {
    if (this.cursors.length === 0) return this;
    this.#visited ??= new Map();
    let child = this.#visited.get(segment);
    if (child === undefined) {
      const found = this.#matching(squashed(segment));
      const isExact = (each: { spelled: string }) => Number(segmentsOf(each.spelled)[0] === segment);
      const cursors = found.sort((a, b) => isExact(a) - isExact(b)).map(({ cursor }) => cursor);
      child = new Place(cursors, this.inVariables);
      if (cursors.length > 0) this.#visited.set(segment, child);
    }
    return child;
  }

  #matching(word: string): { cursor: Cursor; spelled: string }[] {
    if (this.#byWord === undefined) {
      this.#byWord = new Map();
      for (const cursor of this.below()) {
        let joined = "";
        for (const piece of cursor.rest.slice(0, this.inVariables ? MAX_WORDS : 1)) {
          joined += squashed(piece);
          appendTo(this.#byWord, joined, cursor);
        }
      }
    }
    return (this.#byWord.get(word) ?? []).map((cursor) => {
      let taken = 1;
      while (squashed(cursor.rest.slice(0, taken).join("")) !== word) taken++;
      return { cursor: after(cursor, taken), spelled: cursor.rest.slice(0, taken).join("") };
    });
  }
}

export function after({ pair, rest }: Cursor, pieces: number): Cursor {
  return { pair, rest: rest.slice(pieces), whole: false };
}

/** The ways into a pair's value. */
export function inside({ value }: Pair): Cursor[] {
  return typeof value === "string" ? [] : value.map((pair) => cursorOn(pair, KEY_PIECE, true));
}
