import { wordsOf } from "../../support/wording.js";

/** JavaScript's own words, and what generated modules import or use. */
const RESERVED = wordsOf(`await break case catch class const continue debugger default delete do else enum eval export
  extends false finally for function if implements import in instanceof interface let new null package private protected
  public return static super switch this throw true try typeof var void while with yield arguments undefined
  any unknown never string number boolean symbol bigint object
  Array ArrayBufferLike Date Error JSON Number Object Record URL Uint8Array Long Decimal JavaDate JavaBoolean JavaString JavaInteger Operand operand withGetters
  z mapper one many page stream execute unsupported types locations config index ids nextId nextUuid filter takesWrapper`);

/** Gives out the names of one set of generated modules. No two differ only in case, as files are named after them. */
export class Names {
  readonly #taken = new Set<string>();

  /** The first that is free of the name, the name after each of the `qualifiers` in turn, and those with a number. */
  take(name: string, qualifiers: readonly string[], dress: (name: string) => string): string {
    const clean = (text: string) =>
      dress(text.replace(/[^\p{L}\p{Nd}_]|\P{ID_Continue}/gu, "_").replace(/^\p{Nd}/u, "_$&"));
    const isFree = (each: string) => !RESERVED.has(each) && !this.#taken.has(this.#keyOf(each));
    let found = [name, ...qualifiers.map((each) => each + upperFirst(name))].map(clean).find(isFree);
    for (let number = 2; found === undefined; number++) found = [clean(name) + number].find(isFree);
    this.#taken.add(this.#keyOf(found));
    // A mapper's base has a name of its own.
    this.#taken.add(this.#keyOf(`${found}Base`.replace(/^\p{Lu}.*/u, "")));
    return found;
  }

  /** A schema and a mapper may differ in their first letter alone. */
  #keyOf(name: string): string {
    return name.charAt(0) + name.slice(1).toLowerCase();
  }
}

export const upperFirst = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);
/** "URLMapper" gives "urlMapper". */
export const lowerFirst = (name: string): string =>
  name.replace(/^\p{Lu}(\p{Lu}*(?!\p{Ll}))?/u, (start) => start.toLowerCase());
