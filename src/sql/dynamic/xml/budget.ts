import { getHeapStatistics } from "node:v8";

const MB = 2 ** 20;

/** The bytes that each thing takes on the heap, measured on Node 20 and rounded up. */
export const COST = {
  character: 2,
  parsedText: 130,
  parsedElement: 420,
  parsedAttribute: 120,
  declaration: 500,
  statement: 1100,
  loop: 2400,
  text: 450,
  element: 1000,
  placeholder: 850,
  token: 260,
  inheritedMapping: 14,
  /** The parser joins a string at each entity, and at some other characters. */
  seam: 64,
} as const;

export class TooLarge extends Error {}

/** The memory that the mappers of one database may take, so that too many are refused and do not end the process. */
export class Budget {
  /** The heap's limit includes the young generation, which is 192 MB at most. */
  readonly #limit = Math.max(160 * MB, 0.6 * (getHeapStatistics().heap_size_limit - 192 * MB));

  constructor(public spent = 0) {}

  get isSpent(): boolean {
    return this.spent > this.#limit;
  }

  fits(bytes: number): boolean {
    return this.spent + bytes <= this.#limit;
  }

  /** Throws `TooLarge`. */
  spend(bytes: number): void {
    this.spent += bytes;
    if (!this.isSpent) return;
    const limit = Math.round(this.#limit / MB);
    throw new TooLarge(`the mappers would take more than ${limit} MB. Load fewer, or raise --max-old-space-size`);
  }
}
