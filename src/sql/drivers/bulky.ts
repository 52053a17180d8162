const KEPT = 4;

/** The joined statements that stay prepared on a connection. */
export class Bulky {
  readonly #texts = new Set<string>();

  /** Gives those that have to make room for it. */
  keep(sql: string): string[] {
    this.#texts.delete(sql);
    const gone = [...this.#texts.add(sql)].slice(0, -KEPT);
    for (const each of gone) this.#texts.delete(each);
    return gone;
  }
}
