import { existsSync } from "node:fs";
import type { SqliteFile } from "../drivers/server.js";
import { Parameters, UrlFault } from "./parameters.js";

/** As the JDBC driver takes them, each with the values that it may have. The time limit comes first, to cover the rest. */
const PRAGMAS: Readonly<Record<string, RegExp>> = {
  busy_timeout: /^\d{1,9}$/,
  journal_mode: /^(delete|truncate|persist|memory|wal|off)$/i,
  synchronous: /^(off|normal|full|extra|[0-3])$/i,
  foreign_keys: /^(on|off|true|false|0|1)$/i,
  cache_size: /^-?\d{1,9}$/,
  temp_store: /^(default|file|memory|[0-2])$/i,
};
/** SQLite reads these itself, in a name that starts with `file:`. */
const URI_PARAMETERS = ["vfs", "mode", "cache", "psow", "nolock", "immutable", "modeof"];

/** What follows `sqlite:`. */
export function sqliteFileOf(rest: string): SqliteFile & { readonly ignored: readonly string[] } {
  const whole = rest.replace(/^\/\//, "");
  const [file = "", query = ""] = whole.split(/\?(.*)/s);
  // libsql would take a URL here for a remote server.
  if (file === "" || /^(libsql|https?|wss?):/i.test(file))
    throw new UrlFault("its SQLite URL names no file. Use sqlite::memory: or sqlite:<file>");
  const parameters = new Parameters(new URLSearchParams(query));
  const pragmas = Object.entries(PRAGMAS).flatMap(([name, allowed]) => {
    const value = parameters.take(name);
    if (value !== undefined && !allowed.test(value)) throw new UrlFault(`its URL's ${name} is not one that SQLite has`);
    return value === undefined ? [] : `pragma ${name} = ${value}`;
  });
  const isUri = file.startsWith("file:");
  if (isUri) parameters.takeAll(...URI_PARAMETERS);
  // Version 1.0.0 took the parameters for a part of the name, so somebody's data may be in a file of that name.
  const literal = isUri || (query !== "" && existsSync(whole));
  return { family: "sqlite", file: literal ? whole : file, pragmas, ignored: parameters.left.map(({ name }) => name) };
}
