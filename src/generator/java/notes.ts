/** Something that was not carried over, or not as it was. */
export interface Note {
  readonly kind:
    | "source"
    | "statement"
    | "provider"
    | "wrapper"
    | "defaultMethod"
    | "overload"
    | "typeHandler"
    | "plugin"
    | "paging"
    | "type"
    | "configuration";
  /** Relative to the project. */
  readonly file: string;
  readonly line: number;
  /** What it is. */
  readonly message: string;
  /** What to write in its place. */
  readonly advice: string;
}

export interface Place {
  readonly file: string;
  readonly line: number;
}

export class Notes {
  readonly #all = new Map<string, Note>();

  /** Gives the reason for a call that reaches it to fail with. */
  add(kind: Note["kind"], { file, line }: Place, message: string, advice: string): string {
    const reason = `${message} (${file}:${line}). ${advice}`;
    this.#all.set(reason, { kind, file, line, message, advice });
    return reason;
  }

  get all(): Note[] {
    return [...this.#all.values()].sort((a, b) => (a.file === b.file ? a.line - b.line : a.file < b.file ? -1 : 1));
  }
}

export const ADVICE = {
  provider: "Write its SQL in the extension file, as a <script> or a Kysely `query`.",
  wrapper:
    "Pass selectList, selectOne, selectCount or selectPage the fields to be equal; for other conditions, write a statement in the extension file.",
  defaultMethod: "Write it as a function that calls the mapper, or as a statement in the extension file.",
  statement: "Write the statement in the extension file.",
  typeHandler: "Write { toDatabase, fromDatabase } under its name in `typeHandlers`, in config.ts.",
  plugin: "Write it as one of the database's `interceptors`, in config.ts, or into the statements that need it.",
  fill: "Nothing fills it in: pass its value, or give its column a default.",
  paging: "Declare the select that follows with page() in the extension file, and pass it { page, size } first.",
} as const;
