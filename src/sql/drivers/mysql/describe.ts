import type { Connection as Client, FieldPacket } from "mysql2";
import type { Described } from "../driver.js";
import { isMarkedJson } from "./internals.js";

/** By the protocol's number. */
const TYPES = new Map<number | undefined, string>(
  Object.entries({
    int: [1, 2, 3, 9, 13],
    bigint: [8],
    decimal: [0, 246],
    double: [4, 5],
    datetime: [7, 12],
    date: [10, 14],
    time: [11],
    json: [245],
    text: [15, 249, 250, 251, 252, 253, 254],
  }).flatMap(([type, numbers]) => numbers.map((number) => [number, type] as const)),
);
const NOT_NULL = 1;
const ENUM = 256;
const BINARY = 63;

function describedOf(field: FieldPacket): Described {
  const { name, columnType, characterSet, orgTable, orgName } = field;
  const flags = Number(field.flags);
  const plain = isMarkedJson(field) ? "json" : flags & ENUM ? "enum()" : (TYPES.get(columnType) ?? "");
  const type = plain === "text" && characterSet === BINARY ? "binary" : plain;
  // The server takes nearly every expression for nullable, and a derived table's column for a table's.
  const isStored = orgTable !== "" && orgName !== "" && (field.schema ?? field.db) !== "";
  return {
    name,
    json: type === "json",
    type,
    ...(isStored && { origin: orgName, nullable: (flags & NOT_NULL) === 0 }),
  };
}

export function describeOn(client: Client, sql: string): Promise<Described[]> {
  return new Promise((resolve, reject) =>
    client.prepare(sql, (error, statement) => {
      if (error) return reject(error);
      client.unprepare(sql);
      resolve((statement as unknown as { columns: FieldPacket[] }).columns.map(describedOf));
    }),
  );
}
