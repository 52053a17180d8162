import { isUtf8 } from "node:buffer";
import { readFile, stat } from "node:fs/promises";
import { err, ok, type Result } from "neverthrow";
import { withRequire } from "#bundled";
import { messageOf } from "./wording.js";

export interface TextOptions {
  readonly maxBytes: number;
  /** The encoding that the file names for itself, given its first bytes as Latin-1. */
  readonly declared?: (head: string) => string | undefined;
  /** Read bytes that are not UTF-8 as Windows-1252, a superset of printable Latin-1, instead of refusing them. */
  readonly latin1?: boolean;
  /** In a file that has lines ending in a bare line feed, as a dump has, a carriage return is data. */
  readonly keepsReturns?: boolean;
  /** Rewrites the bytes before they are decoded. */
  readonly repair?: ((bytes: Buffer) => Buffer) | undefined;
}

/** Signs of another code page, or of damaged UTF-8: a run of high bytes, a UTF-8 pair, or a byte that text never has. */
const NOT_LATIN_1 = /[\x80-\xff]{4}|[\xc2-\xdf][\x80-\xbf]|[\x81-\x83\x8d\x8f\x90\x9d]/;

/** Reads a text file as people save them: with a byte-order mark, in UTF-16 or a code page, with any line ending. */
export async function readText(path: string | URL, options: TextOptions): Promise<Result<string, string>> {
  try {
    const entry = await stat(path);
    if (!entry.isFile()) return err("it is not a regular file");
    if (entry.size > options.maxBytes) {
      return err(`it has ${entry.size} bytes, over the limit of ${options.maxBytes / 2 ** 20} MiB`);
    }
    const bytes = await readFile(path);
    const decoded = await decode(options.repair?.(bytes) ?? bytes, options);
    return decoded
      .map((text) => text.replace(/^\uFEFF+/, ""))
      .map((text) => (options.keepsReturns && /(?<!\r)\n/.test(text) ? text : text.replace(/\r\n?/g, "\n")));
  } catch (cause) {
    return err((cause as { code?: string }).code === "ENOENT" ? "there is no such file" : messageOf(cause));
  }
}

async function decode(bytes: Buffer, options: TextOptions): Promise<Result<string, string>> {
  const marked = markedEncoding(bytes);
  const declared = options.declared?.(bytes.toString("latin1", 0, 2000));
  // A declaration that reads as ASCII cannot be right about UTF-16: the file was saved again.
  const named = marked ?? (declared === undefined || /^utf-?(8|16)/i.test(declared) ? "utf-8" : declared);
  if (named === "utf-8" && isUtf8(bytes)) return ok(bytes.toString("utf8"));
  if (named === "utf-8" && (!options.latin1 || NOT_LATIN_1.test(bytes.toString("latin1")))) {
    return err("it is not valid UTF-8. Save it as UTF-8");
  }
  const { default: iconv } = await withRequire(() => import("iconv-lite"));
  const encoding = named === "utf-8" ? "windows-1252" : named;
  if (!iconv.encodingExists(encoding)) return err(`its encoding "${named}" is unknown. Save it as UTF-8`);
  const text = iconv.decode(bytes, encoding);
  return marked === undefined && text.includes("\uFFFD") ? err(`it is not valid ${named}. Save it as UTF-8`) : ok(text);
}

function markedEncoding(bytes: Buffer): string | undefined {
  const head = bytes.toString("hex", 0, 4);
  if (head.startsWith("efbbbf")) return "utf-8";
  if (head === "fffe0000") return "utf-32le";
  if (head === "0000feff") return "utf-32be";
  if (head.startsWith("fffe") || /^(?!00)..00/.test(head)) return "utf-16le";
  if (head.startsWith("feff") || /^00(?!00)../.test(head)) return "utf-16be";
  return undefined;
}
