// Which statements stay prepared on a connection.
//
// PostgreSQL fixes the types of a statement's parameters when it is prepared, and keeps them when a column changes: a
// parameter that was a `date` goes on dropping the time after its column has become a `timestamp`, and one that was
// `text` goes on comparing with case after its column has become `citext`. So a statement runs by name only with
// values that mean the same whatever their column has become, or else make the server refuse it. Any other is parsed
// on each call.

import { createHash } from "node:crypto";
import type { Analysis } from "../../text/analysis.js";
import { Bulky } from "../bulky.js";
import type { Request } from "../driver.js";

/** For each connection. Statements beyond these are parsed on every call. */
const MAX_STATEMENTS = 256;

type Fits = (value: unknown) => boolean;

const DIGITS = /^(0|-?[1-9]\d*)$/;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;

const wholeBelow =
  (limit: number): Fits =>
  (value) => {
    const isWhole =
      Number.isSafeInteger(value) || typeof value === "bigint" || (typeof value === "string" && DIGITS.test(value));
    return isWhole && Math.abs(Number(value)) < limit;
  };
const isText: Fits = (value) => typeof value === "string";

/** By type: the values that it holds exactly as they were written. */
const ANYWHERE = new Map<number, Fits>([
  [21, wholeBelow(2 ** 15)],
  [23, wholeBelow(2 ** 31)],
  [20, wholeBelow(2 ** 63)],
  [16, (value) => typeof value === "boolean"],
  [2950, (value) => typeof value === "string" && UUID.test(value)],
]);
const WHEN_STORED = new Map<number, Fits>([...ANYWHERE, [25, isText], [1043, isText]]);

/** What the server says when it analyses a prepared statement again, and its old types no longer fit. */
const MISFITS = new Set(["42804", "42883", "42725", "42846"]);

export function isStale(error: unknown): boolean {
  const { code = "", routine } = Object(error) as { code?: string; routine?: string };
  return routine === "RevalidateCachedQuery" || MISFITS.has(code);
}

export interface Named {
  /** A hash of the text and the types, so it means one thing to every client of a pooler's connection. */
  readonly name: string;
  readonly types: readonly number[];
  readonly fits: readonly Fits[];
  parsed: boolean;
}

export class PreparedStatements {
  /** By text; `null` for a statement that is never to have a name. */
  readonly #known = new Map<string, Named | null>();
  readonly #joined = new Bulky();
  #unwanted: string[] | undefined;

  /** The statement to run this request by, if there is one. */
  find({ sql, values }: Request): Named | undefined {
    const named = this.#known.get(sql);
    if (!named || named.fits.length !== values.length) return undefined;
    return named.fits.every((fits, index) => values[index] === null || fits(values[index])) ? named : undefined;
  }

  /** Whether `learn` would make use of the statement's types. */
  wants(sql: string): boolean {
    const known = this.#known.get(sql);
    return known === undefined ? this.#known.size < MAX_STATEMENTS : known !== null;
  }

  /** Takes the types that the server has just inferred. */
  learn({ sql, text, isOwn, isJoined }: Request, types: readonly number[]): void {
    if (String(this.#known.get(sql)?.types) === String(types)) return;
    this.forget(sql);
    if (isJoined) for (const old of this.#joined.keep(sql)) this.forget(old);
    const fits = isOwn ? types.map(() => isText) : fitsOf(text, types);
    const name = () => `beanery_${createHash("sha256").update(`${types};${sql}`).digest("base64url")}`;
    this.#known.set(sql, fits ? { name: name(), types, fits, parsed: false } : null);
  }

  forget(sql: string): void {
    const named = this.#known.get(sql);
    if (named) this.close(named);
    this.#known.delete(sql);
  }

  close({ name }: Named): void {
    this.#unwanted = [...(this.#unwanted ?? []), name];
  }

  /** The names for the next message to close. */
  takeUnwanted(): readonly string[] | undefined {
    const names = this.#unwanted;
    this.#unwanted = undefined;
    return names;
  }

  clear(): void {
    for (const sql of [...this.#known.keys()]) this.forget(sql);
  }
}

function fitsOf({ marks }: Analysis, types: readonly number[]): Fits[] | undefined {
  const computed = new Set(marks.filter(({ use }) => use !== "stored").map(({ index }) => index));
  const fits = types.map((type, index) => (computed.has(index) ? ANYWHERE : WHEN_STORED).get(type));
  return fits.every((each) => each !== undefined) ? fits : undefined;
}
