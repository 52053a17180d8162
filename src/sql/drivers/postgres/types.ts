import { wholeNumber } from "../../../support/numbers.js";
import { bindable, jsonText, ListValue, withText } from "../../values.js";
import type { Reply } from "../driver.js";
import type { Parser } from "./internals.js";

const TEXT_ARRAY = 1009;
const TIMESTAMPTZ = 1184;
export const JSON_TYPES = new Set([114, 3802]);

/** How we read the types that pg would round, or take in the local time zone. `undefined` keeps the text. */
const OWN = new Map<number, Parser | undefined>([
  [20, wholeNumber],
  [TIMESTAMPTZ, (text) => text.replace(/\+00$/, "")],
  // text, varchar, numeric, date, timestamp, interval, json, jsonb, point and circle
  ...[25, 1043, 1700, 1082, 1114, 1186, 114, 3802, 600, 718].map((type) => [type, undefined] as const),
]);
/** Built-in types that need no look at the catalog: those above, and bool, bytea, int2, int4, oid, floats, char, uuid, void. */
const SCALARS = new Set([...OWN.keys(), 16, 17, 19, 21, 23, 26, 700, 701, 1042, 2950, 2278]);

/** For each type: what it is built on if it is a domain, and its element if it is an array that has commas. */
const CATALOG = `select t.oid::int8, t.typbasetype::int8, coalesce(e.oid::int8, 0)
  from pg_catalog.pg_type t left join pg_catalog.pg_type e on e.typarray = t.oid and e.oid = t.typelem and e.typdelim = ','
  where t.oid = any($1::oid[])`;

/** How one connection reads each type. The process-wide parsers of pg stay as they are. */
export class Types {
  readonly #defined = new Map<number, { readonly base: number; readonly element: number }>();
  readonly #parsers = new Map<number, Parser | undefined>(OWN);

  constructor(
    private readonly defaults: (type: number) => Parser,
    private readonly ask: (sql: string, values: unknown[]) => Promise<Reply>,
    isUtc: boolean,
  ) {
    // Elsewhere the offset is needed, even where it is 0.
    if (!isUtc) this.#parsers.set(TIMESTAMPTZ, undefined);
  }

  knows(type: number): boolean {
    return SCALARS.has(type) || this.#defined.has(type);
  }

  /** Looks these types up, and all that they are made of. A type never changes what it is made of. */
  async learn(types: readonly number[]): Promise<void> {
    const found = new Map<number, { base: number; element: number }>();
    const isNew = (type: number) => type !== 0 && !this.knows(type) && !found.has(type);
    for (let wanted = types.filter(isNew); wanted.length > 0; ) {
      const rows = (await this.ask(CATALOG, [`{${[...new Set(wanted)]}}`])).rows as [number, number, number][];
      for (const type of wanted) found.set(type, { base: 0, element: 0 });
      for (const [type, base, element] of rows) found.set(type, { base, element });
      wanted = rows.flatMap(([, ...parts]) => parts).filter(isNew);
    }
    for (const [type, definition] of found) this.#defined.set(type, definition);
  }

  #plain(type: number): number {
    const base = this.#defined.get(type)?.base;
    return base ? this.#plain(base) : type;
  }

  /** The type of its items, if it is an array. */
  #elementOf(type: number): number | undefined {
    return this.#defined.get(this.#plain(type))?.element || undefined;
  }

  /** `undefined` keeps the text, as it does for a type that is not known yet. */
  readonly parserOf = (type: number): Parser | undefined => {
    if (!this.#parsers.has(type) && this.knows(type)) this.#parsers.set(type, this.#newParser(type));
    return this.#parsers.get(type);
  };

  #newParser(type: number): Parser | undefined {
    if (this.#plain(type) !== type) return this.parserOf(this.#plain(type));
    const element = this.#elementOf(type);
    if (element === undefined) return this.defaults(type);
    const split = this.defaults(TEXT_ARRAY);
    const parse = this.parserOf(element);
    const deep = (item: unknown): unknown =>
      Array.isArray(item) ? item.map(deep) : item === null || parse === undefined ? item : parse(item as string);
    return (text) => withText(deep(split(text)) as unknown[], text);
  }

  /** A list is an array where its parameter is one, and JSON elsewhere. */
  listText(list: ListValue, type: number, name: string): string {
    const element = this.#elementOf(type);
    if (element === undefined) return jsonText(list.items, name);
    // In an array of a domain over an array, each inner list is one item.
    return arrayText(list, name, this.#elementOf(element) !== undefined);
  }
}

function arrayText({ items, zone }: Pick<ListValue, "items" | "zone">, name: string, listsAreItems = false): string {
  const quoted = (text: string) => `"${text.replace(/["\\]/g, "\\$&")}"`;
  const textOf = (item: unknown): string => {
    if (Array.isArray(item))
      return listsAreItems ? quoted(arrayText({ items: item, zone }, name)) : arrayText({ items: item, zone }, name);
    const value = bindable(item, name, { family: "postgres", zone });
    if (value === null) return "NULL";
    return quoted(Buffer.isBuffer(value) ? `\\x${value.toString("hex")}` : String(value));
  };
  return `{${Array.from(items, textOf).join(",")}}`;
}

/** A value as the protocol takes it. An interceptor may have put in one that `bindable` has not seen. */
export function wireValue(value: unknown, index: number): string | Buffer | null {
  if (typeof value === "string" || Buffer.isBuffer(value)) return value;
  if (value === null || value === undefined) return null;
  if (typeof value !== "object") return String(value);
  const name = `$${index + 1}`;
  return value instanceof ListValue
    ? arrayText(value, name)
    : wireValue(bindable(value, name, { family: "postgres" }), index);
}
