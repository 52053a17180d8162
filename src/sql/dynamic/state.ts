import type { Placeholder } from "./placeholder.js";

/** One rendering of a statement. */
export class State {
  /** The SQL so far; inside `<trim>`, just its body. */
  sql = "";
  readonly values: unknown[] = [];
  /** A `<foreach>` separator that is written only if something follows it. */
  separator = "";
  /** How many pieces that are not blank have been written. */
  written = 0;
  /** By slot: what `<bind>` and `<foreach>` have named, as expressions see it. `undefined` is unbound. */
  readonly variables: unknown[];
  /** Values that are read when the rendering ends, as MyBatis reads whatever `<bind>` has named. */
  late: [index: number, read: (state: State) => unknown][] | undefined = undefined;
  /** The OUT parameters, in order, each with the index of its value. */
  outs: [index: number, placeholder: Placeholder][] | undefined = undefined;
  /** Which of the values are declared to be DECIMAL. */
  decimals: number[] | undefined = undefined;
  /** A `<where>` came out empty. */
  unfiltered = false;
  /** A `<set>` came out empty. */
  unset = false;

  constructor(
    readonly params: unknown,
    slots: number,
    readonly substitutes: boolean,
  ) {
    this.variables = new Array(slots);
  }

  write(piece: string): void {
    this.sql += this.separator === "" ? piece : this.separator + piece;
    this.separator = "";
    this.written++;
  }
}

export type Write = (state: State) => void;
