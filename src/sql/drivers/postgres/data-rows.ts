// Reads rows straight from the bytes. pg would make a message and an event for each, and a string for each number.

export type Parser = (text: string) => unknown;

/** What `toString` calls after its checks, which take as long. Bun and Deno have it too. */
type Sliceable = Buffer & { utf8Slice(start: number, end: number): string };

const DATA_ROW = 68;
/** A message starts with its kind and its length. */
const HEAD = 5;
const MINUS = 45;
const ZERO = 48;
/** So many digits always fit a double. */
const EXACT_DIGITS = 15;
const NOTHING = Buffer.alloc(0);

/**
 * Offers `take` the rows that lie whole in a chunk, and gives `forward` everything else, in the order that it came.
 * `take` gets the place of the row's body, and says whether it has read it.
 */
export function takingRows(take: (chunk: Buffer, at: number) => boolean, forward: (chunk: Buffer) => void) {
  /** Of a message that the last chunk cut: how much is still to come or, until that is known, its first bytes. */
  let owed = 0;
  let head: Buffer = NOTHING;
  return (chunk: Buffer): void => {
    let at = owed;
    if (head.length > 0) {
      const more = Buffer.concat([head, chunk.subarray(0, HEAD - head.length)]);
      at = more.length < HEAD ? chunk.length : 1 + more.readUInt32BE(1) - head.length;
      head = more.length < HEAD ? more : NOTHING;
    }
    let from = 0;
    while (at + HEAD <= chunk.length) {
      const end = at + 1 + chunk.readUInt32BE(at + 1);
      // A row by itself is not worth cutting the chunk for.
      if (chunk[at] === DATA_ROW && end <= chunk.length && (from === at || chunk[end] === DATA_ROW)) {
        if (from < at) forward(chunk.subarray(from, at));
        from = take(chunk, at + HEAD) ? end : at;
      }
      at = end;
    }
    owed = Math.max(0, at - chunk.length);
    if (at < chunk.length) head = Buffer.from(chunk.subarray(at));
    if (from < chunk.length) forward(from === 0 ? chunk : chunk.subarray(from));
  };
}

/** int8, int2 and int4, unless the application has told pg to read them otherwise. */
export function isReadAsNumber(type: number, parse: Parser | undefined): boolean {
  return (type === 20 || type === 21 || type === 23) && parse?.("-12") === -12;
}

function numberAt(chunk: Buffer, start: number, end: number): number {
  const isNegative = chunk[start] === MINUS;
  let number = 0;
  for (let at = isNegative ? start + 1 : start; at < end; at++) number = number * 10 + ((chunk[at] as number) - ZERO);
  return isNegative ? -number : number;
}

/** Throws what a parser throws. */
export function rowAt(
  chunk: Buffer,
  body: number,
  parsers: readonly (Parser | undefined)[],
  numbers: readonly boolean[],
) {
  const row = new Array<unknown>(parsers.length);
  for (let index = 0, at = body + 2; index < row.length; index++) {
    const length = chunk.readInt32BE(at);
    const start = at + 4;
    at = start + Math.max(length, 0);
    if (length < 0) row[index] = null;
    else if (numbers[index] && length <= EXACT_DIGITS) row[index] = numberAt(chunk, start, at);
    else {
      const text = (chunk as Sliceable).utf8Slice(start, at);
      const parse = parsers[index];
      row[index] = parse === undefined ? text : parse(text);
    }
  }
  return row;
}
