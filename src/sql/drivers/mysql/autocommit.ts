// A session with autocommit off needs no BEGIN, which saves a round trip. Turning it on again costs one, so a connection
// goes over only after several transactions in a row. Each method gives the SQL that has to be sent first, if any.

import { type Analysis, isWrite } from "../../text/analysis.js";

const STREAK = 4;

export class Autocommit {
  /** A transaction has begun, and the server does not show it yet, as no statement of it has touched a table. */
  isUnopened = false;
  #isOff = false;
  #streak = 0;

  begin(): string | undefined {
    this.isUnopened = this.#isOff || ++this.#streak >= STREAK;
    if (this.#isOff) return undefined;
    this.#isOff = this.isUnopened;
    return this.#isOff ? "set autocommit = 0" : "start transaction";
  }

  /** The server's status tells the rest from here on. */
  opened(): void {
    this.isUnopened = false;
  }

  /** Whatever could end a transaction gets a real one first, so that the status shows if it does. So does a cursor. */
  before(text: Analysis, inTransaction: boolean, isCursor = false): string | undefined {
    if (!inTransaction) {
      const wasOff = this.#isOff;
      this.#isOff = false;
      this.#streak = 0;
      return wasOff ? "set autocommit = 1" : undefined;
    }
    if (!this.isUnopened || (!isCursor && (isWrite(text) || text.verb === "select"))) return undefined;
    this.isUnopened = false;
    return "start transaction";
  }
}
