import { allowance, suggester } from "../../../support/wording.js";
import { Refusal } from "../../errors.js";

export interface Position {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** A mistake or a trap at one place in a mapper file. The message starts with `file:line:column`. */
export interface Finding extends Position {
  readonly message: string;
}

export function where({ file, line, column }: Position): string {
  return `${file}:${line}:${column}`;
}

/** Nobody reads more, and a file may hold millions. */
const MAX_FINDINGS = 10_000;
const MAX_LENGTH = 2000;

/** Gathers problems and warnings, each once, however many statements include the fragment that has it. */
export class Findings {
  readonly #problems = new Map<string, Finding>();
  readonly #warnings = new Map<string, Finding>();
  readonly #suggestions = allowance();

  /** With `defers`, as for a mapper file, a part that cannot run blocks nothing else. */
  constructor(readonly defers = false) {}

  get problems(): Finding[] {
    return [...this.#problems.values()];
  }

  get warnings(): Finding[] {
    return [...this.#warnings.values()];
  }

  problem(at: Position, text: string): undefined {
    add(this.#problems, at, text);
  }

  warn(at: Position, text: string): undefined {
    add(this.#warnings, at, text);
  }

  /** Reports a part that cannot run, and gives what to run in its place. */
  unrunnable(at: Position, text: string): () => never {
    const sentence = /[.?]$/.test(text) ? text : `${text}.`;
    if (this.defers) this.warn(at, `${sentence} A call that reaches it will fail.`);
    else this.problem(at, text);
    return () => {
      throw new Refusal("InvalidStatement", `${where(at)}: ${sentence}`);
    };
  }

  /** ` Did you mean "x"?`, among names that may be very many. */
  suggest(name: string, known: { keys(): Iterable<string> }): string {
    return suggester(known, this.#suggestions)(name);
  }
}

function add(list: Map<string, Finding>, { file, line, column }: Position, given: string): void {
  if (list.size > MAX_FINDINGS) return;
  const shown =
    given.length > MAX_LENGTH ? `${given.slice(0, MAX_LENGTH / 2)}...${given.slice(-MAX_LENGTH / 2)}` : given;
  const text =
    list.size === MAX_FINDINGS ? `there are more from here on; only the first ${MAX_FINDINGS} are listed` : shown;
  const message = `${where({ file, line, column })}: ${text}${/[.?]$/.test(text) ? "" : "."}`;
  list.set(message, { message, file, line, column });
}
