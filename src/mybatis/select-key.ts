import type { Key, KeySpec } from "../sql/drivers/driver.js";
import { fromOwnRows, wholeOrNothing } from "../sql/drivers/keys.js";
import { isMap } from "../sql/dynamic/expressions/java.js";
import { isScalar, propertyOf } from "../sql/dynamic/placeholder.js";
import type { Element } from "../sql/dynamic/xml/parse.js";
import { Refusal } from "../sql/errors.js";
import { keySpec, writeResult } from "../sql/statements/keys.js";
import type { Send, WriteResult } from "../sql/statements/program.js";
import { setOwn } from "../support/generate.js";
import { type Query, type Reading, resultReader } from "./results/reader.js";

/** The steps of a write with a `<selectKey>`, which is `element` and renders as `query`. */
export function withSelectKey(element: Element, query: Query, request: Query["request"], reading: Reading) {
  const { keyProperty, keyColumn, order } = element.attributes;
  const { properties, columns } = keySpec("execute", keyProperty, keyColumn) as KeySpec;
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
    const filled = (before ?? []).reduce((copy, [path, [value]]) => withValue(copy, path.split("."), value), params);
    const reply = await send(request(filled));
    const keys = before ?? (await fetch(params, send));
    const insertId = reply.insertId ?? (reply.affected > 0 ? wholeOrNothing(keys[0]?.[1][0]) : undefined);
    return writeResult({ ...reply, insertId }, keys, false);
  };
}

/** A copy with one value set: MyBatis would set it on the caller's object. */
function withValue(holder: unknown, [key, ...rest]: readonly string[], value: unknown): unknown {
  if (key === undefined) return value;
  if (holder != null && !isMap(holder))
    throw new Refusal("InvalidParams", `its <selectKey> needs an object as params, to hold "${key}".`);
  const inside = withValue(holder && propertyOf(holder, key), rest, value);
  if (holder instanceof Map) return new Map(holder).set(key, inside);
  const copy = Object.assign(Object.create(holder ? Object.getPrototypeOf(holder) : null), holder);
  setOwn(copy, key, inside);
  return copy;
}
