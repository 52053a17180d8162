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

/** Gathers problems and warnings, each once, however many statements include the fragment that has it. */
export class Findings {
  readonly #problems = new Map<string, Finding>();
  readonly #warnings = new Map<string, Finding>();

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
}

function add(list: Map<string, Finding>, { file, line, column }: Position, text: string): void {
  const message = `${where({ file, line, column })}: ${text}${/[.?]$/.test(text) ? "" : "."}`;
  list.set(message, { message, file, line, column });
}
