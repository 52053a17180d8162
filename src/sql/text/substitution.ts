import { Refusal } from "../errors.js";

const TRUSTED = Symbol.for("beanery.rawSql");

/** Text that `${}` may put into SQL unchecked. */
export interface RawSql {
  readonly sql: string;
  readonly "~raw": true;
}

/**
 * Marks text as trusted SQL for `${}`. Never pass it anything that a user wrote. In a params schema, accept it with
 * `z.custom<RawSql>()`.
 */
export function raw(text: string): RawSql {
  // The mark is a symbol, so JSON from a request cannot forge it.
  return Object.freeze({ sql: String(text), [TRUSTED]: true }) as unknown as RawSql;
}

export function isRaw(value: unknown): value is RawSql {
  return typeof value === "object" && value !== null && TRUSTED in value;
}

// A quoted name may hold no quote of any kind, since the text may land inside a string literal.
const WORD = String.raw`[\p{L}\p{N}_][\p{L}\p{N}_$]*`;
const NAME = `(?:${WORD}|\`${WORD}(?: ${WORD})*\`|"${WORD}")`;
const COLUMN = String.raw`${NAME}(?:\.${NAME}){0,2}`;
const ORDER = `${COLUMN}(?: +(?:asc|desc))?(?: +nulls +(?:first|last))?`;
const OPERATOR = " *(?:=|<>|!=|<=|>=|<|>)| +(?:not +)?(?:like|in|between)| +is +(?:not +)?null";
const SAFE = new RegExp(`^(?:${ORDER}(?: *, *${ORDER})*|${COLUMN}(?:${OPERATOR}))$`, "iu");
const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;
const MAX_LENGTH = 2000;

/** The text, if it is a number, an identifier, an order-by list, or a column and a comparison operator. */
export function checked(text: string, expression: string, before: string): string {
  const trimmed = text.length > MAX_LENGTH ? "?" : text.trim();
  // After a minus sign, a negative number would start a comment.
  if (NUMBER.test(trimmed)) return text.startsWith("-") && before.endsWith("-") ? ` ${text}` : text;
  if (trimmed === "" || SAFE.test(trimmed)) return text;
  throw new Refusal(
    "UnsafeStatement",
    `\${${expression}} is not a number, an identifier, an order-by list, or a column with a comparison operator. Bind it with #{}, or mark trusted SQL with raw().`,
    { parameter: expression },
  );
}
