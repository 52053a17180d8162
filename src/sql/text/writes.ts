import { wordsOf } from "../../support/wording.js";
import type { Family } from "./family.js";
import { closing, itemsOf, nameOf, type Token } from "./lexer.js";

export interface TableName {
  /** As it is written, with its schema and quotes. */
  readonly sql: string;
  readonly schema: string | undefined;
  readonly name: string;
  /** What the statement calls it: its alias, or else its name, as written. */
  readonly reference: string;
}

/** One value of a VALUES list: where its mark starts in the text, or whether it leaves the value to the database. */
export type Cell = number | "default" | "other";

/** One item of a RETURNING clause: every column, one column under a label, or an expression. */
export type Returned = "all" | { readonly column: string; readonly label: string } | "other";

/** An INSERT, REPLACE, UPDATE, DELETE or MERGE. */
export interface Write {
  readonly inserts: boolean;
  /** `undefined` if its form is not known. */
  readonly table: TableName | undefined;
  /** INSERT IGNORE. */
  readonly ignores: boolean;
  /** It may update a row in place of inserting one. */
  readonly upserts: boolean;
  /** The columns that an insert names. */
  readonly columns: readonly string[] | undefined;
  /** The rows of an insert; `undefined` if they come from a query. */
  readonly rows: readonly (readonly Cell[])[] | undefined;
  readonly returning: readonly Returned[] | undefined;
  /** It calls MySQL's LAST_INSERT_ID(x): `x` if that is a column, and else "". */
  readonly setsInsertId: string | undefined;
}

const MODIFIERS = wordsOf("low_priority high_priority delayed quick ignore into from only");
const AFTER_TABLE = wordsOf("set where using returning");
const AFTER_ASSIGNMENTS = wordsOf("where from returning");
const QUERIES = wordsOf("select with values table (");

/** `tokens` are those of the write alone, from its verb on. Adds to `stored` the marks that go straight into a column. */
export function writeOf(sql: string, tokens: readonly Token[], family: Family, stored: Set<Token>): Write {
  const { text: verb, depth } = tokens[0] as Token;
  const inserts = verb === "insert" || verb === "replace";
  const textAt = (at: number) => tokens[at]?.text;
  const name = (token: Token) => nameOf(sql, token, family);
  /** Where two words follow each other in the statement itself, and not in a subquery. */
  const find = (first: string, second?: string) =>
    tokens.findIndex(
      (token, at) =>
        token.text === first &&
        token.depth === depth &&
        textAt(at - 1) !== "." &&
        (!second || textAt(at + 1) === second),
    );

  let at = 1;
  if (textAt(at) === "or") at += 2;
  while (MODIFIERS.has(textAt(at) ?? "")) at++;
  const ignores = tokens.slice(1, at).some(({ text }) => text === "ignore");

  function readTable(): TableName | undefined {
    const first = tokens[at];
    if (first === undefined || first.kind === "symbol") return undefined;
    const path = [first];
    for (at++; textAt(at) === "." && at + 1 < tokens.length; at += 2) path.push(tokens[at + 1] as Token);
    const last = path.at(-1) as Token;
    const next = tokens[at];
    const bareAlias = !inserts && (next?.kind === "word" || next?.kind === "name") && !AFTER_TABLE.has(next.text);
    if (next?.text === "as") at++;
    const { start, end } = (next?.text === "as" || bareAlias ? tokens[at++] : undefined) ?? last;
    const schema = path.at(-2);
    return {
      sql: sql.slice(first.start, last.end),
      schema: schema && name(schema),
      name: name(last),
      reference: sql.slice(start, end),
    };
  }

  function readList(): Token[][] {
    const open = at;
    at = closing(tokens, open) + 1;
    return itemsOf(tokens.slice(open + 1, at - 1));
  }

  function cellOf([token, more]: readonly Token[]): Cell {
    if (token === undefined || more !== undefined) return "other";
    if (token.kind !== "mark") return token.text === "null" || token.text === "default" ? "default" : "other";
    stored.add(token);
    return token.start;
  }

  function readInserted(): Pick<Write, "columns" | "rows"> {
    if (textAt(at) === "partition") at = closing(tokens, at + 1) + 1;
    const named = textAt(at) === "(" && !QUERIES.has(textAt(at + 1) ?? "");
    const columns = named ? readList().map((item) => (item.length > 0 ? name(item.at(-1) as Token) : "")) : undefined;
    if (textAt(at) === "overriding") at += 3;
    if (textAt(at) === "set" || textAt(at) === "default") return { columns, rows: [["other"]] };
    if (textAt(at) !== "values" && textAt(at) !== "value") return { columns, rows: undefined };
    const rows: Cell[][] = [];
    do {
      at += textAt(at + 1) === "row" ? 2 : 1;
      rows.push(readList().map(cellOf));
    } while (textAt(at) === ",");
    return { columns, rows: textAt(at) === "union" ? undefined : rows };
  }

  function noteAssignments(): void {
    const list = tokens.slice(find("set") + 1);
    const end = list.findIndex((token) => token.depth === depth && AFTER_ASSIGNMENTS.has(token.text));
    for (const [, equals, ...value] of itemsOf(end < 0 ? list : list.slice(0, end)))
      if (equals?.text === "=") cellOf(value);
  }

  function returnedOf(item: readonly Token[]): Returned {
    const [column, ...rest] = item[1]?.text === "." ? item.slice(2) : item;
    if (column?.text === "*") return "all";
    const [label = column, more] = rest[0]?.text === "as" ? rest.slice(1) : rest;
    const isName = (token: Token | undefined) => token?.kind === "word" || token?.kind === "name";
    return isName(column) && isName(label) && more === undefined
      ? { column: name(column as Token), label: name(label as Token) }
      : "other";
  }

  const table = readTable();
  const { columns, rows } = inserts ? readInserted() : { columns: undefined, rows: undefined };
  if (find("set") >= 0) noteAssignments();
  const returning = find("returning");
  const setter = tokens.findLastIndex(({ text }, at) => text === "last_insert_id" && textAt(at + 2) !== ")");
  const argument = setter < 0 ? undefined : returnedOf(tokens.slice(setter + 2, closing(tokens, setter + 1)));
  return {
    inserts,
    table,
    ignores,
    upserts: find("duplicate", "key") >= 0 || find("do", "update") >= 0,
    columns,
    rows,
    setsInsertId: typeof argument === "object" ? argument.column : argument && "",
    returning: returning < 0 ? undefined : itemsOf(tokens.slice(returning + 1)).map(returnedOf),
  };
}
