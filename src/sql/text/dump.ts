import { isUtf8 } from "node:buffer";
import { Lexer } from "./lexer.js";

const DUMPED = /^(-- (MariaDB|MySQL) dump \d|\/\*M!999999|\/\*!40\d\d\d )/m;
const CLIENT_ENCODING = /^SET client_encoding = '(\w+)'/m;
const ESCAPES: Readonly<Record<string, string>> = { 0: "\0", b: "\b", n: "\n", r: "\r", t: "\t", Z: "\x1a" };

/**
 * Unless it is given --hex-blob, mariadb-dump writes a BLOB's bytes straight into a string, so that the file is not
 * UTF-8. This gives such a dump with those strings in hexadecimal, and any other file as it is.
 */
export function withHexBlobs(file: Buffer): Buffer {
  if (!DUMPED.test(file.toString("latin1", 0, 300)) || isUtf8(file)) return file;
  const text = file.toString("latin1");
  // In a dump that was asked for in another character set, such strings are text.
  if (/SET NAMES (?!utf8)/.test(text.slice(0, 3000))) return file;
  const lexer = new Lexer(text, "mysql");
  const parts: Buffer[] = [];
  let copied = 0;
  for (let token = lexer.next(); token !== undefined; token = lexer.next()) {
    const { kind, start, end } = token;
    if (kind !== "string" || isUtf8(file.subarray(start, end))) continue;
    const bytes = text.slice(start + 1, end - 1).replace(/''|\\(.)/gs, (_, char = "'") => ESCAPES[char] ?? char);
    parts.push(file.subarray(copied, start), Buffer.from(` x'${Buffer.from(bytes, "latin1").toString("hex")}'`));
    copied = end;
  }
  return Buffer.concat([...parts, file.subarray(copied)]);
}

/** The encoding that the output of pg_dump names, given its first lines. */
export function encodingOfDump(head: string): string | undefined {
  return CLIENT_ENCODING.exec(head)?.[1]
    ?.replace(/^(SQL_ASCII|UTF8)$/, "utf-8")
    .replace(/^WIN/, "windows-");
}

/** It says how the file was written. The text is sent as UTF-8 all the same. */
export function namesEncoding(sql: string): boolean {
  return CLIENT_ENCODING.exec(sql.slice(0, 60))?.index === 0;
}
