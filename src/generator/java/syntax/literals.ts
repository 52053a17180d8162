import type { Constant } from "./tree.js";

const ESCAPES: Readonly<Record<string, string>> = { b: "\b", t: "\t", n: "\n", f: "\f", r: "\r", s: " ", "\n": "" };

function unescaped(text: string): string {
  return text.replace(/\\(?:u+([\da-fA-F]{4})|([0-3][0-7]{2}|[0-7]{1,2})|([\s\S]))/g, (_, hex, octal, char) =>
    char === undefined ? String.fromCharCode(Number.parseInt(hex ?? octal, hex ? 16 : 8)) : (ESCAPES[char] ?? char),
  );
}

/** Without the indent that its lines share with the closing quotes, and without trailing white space. */
function textBlock(written: string): string {
  const lines = written.slice(written.indexOf("\n") + 1, -3).split("\n");
  const counting = lines.filter((line, at) => line.trim() !== "" || at === lines.length - 1);
  const indent = counting.reduce((least, line) => Math.min(least, line.length - line.trimStart().length), Infinity);
  return unescaped(lines.map((line) => line.slice(indent).trimEnd()).join("\n"));
}

function integer(written: string): number | bigint {
  const digits = BigInt(written.replace(/_|[lL]$/g, "").replace(/^0(?=\d)/, "0o"));
  // Such as 0xFFFFFFFF, which is -1.
  const value = /^0./.test(written) ? BigInt.asIntN(/l$/i.test(written) ? 64 : 32, digits) : digits;
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** The value of each kind of literal, by the grammar's name for it. A character is text. */
export const LITERALS: ReadonlyMap<string, (written: string) => Constant> = new Map(
  Object.entries({
    StringLiteral: (written: string) => unescaped(written.slice(1, -1)),
    CharacterLiteral: (written: string) => unescaped(written.slice(1, -1)),
    TextBlock: textBlock,
    IntegerLiteral: integer,
    FloatingPointLiteral: (written: string) => Number.parseFloat(written.replaceAll("_", "")),
    BooleanLiteral: (written: string) => written === "true",
    null: () => null,
  }),
);
