import * as zod from "zod";
import { messageOf, quoted } from "../../support/wording.js";
import { Refusal } from "../errors.js";
import { camelCased } from "./names.js";
import { Inexact } from "./scalars.js";

type Schema = zod.ZodType;
const compile: ((schema: Schema) => Schema) | undefined = Reflect.get(zod, "compile");
const compiled = new WeakMap<Schema, Schema>();

/** The schema, compiled where the installed zod can do that. Called on first use, so that a start pays nothing. */
export function fast(schema: Schema): Schema {
  let found = compiled.get(schema);
  if (found === undefined) {
    found = compile?.(schema) ?? schema;
    compiled.set(schema, found);
  }
  return found;
}

const pathOf = (issue: zod.core.$ZodIssue) => issue.path.map(String).join(".");

export function invalidParams(error: zod.ZodError): Refusal {
  const reasons = error.issues.map((issue) =>
    issue.path.length > 0 ? `"${pathOf(issue)}": ${issue.message}` : issue.message,
  );
  const parameter = pathOf(error.issues[0] as zod.core.$ZodIssue);
  return new Refusal("InvalidParams", `the params are invalid. ${reasons.join("; ")}`, { parameter, cause: error });
}

/** Why a field has no column. */
export function noColumnFor(
  path: string,
  columns: readonly { name: string }[],
  camelCase: boolean | undefined,
): string {
  const names = columns.map(({ name }) => name);
  const isSnake = !camelCase && names.some((name) => camelCased(name) === path);
  return ` (the statement gives only ${quoted(names)}${isSnake ? "; set settings.mapUnderscoreToCamelCase" : ""})`;
}

/** `columnOf` gives the column behind a field of the row, or says why there is none. */
export function invalidRow(
  error: zod.ZodError,
  row: number,
  columnOf: (field: string) => { column: string; note: string },
): Refusal {
  const found = error.issues.map((issue) => ({ ...columnOf(pathOf(issue)), message: issue.message }));
  const noted = new Set<string>();
  const reasons = found.map(({ column, message, note }) => {
    const once = noted.has(note) ? "" : note;
    noted.add(note);
    return `${column === "" ? "" : `column "${column}": `}${message}${once}`;
  });
  const column = found[0]?.column;
  return new Refusal("InvalidRow", `row ${row} does not match the row schema: ${reasons.join("; ")}`, {
    row,
    column,
    cause: error,
  });
}

export function unreadable(thrown: unknown, row: number, column: string): Refusal {
  if (thrown instanceof Refusal) return thrown;
  const reason = thrown instanceof Inexact ? thrown.reason : `its type handler threw: ${messageOf(thrown)}`;
  const cause = thrown instanceof Inexact ? {} : { cause: thrown };
  return new Refusal("InvalidRow", `row ${row}, column "${column}": ${reason}.`, { row, column, ...cause });
}
