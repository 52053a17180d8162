// What a database says about a constraint that was violated. What it does not say, or says unclearly, is left out.

import { messageOf } from "../../support/wording.js";
import type { DataError } from "../errors.js";

type Violated = Pick<DataError, "constraint" | "table" | "columns">;
type Found = { readonly [K in keyof Violated]?: Violated[K] | undefined };

const BACKTICKED = "`((?:[^`]|``)+)`";
const FOREIGN_KEY = new RegExp(
  `\\(${BACKTICKED}\\.${BACKTICKED}, CONSTRAINT ${BACKTICKED} FOREIGN KEY \\(((?:${BACKTICKED}(?:, )?)+)\\)`,
);
const CHECK = new RegExp(`^CONSTRAINT ${BACKTICKED} failed for ${BACKTICKED}\\.${BACKTICKED}$`);
const unquoted = (name: string | undefined) => name?.replaceAll("``", "`");

function onMysql(message: string, written: string | undefined): Found {
  const [, , table, constraint, list] = FOREIGN_KEY.exec(message) ?? [];
  if (list !== undefined) {
    const columns = Array.from(list.matchAll(new RegExp(BACKTICKED, "g")), ([, name]) => unquoted(name) as string);
    return { constraint: unquoted(constraint), table: unquoted(table), columns };
  }
  const check = CHECK.exec(message);
  if (check !== null) return { constraint: unquoted(check[1]), table: unquoted(check[3]) };
  const column = /^(?:Column|Field) '(.+)' (?:cannot be null|doesn't have a default value)$/s.exec(message)?.[1];
  if (column !== undefined) return { columns: [column] };
  // The value comes before the key, and may hold anything. MySQL 8 puts the table in front of the key.
  const key = /^Duplicate entry .* for key '(.+)'$/s.exec(message)?.[1];
  if (written !== undefined && key?.startsWith(`${written}.`))
    return { constraint: key.slice(written.length + 1), table: written };
  return { constraint: key ?? /^Check constraint '(.+)' is violated\.$/s.exec(message)?.[1] };
}

const NAME = '(?:"(?:[^"]|"")+"|[\\p{L}_][\\p{L}\\p{N}_$]*)';
const KEY_COLUMNS = new RegExp(`^[^(]*\\((${NAME}(?:, ${NAME})*)\\)=\\(`, "u");

function onPostgres(cause: Readonly<Record<string, string | undefined>>): Found {
  const { code, constraint, table, column, detail = "", message = "" } = cause;
  // When a parent row is deleted, the table is the child, and the columns in the detail are the parent's.
  const hasKey = code === "23505" || code === "23P01" || message.startsWith("insert or update on table");
  const names = (hasKey ? KEY_COLUMNS.exec(detail)?.[1] : undefined)?.match(new RegExp(NAME, "gu"));
  const columns = names?.map((name) => (name.startsWith('"') ? name.slice(1, -1).replaceAll('""', '"') : name));
  return { constraint, table, columns: column === undefined ? columns : [column] };
}

function onSqlite(message: string): Found {
  const [, kind, what = ""] = /(UNIQUE|NOT NULL|CHECK) constraint failed: (.+)$/s.exec(message) ?? [];
  // A CHECK that has no name is told by its expression.
  if (kind === "CHECK") return { constraint: /^[\p{L}\p{N}_]+$/u.test(what) ? what : undefined };
  const index = /^index '(.+)'$/s.exec(what)?.[1];
  if (index !== undefined) return { constraint: index.replaceAll("''", "'") };
  const pairs = what.split(", ").map((each) => each.split("."));
  const table = pairs[0]?.[0];
  const isClear = pairs.every((pair) => pair.length === 2 && pair[0] === table);
  return isClear ? { table, columns: pairs.map((pair) => pair[1] as string) } : {};
}

/** `written` is the table that the statement writes to. */
export function violatedIn(cause: unknown, written: string | undefined): Violated {
  const { code, sqlMessage } = Object(cause) as Record<string, unknown>;
  const found =
    typeof sqlMessage === "string"
      ? onMysql(sqlMessage, written)
      : String(code).startsWith("SQLITE")
        ? onSqlite(messageOf(cause))
        : onPostgres(Object(cause));
  return Object.fromEntries(Object.entries(found).filter(([, value]) => value !== undefined));
}
