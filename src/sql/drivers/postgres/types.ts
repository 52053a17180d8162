import type { ClientConfig, Connection as Wire } from "pg";
import { wholeNumber } from "../../../support/numbers.js";
import { bindable, jsonText, type ListValue } from "../../values.js";

type Types = typeof import("pg").types;
type Parser = (text: string) => unknown;

const TEXT_ARRAY = 1009;
export const JSON_TYPES = new Set([114, 3802]);

const asText: Parser = (text) => text;
/** Each type's id, the id of its array, and how we read it where pg would round or use the local time zone. */
const PARSERS: readonly (readonly [number, number, Parser])[] = [
  [20, 1016, wholeNumber],
  [1700, 1231, asText],
  [1082, 1182, asText],
  [1114, 1115, asText],
  [1184, 1185, (text) => text.replace(/\+00$/, "")],
  [1186, 1187, asText],
  [114, 199, asText],
  [3802, 3807, asText],
  [600, 1017, asText],
  [718, 719, asText],
];

/** For one client: the process-wide parsers of pg stay as they are. */
export function typesFor(defaults: Types): ClientConfig["types"] {
  const parserOf = defaults.getTypeParser as (id: number) => Parser;
  const deep = (item: unknown, parse: Parser): unknown =>
    Array.isArray(item) ? item.map((each) => deep(each, parse)) : item === null ? null : parse(item as string);
  const own = new Map<number, Parser>();
  for (const [scalar, array, parse] of PARSERS) {
    own.set(scalar, parse).set(array, (text) => deep(parserOf(TEXT_ARRAY)(text), parse));
  }
  return { getTypeParser: ((id: number) => own.get(id) ?? parserOf(id)) as Types["getTypeParser"] };
}

/** A list as an array, which pg then writes, where the parameter is one, and as JSON elsewhere. */
export function listFor(list: ListValue, isArray: boolean | undefined, position: number): unknown {
  if (!isArray) return jsonText(list.items, `$${position}`);
  const deep = (item: unknown): unknown =>
    Array.isArray(item) ? item.map(deep) : bindable(item, `$${position}`, "postgres");
  return deep(list.items);
}

/** A query object for pg that parses a statement, without running it, and gives the types of its parameters. */
export function description(text: string, done: (error: unknown, types?: number[]) => void) {
  let types: number[] = [];
  let wire: Wire | undefined;
  const listen = (message: { dataTypeIDs: number[] }) => {
    types = message.dataTypeIDs;
  };
  const finish = (error?: unknown) => {
    wire?.off("parameterDescription", listen);
    done(error, types);
  };
  return {
    submit(connection: Wire) {
      wire = connection.on("parameterDescription", listen);
      connection.parse({ name: "", text, types: [] }, true);
      connection.describe({ type: "S", name: "" }, true);
      connection.sync();
    },
    handleRowDescription() {},
    handleError: finish,
    handleReadyForQuery: () => finish(),
  };
}
