/** What a column holds, whichever database it is in. */
export type ValueKind =
  | "int"
  | "bigint"
  | "decimal"
  | "float"
  | "boolean"
  | "text"
  | "date"
  | "dateTime"
  | "bytes"
  | "json"
  | "enum"
  | "unknown";

export interface ColumnInfo {
  readonly name: string;
  readonly kind: ValueKind;
  readonly nullable: boolean;
  /** The database fills it in if an insert leaves it out. */
  readonly hasDefault: boolean;
  readonly autoIncrement: boolean;
  /** It cannot be written. */
  readonly computed: boolean;
  /** Its place in the primary key, from 1; 0 if it is not in it. */
  readonly keyPosition: number;
  readonly unsigned?: boolean;
  readonly values?: readonly string[] | undefined;
  /** A PostgreSQL array of `kind`. */
  readonly isArray?: boolean;
  readonly comment?: string;
}

export interface TableInfo {
  readonly name: string;
  readonly isView: boolean;
  readonly comment?: string;
  readonly columns: readonly ColumnInfo[];
}

const KINDS: readonly (readonly [ValueKind, RegExp])[] = [
  ["boolean", /^(bool(ean)?|tinyint\(1\)|bit\(1\))/],
  ["bigint", /^(bigint|int8|unsigned big int|bit\((3[3-9]|[4-6]\d)\))/],
  ["int", /^((tiny|small|medium)?int(eger|2|4)?\b|year|oid|bit\()/],
  ["decimal", /^(decimal|numeric|money)/],
  ["float", /^(float|double|real)/],
  ["dateTime", /^(datetime|timestamp)/],
  ["date", /^date\b/],
  ["json", /^json/],
  ["enum", /^enum\(/],
  ["text", /^(set\(|time|uuid|inet|cidr|macaddr|interval|xml|name|(var)?bit$)|char|text|clob/],
  ["bytes", /blob|binary|bytea/],
];

/** By the type as the database spells it, such as `bigint(20) unsigned` or `timestamptz`. */
export function kindOfType(type: string): ValueKind {
  return KINDS.find(([, pattern]) => pattern.test(type.toLowerCase()))?.[0] ?? "unknown";
}
