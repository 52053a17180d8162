// A reply is kept as text, so that each caller gets values of its own, and so that a store can hold it.

import { NO_ROWS, type Reply, type Request } from "../drivers/driver.js";
import { ListValue, textOfList, withText } from "../values.js";

type Tagged = [tag: string, content: unknown, text?: string | undefined];

/** Whatever JSON would change becomes a list that starts with a tag. */
function tagged(value: unknown): unknown {
  if (typeof value === "bigint") return ["bigint", String(value)];
  if (typeof value === "number" && (!Number.isFinite(value) || Object.is(value, -0)))
    return ["number", value === 0 ? "-0" : String(value)];
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Uint8Array) return ["bytes", Buffer.from(value).toString("base64")];
  if (value instanceof Date) return ["date", value.getTime()];
  if (value instanceof ListValue) return tagged(value.items);
  if (Array.isArray(value)) return ["list", value.map(tagged), textOfList(value)];
  return ["object", Object.entries(value).map(([key, each]) => [key, tagged(each)])];
}

function untagged(value: unknown): unknown {
  if (!Array.isArray(value)) return value;
  const [tag, content, text] = value as Tagged;
  if (tag === "bigint") return BigInt(content as string);
  if (tag === "number") return Number(content);
  if (tag === "bytes") return Buffer.from(content as string, "base64");
  if (tag === "date") return new Date(content as number);
  const items = content as unknown[];
  if (tag === "object")
    return Object.fromEntries((items as [string, unknown][]).map(([key, each]) => [key, untagged(each)]));
  return typeof text === "string" ? withText(items.map(untagged), text) : items.map(untagged);
}

export function textOf({ columns, rows }: Reply): string {
  return JSON.stringify([columns, rows.map((row) => row.map(tagged))]);
}

export function replyFrom(text: string): Reply {
  const [columns, rows] = JSON.parse(text) as [Reply["columns"], unknown[][]];
  return { ...NO_ROWS, columns, rows: rows.map((row) => row.map(untagged)), affected: rows.length };
}

/** A hash, so that no value of a statement shows in the keys of a store. */
export function keyFor({ sql, values, decimals }: Request): string {
  // An object in a PostgreSQL list is sent as its JSON, which its fields need not show.
  const sent = values.map((value) =>
    value instanceof ListValue ? [tagged(value), value.items.map(jsonOf)] : tagged(value),
  );
  // Not imported, as most programs have no cache, and loading it takes a while.
  return process
    .getBuiltinModule("node:crypto")
    .createHash("sha256")
    .update(JSON.stringify([sql, sent, decimals]))
    .digest("base64url");
}

const jsonOf = (item: unknown) =>
  JSON.stringify(item, (_, value) => (typeof value === "bigint" ? String(value) : value));
