import type { Key, KeySpec } from "../sql/drivers/driver.js";
import { fromOwnRows, wholeOrNothing } from "../sql/drivers/keys.js";
import { withValue } from "../sql/dynamic/copies.js";
import { isScalar } from "../sql/dynamic/placeholder.js";
import type { Element } from "../sql/dynamic/xml/parse.js";
import { Refusal } from "../sql/errors.js";
import { keySpec, writeResult } from "../sql/statements/keys.js";
import type { Send, WriteResult } from "../sql/statements/program.js";
import { type Query, type Reading, resultReader } from "./results/reader.js";

/** The steps of a write with a `<selectKey>`, which is `element` and renders as `query`. */
export function withSelectKey(element: Element, query: Query, request: Query["request"], reading: Reading) {
  const { keyProperty, keyColumn, order } = element.attributes;
  const { properties, columns } = keySpec(undefined, keyProperty, keyColumn) as KeySpec;
  const read = resultReader(query.map, undefined, new Map(), reading);

  async function fetch(params: unknown, send: Send): Promise<readonly Key[]> {
    const reply = await send(query.request(params));
    const [result, extra] = await read(reply, send, 0);
    if (extra !== undefined) throw new Refusal("TooManyRows", "its <selectKey> gave more than one row.");
    if (result === undefined) throw new Refusal("InvalidRow", "its <selectKey> gave no row.");
    if (isScalar(result)) return [[properties[0] as string, [result]]];
    return fromOwnRows(reply, { properties, columns }).keys ?? [];
  }

  return async (params: unknown, send: Send): Promise<WriteResult> => {
    const before = order === "BEFORE" ? await fetch(params, send) : undefined;
    const filled = (before ?? []).reduce(withKey, params);
    const reply = await send(request(filled));
    const keys = before ?? (await fetch(params, send));
    const insertId = reply.insertId ?? (reply.affected > 0 ? wholeOrNothing(keys[0]?.[1][0]) : undefined);
    return writeResult({ ...reply, insertId }, keys, false);
  };
}

function withKey(params: unknown, [path, [value]]: Key): unknown {
  try {
    return withValue(params, path.split("."), value);
  } catch {
    throw new Refusal("InvalidParams", `its <selectKey> needs an object as params, to hold "${path}".`);
  }
}
