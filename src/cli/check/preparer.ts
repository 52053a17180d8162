import type { Connection, Described, Request } from "../../sql/drivers/driver.js";
import { Refusal } from "../../sql/errors.js";
import { statementsIn } from "../../sql/statements/several.js";
import { messageOf } from "../../support/wording.js";
import { MADE_UP } from "./samples.js";
import { UnknownText } from "./variants.js";

/** What became of one rendering. */
export type Trial = { readonly kind: "passed" } | { readonly kind: "failed" | "unknown"; readonly reason: string };

/** What was found in one statement. */
export interface Verdict {
  readonly mistakes: string[];
  readonly doubts: string[];
  /** Why some of it could not be checked. */
  readonly gaps: string[];
}

const PASSED: Trial = { kind: "passed" };
const NOT_PREPARABLE = 1295;
const unknown = (reason: string): Trial => ({ kind: "unknown", reason });
const UNKNOWN_TEXT = unknown("its SQL has text that comes from its params");

/** Has the database parse the renderings of one statement, each text once. None is run. */
export class Preparer {
  /** The renderings that the database took. */
  readonly prepared: { readonly sql: string; readonly writes: boolean; readonly columns: readonly Described[] }[] = [];
  readonly #trials = new Map<string, Trial>();

  constructor(private readonly connection: Connection) {}

  async attempt(render: () => Request): Promise<Trial> {
    let request: Request;
    try {
      request = render();
    } catch (thrown) {
      // Such a call is refused before it is sent.
      if (thrown instanceof Refusal && thrown.kind === "UnsafeStatement") return PASSED;
      const isText = thrown instanceof UnknownText || (thrown instanceof Refusal && /check@|\$\{/.test(thrown.reason));
      return isText ? UNKNOWN_TEXT : unknown("it does not render with made-up params");
    }
    const trial = this.#trials.get(request.sql) ?? (await this.#prepare(request));
    this.#trials.set(request.sql, trial);
    return trial;
  }

  async #prepare(request: Request): Promise<Trial> {
    const { sql, text, isEmpty } = request;
    if (request.several) {
      for (const each of statementsIn(request, this.connection.family)) {
        const trial = await this.attempt(() => ({ ...each, isEmpty: Boolean(isEmpty) && each.text.setsNothing }));
        if (trial !== PASSED) return trial;
      }
      return PASSED;
    }
    if (isEmpty) return PASSED;
    if (request.outs && text.verb === "call" && this.connection.family === "postgres")
      return unknown("it may call a function or a procedure");
    if (sql.includes(MADE_UP)) return UNKNOWN_TEXT;
    // Some of SQLite's take effect when they are prepared.
    if (text.verb === "pragma") return unknown("it is a pragma");
    try {
      this.prepared.push({ sql, writes: text.write !== undefined, columns: await this.connection.describe(request) });
      return PASSED;
    } catch (cause) {
      if (this.connection.broken) throw cause;
      if (Object(cause).errno === NOT_PREPARABLE) return unknown("the database cannot prepare its kind of statement");
      return { kind: "failed", reason: messageOf(cause).replace(/\s+/g, " ") };
    }
  }
}
