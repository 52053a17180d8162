import { throwable } from "../support/results.js";
import { messageOf } from "../support/wording.js";

/** Why a statement or a transaction failed. The same fault has the same `kind` on every database. */
export interface DataError {
  readonly kind:
    | "InvalidParams"
    | "InvalidRow"
    | "NoRows"
    | "TooManyRows"
    | "UnknownStatement"
    | "InvalidStatement"
    | "UnsafeStatement"
    | "BadSql"
    | "DuplicateKey"
    | "ForeignKeyViolation"
    | "NotNullViolation"
    | "CheckViolation"
    | "InvalidValue"
    | "ReadOnly"
    | "Deadlock"
    | "SerializationFailure"
    | "Timeout"
    | "ConnectionFailed"
    | "ConnectionLost"
    | "PoolExhausted"
    | "DatabaseClosed"
    | "UnexpectedRollback"
    | "IllegalTransactionState"
    | "TransactionClosed"
    | "OutcomeUnknown"
    | "RollbackFailed"
    | "CallbackThrew"
    | "SetupFailed"
    | "DatabaseError";
  readonly message: string;
  /** The id of the statement, such as "customerMapper.byId". */
  readonly statement?: string;
  /** The driver's error, what user code threw, or the error that led to this one. */
  readonly cause?: unknown;
  /** For `InvalidParams`. */
  readonly parameter?: string;
  /** For `InvalidRow`. */
  readonly column?: string;
  /** For `InvalidRow`, and for a batch: the index of the row, from 0. */
  readonly row?: number;
  /** For a violated constraint, as far as the database tells: its name, and the table and columns that it is on. */
  readonly constraint?: string;
  readonly table?: string;
  readonly columns?: readonly string[];
  /** For `RollbackFailed`, whose `cause` is the error that called for the rollback. */
  readonly rollbackError?: DataError;
}

type Details = Omit<DataError, "kind" | "message" | "statement">;

export function statementError(
  kind: DataError["kind"],
  statement: string,
  reason: string,
  details?: Details,
): DataError {
  return { kind, message: `${statement}: ${reason}`, statement, ...details };
}

/** Thrown inside the data layer, and turned into an `Err` at its edge, where the statement is known. */
export class Refusal {
  constructor(
    readonly kind: DataError["kind"],
    readonly reason: string,
    readonly details?: Details,
  ) {}

  get message(): string {
    return this.reason;
  }
}

/** A statement that cannot be compiled. */
export const invalid = (reason: string) =>
  new Refusal("InvalidStatement", /[.?]$/.test(reason) ? reason : `${reason}.`);

const CARRIED = Symbol.for("beanery.dataError");

/** For Kysely's methods and streams, which must throw. `transactions.run` unwraps it again. */
export function toThrow(error: DataError): Error {
  return Object.defineProperty(throwable(error), CARRIED, { value: error });
}

export const setupFailure = (message: string, cause?: unknown) => toThrow({ kind: "SetupFailed", message, cause });

export function carriedBy(thrown: unknown): DataError | undefined {
  return (thrown as { [CARRIED]?: DataError } | null | undefined)?.[CARRIED];
}

/** Whatever was thrown while a statement was prepared or its rows were read. */
export function caught(statement: string, thrown: unknown): DataError {
  if (thrown instanceof Refusal) return statementError(thrown.kind, statement, thrown.reason, thrown.details);
  const reason = `a callback threw: ${messageOf(thrown)}`;
  return carriedBy(thrown) ?? statementError("CallbackThrew", statement, reason, { cause: thrown });
}
