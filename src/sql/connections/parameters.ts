/** What is wrong with a URL. The reason never quotes it, since it may hold a password. */
export class UrlFault extends Error {}

const YES = /^(true|1|yes|on)$/i;
const NO = /^(false|0|no|off)$/i;

/** `sslMode`, `ssl-mode` and `ssl_mode` are one name. A URL that was copied out of XML has `&amp;` in it. */
const spelling = (name: string) => name.toLowerCase().replace(/^amp;|[-_]/g, "");

export const isNo = (value: string) => NO.test(value);
export const isYes = (value: string) => YES.test(value);

/** The parameters of a URL. Each that has an effect is taken, so those that are left can be reported. */
export class Parameters {
  #left: { readonly name: string; readonly key: string; readonly value: string }[];

  constructor(entries: Iterable<readonly [string, string]>) {
    this.#left = Array.from(entries, ([name, value]) => ({ name: name.toLowerCase(), key: spelling(name), value }));
  }

  get left(): readonly { readonly name: string; readonly value: string }[] {
    return this.#left;
  }

  /** The values of the parameters with any of these names. */
  takeAll(...names: string[]): string[] {
    const keys = names.map(spelling);
    const found = this.#left.filter(({ key }) => keys.includes(key));
    this.#left = this.#left.filter((each) => !found.includes(each));
    return found.map(({ value }) => value);
  }

  /** The last counts, as in libpq. */
  take(...names: string[]): string | undefined {
    return this.takeAll(...names).at(-1);
  }

  /** Takes it only if it has such a value. Gives whether it did. */
  takeIf(name: string, wanted: RegExp): boolean {
    return (
      this.#left.every(({ key, value }) => key !== spelling(name) || wanted.test(value)) &&
      this.take(name) !== undefined
    );
  }

  flag(name: string): boolean | undefined {
    const value = this.take(name);
    if (value === undefined || isYes(value) || isNo(value)) return value === undefined ? undefined : isYes(value);
    throw new UrlFault(`its URL's ${name} parameter must be true or false`);
  }

  /** A value that is no whole number is left, and so reported. */
  number(name: string): number | undefined {
    const isWhole = this.#left.every(({ key, value }) => key !== spelling(name) || /^\d{1,9}$/.test(value));
    const value = isWhole ? this.take(name) : undefined;
    return value === undefined ? undefined : Number(value);
  }
}
