import { messageOf } from "../../support/wording.js";
import { caught, type DataError, Refusal, statementError } from "../errors.js";
import { violatedIn } from "./constraints.js";

type Kind = DataError["kind"];

function table<Code>(rows: Partial<Record<Kind, readonly Code[]>>): Map<unknown, Kind> {
  return new Map(Object.entries(rows).flatMap(([kind, codes]) => codes.map((code) => [code, kind as Kind] as const)));
}

const MYSQL_NUMBERS = table({
  DuplicateKey: [1022, 1062, 1169, 1586],
  ForeignKeyViolation: [1216, 1217, 1451, 1452],
  NotNullViolation: [1048, 1364],
  CheckViolation: [3819],
  InvalidValue: [1265, 1366],
  ReadOnly: [1290, 1792, 1836],
  Deadlock: [1213],
  SerializationFailure: [1020],
  Timeout: [1205, 1969, 3024, 3572],
  ConnectionLost: [1053, 1152, 1153, 1927, 4031],
  BadSql: [1052, 1136],
});

/** Whole SQLSTATEs, and then classes of them. */
const SQLSTATES = table({
  DuplicateKey: ["23505"],
  ForeignKeyViolation: ["23503", "23001"],
  NotNullViolation: ["23502"],
  CheckViolation: ["23514", "23P01"],
  ReadOnly: ["25006"],
  Deadlock: ["40P01"],
  SerializationFailure: ["40001"],
  Timeout: ["57014", "55P03"],
  ConnectionLost: ["57P01", "57P02", "57P03", "57P05", "25P03", "08000", "08003", "08006", "08S01"],
  InvalidValue: ["22"],
  BadSql: ["42"],
});

const CODES = table({
  DuplicateKey: ["SQLITE_CONSTRAINT_UNIQUE", "SQLITE_CONSTRAINT_PRIMARYKEY", "SQLITE_CONSTRAINT_ROWID"],
  ForeignKeyViolation: ["SQLITE_CONSTRAINT_FOREIGNKEY"],
  NotNullViolation: ["SQLITE_CONSTRAINT_NOTNULL"],
  CheckViolation: ["SQLITE_CONSTRAINT_CHECK"],
  InvalidValue: ["SQLITE_CONSTRAINT_DATATYPE", "SQLITE_MISMATCH", "SQLITE_TOOBIG"],
  ReadOnly: ["SQLITE_READONLY"],
  SerializationFailure: ["SQLITE_BUSY_SNAPSHOT"],
  Timeout: ["SQLITE_BUSY"],
  BadSql: ["SQLITE_ERROR"],
  ConnectionLost: ["PROTOCOL_CONNECTION_LOST", "ECONNRESET", "EPIPE", "ETIMEDOUT"],
});

export function kindOf(cause: unknown): Kind | undefined {
  const { errno, code, sqlState = code, message } = Object(cause) as Record<string, unknown>;
  // The two servers gave one number to different errors, and SQLite has no code of its own for ON DELETE RESTRICT.
  if (errno === 4025 && sqlState === "23000") return "CheckViolation";
  if (message === "FOREIGN KEY constraint failed") return "ForeignKeyViolation";
  const state = typeof sqlState === "string" && sqlState.length === 5 ? sqlState : "";
  return MYSQL_NUMBERS.get(errno) ?? CODES.get(code) ?? SQLSTATES.get(state) ?? SQLSTATES.get(state.slice(0, 2));
}

/** The errors with which MySQL rolls a whole transaction back. */
export const ROLLS_BACK: readonly string[] = ["Deadlock", "SerializationFailure", "Timeout"];

/** The server, or the user's share of it, has no connection to spare. */
export function isAtLimit(cause: unknown): boolean {
  const { errno, code } = Object(cause) as { errno?: number; code?: string };
  // PgBouncer has one code for all its refusals.
  if (code === "08P01") return messageOf(cause).startsWith("no more connections allowed");
  return errno === 1040 || errno === 1203 || errno === 1226 || code === "53300";
}

export function isLoginRefused(cause: unknown): boolean {
  const { code, sqlState = code } = Object(cause) as Record<string, unknown>;
  return /^28\w{3}$/.test(String(sqlState));
}

const unrun = new WeakSet<object>();

/** Notes the error of a message that began with BEGIN, if it is the server's goodbye, said before it read that. */
export function noteUnrun(cause: unknown): void {
  if (Object(cause).severity === "FATAL") unrun.add(cause as object);
}

export const wasNeverRun = (error: DataError): boolean => unrun.has(error.cause as object);

const stalePlans = new WeakSet<object>();

/** A prepared statement was refused before it ran, because of a change of schema. A second try will not meet that. */
export function stalePlan(cause: unknown): Refusal {
  const reason = `a table has changed since it was last run (${messageOf(cause)}). Run the transaction again, as \`retry\` does.`;
  stalePlans.add(cause as object);
  return new Refusal("SerializationFailure", reason, { cause });
}

export function isStalePlan(error: DataError | undefined): boolean {
  return stalePlans.has(error?.cause as object);
}

/** A driver's error as ours. `table` is the one that the statement writes to. */
export function classify(statement: string, cause: unknown, broken: boolean, table?: string): DataError {
  if (cause instanceof Refusal) return caught(statement, cause);
  const kind = broken ? "ConnectionLost" : (kindOf(cause) ?? "DatabaseError");
  const reason = kind === "ConnectionLost" ? `the connection was lost (${messageOf(cause)}).` : messageOf(cause);
  const violated = kind === "DuplicateKey" || kind.endsWith("Violation") ? violatedIn(cause, table) : undefined;
  return statementError(kind, statement, reason, { cause, ...violated });
}
